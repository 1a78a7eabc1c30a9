#include "lap/blocking.h"

#include <math.h>

void rg_find_obstacle(const rg_setup *setup, const rg_line *line, rg_result *result) {
    const rg_layout *layout = &line->layout;
    double most = 0;
    for (int i = 0; i < layout->width + layout->limits; i++) {
        const int limit = i - layout->width;
        double sum = 0, peak = 0, station = NAN;
        for (int point = 0; point < rg_point_count(layout); point++) {
            const int k = point / layout->scheme.degree, j = point % layout->scheme.degree;
            double densities[RG_MAX_WIDTH];
            rg_line_bound_densities(line, k, j, densities);
            const double size =
                fabs(limit < 0 ? densities[i] * layout->scheme.weights[j] * rg_step(layout, k)
                               : line->row_multipliers[rg_limit_rows(layout, k, j) + limit]);
            sum += size;
            if (size > peak) {
                peak = size;
                station = rg_station(layout, k, j + 1);
            }
        }
        if (sum > most) {
            most = sum;
            result->obstacle_s_m = station;
            result->obstacle = limit < 0 ? setup->model->variable_names[i]
                                         : setup->model->limit_names[setup->limit_index[limit]];
        }
    }
}
