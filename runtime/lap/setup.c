#include "lap/setup.h"

#include <math.h>

#include "common/road.h"

void rg_setup_add_limit(rg_setup *setup, int index, double lower, double upper) {
    if (isfinite(lower) || isfinite(upper)) {
        setup->limit_index[setup->limit_count] = index;
        setup->limit_lower[setup->limit_count] = lower;
        setup->limit_upper[setup->limit_count++] = upper;
    }
}

/* Unless it is set: a centimetre, and for a model car a share of its wheelbase. */
static double track_tolerance(const rg_setup *setup) {
    const double unset = setup->wheelbase < 2 ? 0.003 * setup->wheelbase : 0.01;
    return isnan(setup->solver->track_tolerance) ? unset : setup->solver->track_tolerance;
}

void rg_setup_init(rg_setup *setup, const rg_model *model, const rg_problem *problem,
                   const double *settings) {
    *setup = (rg_setup){
        .model = model, .road = problem->road, .closed = problem->closed, .car = settings};
    setup->start = problem->knots[0];
    setup->end = problem->knots[problem->knot_count - 1];
    double lower[RG_MAX_WIDTH], upper[RG_MAX_WIDTH];
    model->constants((const double *[]){settings}, (double *[]){setup->scales, lower, upper});
    setup->wheelbase = setup->scales[0]; /* The offset's, which is every model's first state. */
    setup->solver = (const rg_solver_settings *)(settings + model->solver_key);
    setup->tolerances =
        (rg_tolerances){{setup->solver->defect_tolerance, setup->solver->limit_tolerance,
                         track_tolerance(setup), INFINITY}};
    for (int i = 0; i < model->limits; i++) {
        rg_setup_add_limit(setup, i, lower[i], upper[i]);
    }
    for (int i = 0; i < model->states; i++) {
        const int key = model->start_keys[i];
        if (key >= 0 && !isnan(settings[key])) {
            setup->fixed_state[setup->fixed_count] = i;
            setup->fixed_value[setup->fixed_count++] = settings[key] / setup->scales[i];
        }
    }
}

void rg_setup_sample(const rg_setup *setup, double s, double *sample) {
    rg_profiles_at(setup->road, setup->model->channels, s, sample);
}

void rg_setup_row(const rg_setup *setup, double s, double *row) {
    double sample[RG_MAX_ROAD_DATA];
    rg_setup_sample(setup, s, sample);
    setup->model->road_sample((const double *[]){sample}, &row);
}

void rg_setup_bound_slopes(const rg_setup *setup, double s, const double *weights, double *slopes) {
    double sample[RG_MAX_ROAD_DATA];
    const double bold = 0, place[] = {s - setup->start, setup->end - s};
    rg_setup_sample(setup, s, sample);
    setup->model->bound_derivatives((const double *[]){sample, setup->car, &bold, place, weights},
                                    &slopes);
}

void rg_setup_bounds(const rg_setup *setup, double s, bool cautious, double *lower, double *upper) {
    double sample[RG_MAX_ROAD_DATA];
    const double flag = cautious, place[] = {s - setup->start, setup->end - s};
    rg_setup_sample(setup, s, sample);
    setup->model->bounds((const double *[]){sample, setup->car, &flag, place},
                         (double *[]){lower, upper});
}
