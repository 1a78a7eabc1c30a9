/* Turns a solved trajectory into the results' columns. */
#include "common/road.h"
#include "lap/trajectory.h"

static double time_after(const rg_trajectory *timed, int interval, const double *weights) {
    const rg_layout *layout = &timed->layout;
    double mean_pace = 0;
    for (int j = 0; j < layout->scheme.degree; j++) {
        mean_pace += weights[j] * timed->pace[interval * layout->scheme.degree + j];
    }
    return timed->time[interval] + rg_step(layout, interval) * mean_pace;
}

double rg_time_lap(rg_trajectory *trajectory, const rg_setup *setup) {
    const rg_layout *layout = &trajectory->layout;
    for (int k = 0, point = 0; k < layout->intervals; k++) {
        for (int j = 0; j < layout->scheme.degree; j++, point++) {
            double variables[RG_MAX_WIDTH], profiles[RG_MAX_ROAD_DATA];
            rg_read_point(layout, trajectory->variables, k, j, variables, 1);
            rg_setup_profiles(setup, rg_station(layout, k, j + 1), profiles);
            setup->model->pace(RG_IN(variables, profiles, setup->car),
                               RG_OUT(trajectory->pace + point));
        }
        trajectory->time[k + 1] = time_after(trajectory, k, layout->scheme.weights);
    }
    return trajectory->time[layout->intervals];
}

double rg_time_at(const rg_trajectory *timed, double s) {
    const rg_layout *layout = &timed->layout;
    const int k = rg_find_piece(layout->nodes, layout->intervals, s);
    double weights[RG_MAX_DEGREE];
    rg_scheme_integral(&layout->scheme, (s - layout->nodes[k]) / rg_step(layout, k), weights);
    return time_after(timed, k, weights);
}

void rg_report_row(const rg_trajectory *timed, const rg_setup *setup, double s, double *row) {
    double variables[RG_MAX_WIDTH], profiles[RG_MAX_ROAD_DATA];
    rg_trajectory_at(timed, s, variables);
    rg_setup_profiles(setup, s, profiles);
    row[0] = rg_time_at(timed, s);
    row[1] = s;
    setup->model->report(RG_IN(variables, profiles, setup->car), RG_OUT(row + 2));
}
