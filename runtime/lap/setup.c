#include "lap/setup.h"

#include <string.h>

#include <math.h>

#include "common/cpu.h"
#include "common/road.h"
#include "lap/footprint.h"
#include "lap/walls.h"
#include "linear/algebra.h"

const rg_kernels *rg_fastest_kernels(const rg_model *model) {
    return rg_cpu_has_lanes(model->vector.algebra->lanes) ? &model->vector : &model->scalar;
}

void rg_setup_add_constraint(rg_setup *setup, int index, double lower, double upper) {
    if (lower != -INFINITY || upper != INFINITY) {
        setup->constraint_index[setup->constraint_count] = index;
        setup->constraint_lower[setup->constraint_count] = lower;
        setup->constraint_upper[setup->constraint_count++] = upper;
    }
}

/* Unless it is set: a centimetre, and for a model car a share of its wheelbase. */
static double track_tolerance(const rg_setup *setup) {
    const double unset = setup->wheelbase < 2 ? 0.003 * setup->wheelbase : 0.01;
    return isnan(setup->solver->track_tolerance) ? unset : setup->solver->track_tolerance;
}

void rg_setup_init(rg_setup *setup, const rg_model *model, const rg_problem *problem,
                   const double *settings) {
    const rg_solver_settings *solver = (const rg_solver_settings *)(settings + model->solver_key);
    *setup = (rg_setup){
        .model = model,
        .kernels = solver->vector != 0 ? rg_fastest_kernels(model) : &model->scalar,
        .road = problem->road,
        .walls = problem->walls,
        .closed = problem->closed,
        .start = problem->knots[0],
        .end = problem->knots[problem->knot_count - 1],
        .car = settings,
        .solver = solver,
    };
    double lower[RG_MAX_WIDTH], upper[RG_MAX_WIDTH];
    model->constants(RG_IN(settings), RG_OUT(setup->scales, lower, upper));
    setup->wheelbase = setup->scales[0]; /* The offset's, which is every model's first state. */
    setup->tolerances = (rg_errors){
        {solver->defect_tolerance, solver->limit_tolerance, track_tolerance(setup), INFINITY}};
    for (int i = 0; i < model->constraints; i++) {
        rg_setup_add_constraint(setup, i, lower[i], upper[i]);
    }
    setup->own_constraints = setup->constraint_count - (model->fences ? RG_FENCE_CONSTRAINTS : 0);
    if (setup->walls->count) {
        model->outline(RG_IN(settings), RG_OUT((double *)&setup->outline));
    }
    for (int i = 0; i < model->states; i++) {
        const int key = model->start_keys[i];
        if (key >= 0 && !isnan(settings[key])) {
            setup->fixed_state[setup->fixed_count] = i;
            setup->fixed_value[setup->fixed_count++] = settings[key] / setup->scales[i];
        }
    }
}

double rg_setting(const rg_setup *setup, const char *name) {
    int key = 0;
    while (strcmp(setup->model->keys[key].name, name)) {
        key++;
    }
    return setup->car[key];
}

void rg_setup_profiles(const rg_setup *setup, double s, double *profiles) {
    rg_profiles_at(setup->road, setup->model->channels, rg_on_lap(setup, s), profiles);
}

void rg_setup_sample(const rg_setup *setup, double s, double *sample) {
    double profiles[RG_MAX_ROAD_DATA];
    rg_setup_profiles(setup, s, profiles);
    setup->model->road_sample(RG_IN(profiles), &sample);
    if (setup->model->fences) {
        rg_put_fences(setup, s, profiles, sample);
    }
}

void rg_setup_bounds(const rg_setup *setup, double s, bool cautious, double *lower, double *upper) {
    double profiles[RG_MAX_ROAD_DATA];
    const double own = rg_on_lap(setup, s);
    const double flag = cautious, place[] = {own - setup->start, setup->end - own};
    rg_setup_profiles(setup, s, profiles);
    setup->model->bounds(RG_IN(profiles, setup->car, &flag, place), RG_OUT(lower, upper));
    if (setup->outline.radius > 0 && !setup->model->fences) {
        rg_fit_disc(setup, s, profiles, lower, upper);
    }
    if (setup->footprints && !setup->model->fences) {
        rg_fit_between_footprints(setup, s, lower, upper);
    }
}

void rg_setup_bound_derivatives(const rg_setup *setup, double s, const double *weights,
                                double *gradient) {
    double profiles[RG_MAX_ROAD_DATA];
    const double bold = 0, place[] = {s - setup->start, setup->end - s};
    rg_setup_profiles(setup, s, profiles);
    setup->model->bound_derivatives(RG_IN(profiles, setup->car, &bold, place, weights), &gradient);
    if (setup->footprints) {
        /* The kernel knows only the edges. What an obstacle takes off them has a scale too. */
        double edges[2][RG_MAX_WIDTH], own[2][RG_MAX_WIDTH], of_scale[RG_MAX_CAR];
        double on_scales[3 * RG_MAX_WIDTH] = {0};
        setup->model->bounds(RG_IN(profiles, setup->car, &bold, place), RG_OUT(edges[0], edges[1]));
        rg_setup_bounds(setup, s, false, own[0], own[1]);
        for (int side = 0; side < 2; side++) {
            const double weight = weights[side * setup->model->width];
            on_scales[0] -= weight * (own[side][0] - edges[side][0]) / setup->wheelbase;
        }
        setup->model->constant_derivatives(RG_IN(setup->car, on_scales), RG_OUT(of_scale));
        for (int p = 0; p < setup->model->car_size; p++) {
            gradient[p] += of_scale[p];
        }
    }
}
