/* The calls that replan, and that give a trajectory as a controller's reference. */
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/numbers.h"
#include "lap/solver.h"
#include "replan/traffic.h"

static const double FARTHEST_STATION_M = 1e8;

/* The states that a caller sees are those with a column. The others serve the optimiser alone. */
static int list_states(const rg_model *model, int *states) {
    int count = 0;
    for (int i = 0; i < model->states; i++) {
        for (int column = 0; column < model->column_count; column++) {
            if (!strcmp(model->names[i], model->columns[column])) {
                states[count++] = i;
            }
        }
    }
    return count;
}

int rg_solver_state_name(rg_solver *solver, size_t index, const char **name) {
    RG_TRY(rg_need_arguments(solver, name));
    int states[RG_MAX_WIDTH];
    const size_t count = 1 + list_states(solver->model, states);
    RG_REQUIRE(solver, index < count, RG_ERROR_ARGUMENT, "A state has only %zu numbers.", count);
    *name = index ? solver->model->names[states[index - 1]] : "s_m";
    return RG_OK;
}

static int check_request(rg_solver *solver, const double *state, size_t count, double distance_m,
                         double deadline_s) {
    const rg_model *model = solver->model;
    const rg_problem *problem = solver->problem;
    int states[RG_MAX_WIDTH];
    const size_t needed = 1 + list_states(model, states);
    RG_REQUIRE(solver, count == needed, RG_ERROR_ARGUMENT,
               "The state has %zu numbers. Give %zu, as state_name lists them.", count, needed);
    const double first = problem->knots[0], last = problem->knots[problem->knot_count - 1];
    RG_REQUIRE(solver, fabs(state[0]) < FARTHEST_STATION_M, RG_ERROR_VALUE,
               "The state's s_m is %g. Give a station within %g m of 0.", state[0],
               FARTHEST_STATION_M);
    RG_REQUIRE(solver, problem->closed || (state[0] >= first && state[0] < last), RG_ERROR_VALUE,
               "The state's s_m is %g. Give a station from %g m to short of the end at %g m.",
               state[0], first, last);
    for (size_t i = 1; i < count; i++) {
        RG_REQUIRE(solver,
                   isfinite(state[i]) || (isnan(state[i]) && model->is_input[states[i - 1]]),
                   RG_ERROR_VALUE, "The state has no finite %s. Only an input may be left out.",
                   model->names[states[i - 1]]);
    }
    RG_REQUIRE(solver, isfinite(distance_m) && state[0] + distance_m > state[0], RG_ERROR_VALUE,
               "The distance is %g. Give a positive number of metres.", distance_m);
    RG_REQUIRE(solver, deadline_s > 0, RG_ERROR_VALUE,
               "The deadline is %g. Give a positive number of seconds, or infinity.", deadline_s);
    return RG_OK;
}

static bool same_car(const rg_model *model, const double *a, const double *b) {
    return !memcmp(a, b, model->car_size * sizeof *a);
}

/* Takes up the present settings. The lap and the last plan move into their scales. */
static int update_planner(rg_solver *solver) {
    const rg_model *model = solver->model;
    const size_t size = model->key_count * sizeof(double);
    if (!solver->planner) {
        solver->planner = calloc(1, sizeof(rg_planner) + size);
    }
    rg_planner *planner = solver->planner;
    RG_REQUIRE(solver, planner, RG_ERROR_MEMORY, RG_NO_MEMORY);
    const bool is_same = planner->lap && same_car(model, planner->settings, solver->settings);
    const rg_setup before = planner->setup;
    memcpy(planner->settings, solver->settings, size);
    rg_setup_init(&planner->setup, model, solver->problem, planner->settings);
    planner->setup.is_stretch = true;
    planner->setup.fixed_count = 0;
    planner->footprints.overflows = false;
    if (is_same) {
        return RG_OK;
    }
    rg_trajectory *plan = planner->plan;
    free(planner->lap);
    free(planner->scout);
    planner->lap = planner->plan = planner->scout = NULL;
    const int error = rg_check_room(solver, &planner->setup, rg_mesh_of(&solver->answer->layout));
    if (!error) {
        planner->lap = rg_rescaled(solver->answer, &solver->setup, &planner->setup);
        planner->plan = plan ? rg_rescaled(plan, &before, &planner->setup) : NULL;
        planner->is_plan_stale = true;
        planner->is_stale = !same_car(model, solver->setup.car, planner->settings);
    }
    free(plan);
    RG_TRY(error);
    RG_REQUIRE(solver, planner->lap, RG_ERROR_MEMORY, RG_NO_MEMORY);
    return RG_OK;
}

/* The states that have no column are the lap's. False if the car makes no way along the road. */
static bool fix_start(rg_planner *planner, const double *state) {
    rg_setup *setup = &planner->setup;
    const rg_model *model = setup->model;
    double values[RG_MAX_WIDTH], lower[RG_MAX_WIDTH], upper[RG_MAX_WIDTH];
    int states[RG_MAX_WIDTH];
    rg_trajectory_at(planner->lap, rg_on_lap(setup, state[0]), values);
    for (int n = 0, count = list_states(model, states); n < count; n++) {
        const int i = states[n]; /* The heading is every model's second state. */
        values[i] = (i == 1 ? remainder(state[1 + n], RG_TURN) : state[1 + n]) / setup->scales[i];
    }
    /* In stations, a car that stands still takes for ever. */
    const int speed = model->speed_state;
    rg_setup_bounds(setup, state[0], false, lower, upper);
    values[speed] = fmax(values[speed], lower[speed]);
    planner->settings[model->start_keys[speed]] = values[speed] * setup->scales[speed];
    for (int i = 0; i < model->states; i++) {
        if (!isnan(values[i])) {
            setup->fixed_state[setup->fixed_count] = i;
            setup->fixed_value[setup->fixed_count++] = values[i];
        }
    }
    return values[1] >= lower[1] && values[1] <= upper[1];
}

static void describe_plan(rg_planner *planner, rg_result *result) {
    rg_describe(&planner->shown, &planner->setup, result);
    const double past_end = result->lap_time_s - rg_time_at(&planner->shown, planner->end);
    result->lap_time_s -= past_end;
    result->objective -= past_end;
    result->recovery = planner->is_recovery;
}

int rg_solver_replan(rg_solver *solver, const double *state, size_t count, double distance_m,
                     double deadline_s, rg_result *result) {
    RG_TRY(rg_need_arguments(solver, state && result));
    RG_TRY(check_request(solver, state, count, distance_m, deadline_s));
    if (!solver->answer) {
        /* The lap outlasts the obstacles. */
        const int obstacles = solver->obstacle_count;
        solver->obstacle_count = 0;
        const int error = rg_solver_solve(solver, result);
        solver->obstacle_count = obstacles;
        RG_TRY(error);
        if (!solver->answer) {
            return RG_OK;
        }
    }
    const double start = rg_now();
    solver->shows = RG_SHOWS_FAILED_PLAN;
    *result = rg_unsolved(&solver->setup, (rg_mesh){0});
    RG_TRY(update_planner(solver));
    rg_planner *planner = solver->planner;
    const rg_setup *setup = &planner->setup;
    result->lanes = setup->kernels->lanes;
    rg_error error = RG_OK;
    if (fix_start(planner, state)) {
        rg_run run = solver->run;
        run.tolerance = setup->solver->tolerance;
        run.result = result;
        const double to = fmin(state[0] + distance_m, setup->closed ? INFINITY : setup->end);
        const rg_request request = {state[0], to, start + deadline_s, .reach = to};
        error = solver->obstacle_count ? rg_plan_among(planner, run, request, solver->obstacles,
                                                       solver->obstacle_count)
                                       : rg_plan_stretch(planner, run, request);
        rg_explain_obstacles(solver, result);
    } else {
        result->status = RG_STATUS_INFEASIBLE;
        result->blocking_constraint = result->obstacle = solver->model->names[1];
        result->blocking_s_m = result->obstacle_s_m = state[0];
    }
    result->status = error ? RG_STATUS_STALLED : result->status;
    if (result->status == RG_STATUS_SOLVED) {
        solver->shows = RG_SHOWS_PLAN;
        describe_plan(planner, result);
    }
    result->setup_s = rg_now() - start - result->solver_s - result->evals_s;
    RG_REQUIRE(solver, !error || !planner->footprints.overflows, error, RG_TOO_MANY_FOOTPRINTS);
    RG_REQUIRE(solver, error != RG_ERROR_VALUE, error,
               "A distance of %g m needs more than 20,000 intervals. Give a shorter one.",
               distance_m);
    RG_REQUIRE(solver, !error, error, RG_NO_MEMORY);
    return RG_OK;
}

int rg_solver_reference(rg_solver *solver, double *table, size_t capacity, size_t rows) {
    rg_shown shown;
    RG_TRY(rg_need_shown(solver, table, &shown));
    int states[RG_MAX_WIDTH];
    const size_t count = list_states(solver->model, states), columns = 2 + count;
    const double mu = rg_setting(shown.setup, "vehicle.mu");
    RG_REQUIRE(solver, rows >= 2 && rows <= capacity / columns, RG_ERROR_ARGUMENT,
               "The table holds %zu numbers for %zu rows of %zu. Give room for 2 rows or more.",
               capacity, rows, columns);
    const double first = shown.trajectory->layout.nodes[0];
    for (size_t n = 0; n < rows; n++, table += columns) {
        double values[RG_MAX_WIDTH];
        table[0] = n + 1 < rows ? first + (shown.end - first) * n / (rows - 1) : shown.end;
        rg_trajectory_at(shown.trajectory, table[0], values);
        for (size_t i = 1; i <= count; i++) {
            table[i] = values[states[i - 1]] * shown.setup->scales[states[i - 1]];
        }
        table[columns - 1] = mu;
    }
    return RG_OK;
}
