/* Names what stood in the way of a failed solve. */
#include "lap/passing.h"
#include "lap/trajectory.h"

void rg_find_blocking(const rg_trajectory *failed, const rg_setup *setup, rg_result *result) {
    const rg_layout *layout = &failed->layout;
    const int width = layout->width, count = width + layout->constraints;
    struct {
        double sum, peak, s;
    } sizes[2 * RG_MAX_WIDTH] = {0};
    for (int point = 0; point < rg_point_count(layout); point++) {
        const int k = point / layout->scheme.degree, j = point % layout->scheme.degree;
        const double *of_constraints = failed->row_multipliers + rg_inequality_rows(layout, k, j);
        double densities[RG_MAX_WIDTH];
        rg_bound_densities(failed, k, j, densities);
        for (int i = 0; i < count; i++) {
            const double size =
                fabs(i < width ? densities[i] * layout->scheme.weights[j] * rg_step(layout, k)
                               : of_constraints[i - width]);
            sizes[i].sum += size;
            if (size > sizes[i].peak) {
                sizes[i].peak = size;
                sizes[i].s = rg_point_station(layout, point);
            }
        }
    }
    double most = 0;
    for (int i = 0; i < count; i++) {
        if (sizes[i].sum > most) {
            most = sizes[i].sum;
            result->blocking_s_m = result->obstacle_s_m = sizes[i].s;
            result->blocking_constraint = result->obstacle =
                i < width ? setup->model->names[i] : rg_constraint_name(setup, i - width);
        }
    }
    rg_blame_footprints(setup, result);
}
