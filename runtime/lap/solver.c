/* The calls that set up a solver and solve. */
#include "lap/solver.h"

#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/cpu.h"
#include "lap/passing.h"
#include "lap/saved.h"
#include "lap/solve.h"
#include "lap/tuning.h"
#include "linear/algebra.h"
#include "replan/planner.h"

static void note_missing_instructions(rg_solver *solver) {
    rg_note_missing_instructions(&solver->named, solver->model->vector.algebra->lanes);
}

static void forget_plans(rg_solver *solver) {
    rg_planner_destroy(solver->planner);
    solver->planner = NULL;
    solver->shows = RG_SHOWS_LAP;
}

int rg_solver_create(rg_solver **solver, const rg_model *model, const rg_problem *problem) {
    if (!solver) {
        return RG_ERROR_ARGUMENT;
    }
    const size_t settings_size = model->key_count * sizeof(double);
    rg_solver *made = *solver = calloc(1, sizeof *made + 2 * settings_size);
    if (!made || !(made->run.optimiser = rg_optimiser_create())) {
        free(made);
        *solver = NULL;
        return RG_ERROR_MEMORY;
    }
    made->named = rg_settings_of_car(model->keys, model->key_count, made->settings);
    made->model = model;
    made->problem = problem;
    memcpy(made->settings, problem->settings, settings_size);
    made->tables = (rg_tables){model->table_count, made->table_room};
    made->solved_tables = (rg_tables){model->table_count, made->solved_table_room};
    rg_tables_init(&made->tables, model->tables, problem->tables, problem->table_count);
    made->settings[0] = rg_tables_address(&made->tables);
    rg_solver_set_obstacles(made, problem->obstacles, problem->obstacle_count, RG_OBSTACLE_COLUMNS);
    note_missing_instructions(made);
    return RG_OK;
}

static void free_copies(double **copies) {
    for (int i = 0; i < RG_MAX_TABLES; i++) {
        free(copies[i]);
        copies[i] = NULL;
    }
}

void rg_solver_destroy(rg_solver *solver) {
    if (solver) {
        free_copies(solver->table_copies);
        free_copies(solver->solved_copies);
        free(solver->answer);
        rg_planner_destroy(solver->planner);
        rg_optimiser_destroy(solver->run.optimiser);
        free(solver);
    }
}

int rg_solver_set(rg_solver *solver, const char *key, double value) {
    double before;
    RG_TRY(rg_settings_get((rg_settings *)solver, key, &before));
    RG_REQUIRE(solver, !solver->problem->closed || isnan(value) || strncmp(key, "start.", 6) != 0,
               RG_ERROR_VALUE, "A closed lap has no start. Leave %s unset.", key);
    return rg_settings_set((rg_settings *)solver, key, value);
}

int rg_solver_set_obstacles(rg_solver *solver, const double *table, size_t rows, size_t columns) {
    RG_TRY(rg_need_arguments(solver, true));
    RG_TRY(rg_obstacles_check(&solver->named, table, rows, columns));
    solver->obstacle_count = (int)rows;
    if (rows) {
        memcpy(solver->obstacles, table, rows * columns * sizeof *table);
    }
    return RG_OK;
}

int rg_solver_set_table(rg_solver *solver, const char *key, const double *table, size_t rows,
                        size_t columns) {
    int place;
    RG_TRY(rg_need_arguments(solver, true));
    const rg_rows given = {key, table, rows, columns};
    RG_TRY(rg_tables_check(&solver->named, &solver->tables, given, &place));
    double *copy = malloc(rows * columns * sizeof *copy), **last = &solver->table_copies[place];
    RG_REQUIRE(solver, copy, RG_ERROR_MEMORY, "Memory ran out. Give a smaller table.");
    if (solver->solved_tables.each[place].values == solver->tables.each[place].values) {
        solver->solved_copies[place] = *last;
    } else {
        free(*last);
    }
    *last = memcpy(copy, table, rows * columns * sizeof *copy);
    rg_table_take(&solver->tables.each[place], copy, rows);
    solver->settings[solver->model->key_count] = rg_tables_address(&solver->solved_tables);
    forget_plans(solver);
    return RG_OK;
}

int rg_solver_on_progress(rg_solver *solver, rg_progress progress, void *user) {
    RG_TRY(rg_need_arguments(solver, true));
    solver->run.progress = progress;
    solver->run.user = user;
    return RG_OK;
}

int rg_check_room(rg_solver *solver, const rg_setup *setup, rg_mesh mesh) {
    const rg_model *model = solver->model;
    const rg_layout layout = rg_layout_of(setup, mesh);
    double lower[RG_MAX_WIDTH], upper[RG_MAX_WIDTH];
    for (int i = 0; i < model->width; i++) {
        RG_TRY(rg_need_scale(solver, model->names[i], setup->scales[i]));
    }
    for (int c = 0; c < setup->constraint_count; c++) {
        const char *name = rg_constraint_name(setup, c);
        const double least = setup->constraint_lower[c], most = setup->constraint_upper[c];
        RG_TRY(rg_need_bounds(solver, name, least, most));
        RG_REQUIRE(solver, least <= most, RG_ERROR_VALUE,
                   "The settings leave %s no room. Widen its limits.", name);
    }
    for (int n = 0; n < rg_support_count(&layout); n++) {
        const double s = rg_nth_station(&layout, n);
        rg_setup_bounds(setup, s, false, lower, upper);
        for (int i = 0; i < model->width; i++) {
            if (!(lower[i] < upper[i])) {
                RG_TRY(rg_need_bounds(solver, model->names[i], lower[i], upper[i]));
                return rg_say(&solver->named, RG_ERROR_VALUE,
                              "The settings leave %s no room at s = %g m. Widen its limits.",
                              model->names[i], s);
            }
        }
    }
    rg_setup_bounds(setup, setup->start, false, lower, upper);
    for (int f = 0; f < setup->fixed_count; f++) {
        const int i = setup->fixed_state[f], key = model->start_keys[i];
        const double value = setup->fixed_value[f];
        RG_REQUIRE(solver, value >= lower[i] - 1e-9 && value <= upper[i] + 1e-9, RG_ERROR_VALUE,
                   "%s is %g. Give a value from %g to %g.", model->keys[key].name,
                   solver->settings[key], lower[i] * setup->scales[i], upper[i] * setup->scales[i]);
    }
    return RG_OK;
}

/* A whole lap has no time at which to meet the obstacles that move. */
static int place_obstacles(rg_solver *solver) {
    const rg_setup *setup = &solver->setup;
    rg_footprints_init(&solver->footprints, setup, setup->start, setup->end, KNOT_SLACK);
    for (int row = 0; row < solver->obstacle_count; row++) {
        const rg_obstacle obstacle = rg_obstacle_of(solver->obstacles, row);
        if (obstacle.speed == 0) {
            rg_footprints_add(&solver->footprints, setup, &obstacle);
        }
    }
    RG_REQUIRE(solver, !solver->footprints.overflows, RG_ERROR_VALUE, RG_TOO_MANY_FOOTPRINTS);
    return RG_OK;
}

void rg_explain_obstacles(rg_solver *solver, const rg_result *result) {
    if (result->blocking_constraint == rg_obstacles_name) {
        rg_say(&solver->named, RG_OK,
               "The obstacles leave the car no way through near s = %.1f m. Move them, or lower "
               "mpc.clearance.",
               result->blocking_s_m);
    }
}

static int find_answer(rg_solver *solver, const void *bytes, size_t size, rg_result *result) {
    const rg_setup *setup = &solver->setup;
    RG_TRY(place_obstacles(solver));
    rg_trajectory *saved = NULL;
    const char *complaint = bytes ? rg_saved_read(setup, bytes, size, &saved) : NULL;
    RG_REQUIRE(solver, !complaint, RG_ERROR_VALUE, "%s", complaint);
    RG_REQUIRE(solver, saved || !bytes, RG_ERROR_MEMORY, RG_NO_MEMORY);
    rg_solve solve = {.problem = solver->problem, .setup = setup, .run = solver->run};
    solve.run.tolerance = setup->solver->tolerance;
    solve.run.structured = setup->solver->structured != 0;
    solve.run.result = result;
    solve.workers = rg_workers_create((int)setup->solver->threads);
    solver->answer = solver->footprints.count
                         ? rg_solve_among(&solve, &solver->setup, &solver->footprints, saved)
                         : rg_follow_schedule(&solve, saved);
    rg_explain_obstacles(solver, result);
    rg_workers_destroy(solve.workers);
    free(saved);
    RG_REQUIRE(solver, !solve.error, solve.error, "%s",
               solve.error == RG_ERROR_MEMORY ? RG_NO_MEMORY : rg_optimiser_refusal);
    return RG_OK;
}

rg_result rg_unsolved(const rg_setup *setup, rg_mesh mesh) {
    rg_result result = {.status = RG_STATUS_STALLED,
                        .intervals = mesh.intervals,
                        .degree = mesh.degree,
                        .lanes = setup->kernels->lanes};
    result.lap_time_s = result.objective = result.blocking_s_m = result.obstacle_s_m = NAN;
    result.max_defect = result.max_limit_excess = result.max_track_excess_m = NAN;
    result.stationarity = result.feasibility = result.complementarity = NAN;
    result.worst_limit_s_m = NAN;
    return result;
}

void rg_describe(rg_trajectory *answer, const rg_setup *setup, rg_result *result) {
    result->status = RG_STATUS_SOLVED;
    result->lap_time_s = rg_time_lap(answer, setup);
    result->objective = answer->objective;
    result->intervals = answer->layout.intervals;
    result->degree = answer->layout.scheme.degree;
    result->max_defect = answer->worst.of[RG_DEFECT];
    result->max_limit_excess = answer->worst.of[RG_CONSTRAINT_EXCESS];
    result->max_track_excess_m = answer->worst.of[RG_TRACK_EXCESS];
    result->worst_limit = answer->worst_constraint;
    result->worst_limit_s_m = answer->worst_constraint ? answer->worst_constraint_s : NAN;
    result->holds = answer->holds;
    result->refinement = answer->refinement;
    result->convergence = answer->convergence;
    result->stationarity = answer->stationarity;
    result->feasibility = answer->feasibility;
    result->complementarity = answer->complementarity;
}

static int solve(rg_solver *solver, const void *saved, size_t size, rg_result *result) {
    const double start = rg_now();
    const int keys = solver->model->key_count;
    const rg_mesh last = solver->problem->levels[solver->problem->level_count - 1].mesh;
    free(solver->answer);
    solver->answer = NULL;
    forget_plans(solver);
    free_copies(solver->solved_copies);
    memcpy(solver->solved_table_room, solver->table_room, sizeof solver->table_room);
    note_missing_instructions(solver);
    memcpy(solver->settings + keys, solver->settings, keys * sizeof(double));
    rg_setup_init(&solver->setup, solver->model, solver->problem, solver->settings + keys);
    *result = rg_unsolved(&solver->setup, last);

    int error = rg_check_room(solver, &solver->setup, last);
    error = error ? error : find_answer(solver, saved, size, result);
    if (solver->answer) {
        rg_describe(solver->answer, &solver->setup, result);
    }
    result->status = error ? RG_STATUS_STALLED : result->status;
    result->setup_s = rg_now() - start - result->solver_s - result->evals_s;
    return error;
}

int rg_solver_solve(rg_solver *solver, rg_result *result) {
    RG_TRY(rg_need_arguments(solver, result));
    return solve(solver, NULL, 0, result);
}

int rg_solver_solve_from(rg_solver *solver, const void *saved, size_t size, rg_result *result) {
    RG_TRY(rg_need_arguments(solver, saved && result));
    return solve(solver, saved, size, result);
}
