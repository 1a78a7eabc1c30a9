/* Turns a solved trajectory into the results' columns. */
#include "common/road.h"
#include "lap/trajectory.h"

enum {
    TIME = 0 /* Among the integrals. */
};

static double *integrands_of(const rg_trajectory *timed, int integral, int interval) {
    const rg_layout *layout = &timed->layout;
    return timed->integrands + integral * rg_point_count(layout) + interval * layout->scheme.degree;
}

static double *integral_at(const rg_trajectory *timed, int integral, int node) {
    return timed->integrals + integral * (timed->layout.intervals + 1) + node;
}

static double integral_after(const rg_trajectory *timed, int integral, int interval,
                             const double *weights) {
    const rg_layout *layout = &timed->layout;
    const double *integrands = integrands_of(timed, integral, interval);
    double mean = 0;
    for (int j = 0; j < layout->scheme.degree; j++) {
        mean += weights[j] * integrands[j];
    }
    return *integral_at(timed, integral, interval) + rg_step(layout, interval) * mean;
}

static void find_integrands(rg_trajectory *trajectory, const rg_setup *setup, int k, int j) {
    const rg_model *model = setup->model;
    double variables[RG_MAX_WIDTH], profiles[RG_MAX_ROAD_DATA], own[1 + RG_MAX_TOTALS];
    rg_read_point(&trajectory->layout, trajectory->variables, k, j, variables, 1);
    rg_setup_profiles(setup, rg_station(&trajectory->layout, k, j + 1), profiles);
    model->pace(RG_IN(variables, profiles, setup->car), RG_OUT(own));
    if (model->totals) {
        model->integrands(RG_IN(variables, profiles, setup->car), RG_OUT(own + 1));
    }
    for (int i = 0; i <= model->totals; i++) {
        integrands_of(trajectory, i, k)[j] = own[i];
    }
}

double rg_time_lap(rg_trajectory *trajectory, const rg_setup *setup) {
    const rg_layout *layout = &trajectory->layout;
    for (int k = 0; k < layout->intervals; k++) {
        for (int j = 0; j < layout->scheme.degree; j++) {
            find_integrands(trajectory, setup, k, j);
        }
        for (int i = 0; i <= setup->model->totals; i++) {
            *integral_at(trajectory, i, k + 1) =
                integral_after(trajectory, i, k, layout->scheme.weights);
        }
    }
    return *integral_at(trajectory, TIME, layout->intervals);
}

static double integral_to(const rg_trajectory *timed, int integral, double s) {
    const rg_layout *layout = &timed->layout;
    const int k = rg_find_piece(layout->nodes, layout->intervals, s);
    double weights[RG_MAX_DEGREE];
    rg_scheme_integral(&layout->scheme, (s - layout->nodes[k]) / rg_step(layout, k), weights);
    return integral_after(timed, integral, k, weights);
}

double rg_time_at(const rg_trajectory *timed, double s) {
    return integral_to(timed, TIME, s);
}

void rg_report_row(const rg_trajectory *timed, const rg_setup *setup, double s, double *row) {
    const rg_model *model = setup->model;
    double variables[RG_MAX_WIDTH], profiles[RG_MAX_ROAD_DATA];
    rg_trajectory_at(timed, s, variables);
    rg_setup_profiles(setup, s, profiles);
    row[0] = rg_time_at(timed, s);
    row[1] = s;
    model->report(RG_IN(variables, profiles, setup->car), RG_OUT(row + 2));
    for (int i = 0; i < model->totals; i++) {
        row[model->column_count - model->totals + i] = integral_to(timed, 1 + i, s);
    }
}
