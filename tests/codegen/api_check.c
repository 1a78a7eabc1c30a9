/* Holds a generated library to its header. */
#include <string.h>

#include <crest_kinematic.h>

#include "check.h"

#define CALL(name, ...) crest_kinematic_##name(solver, __VA_ARGS__)
#define IS(name) CREST_KINEMATIC_##name

static void bad_arguments_are_errors(crest_kinematic_solver *solver) {
    const char *text, *unit;
    double value;
    size_t count;
    CHECK(crest_kinematic_create(NULL) == IS(ERROR_ARGUMENT));
    CHECK(crest_kinematic_set(NULL, "vehicle.mu", 1) == IS(ERROR_ARGUMENT));
    CHECK(CALL(set, NULL, 1) == IS(ERROR_ARGUMENT) && CALL(solve, NULL) == IS(ERROR_ARGUMENT));
    CHECK(CALL(get, "vehicle.mu", NULL) == IS(ERROR_ARGUMENT));
    CHECK(CALL(key, 1000, &text, &unit) == IS(ERROR_ARGUMENT));
    CHECK(CALL(column, IS(COLUMN_COUNT), &text) == IS(ERROR_ARGUMENT));
    CHECK(CALL(set, "%n%s", 1) == IS(ERROR_KEY) && !CALL(message, &text) && strstr(text, "%n%s"));
    CHECK(CALL(set, "vehicle.mu", NAN) == IS(ERROR_VALUE));
    CHECK(!CALL(get, "vehicle.mu", &value) && value == 0.75);
    CHECK(CALL(stations, NULL, 0, &count) == IS(ERROR_NO_SOLUTION));
    CHECK(CALL(sensitivities, NULL, 0, &count) == IS(ERROR_NO_SOLUTION));
    crest_kinematic_destroy(NULL);
}

static void the_trajectory_can_be_sampled(crest_kinematic_solver *solver) {
    crest_kinematic_result result;
    CHECK(!CALL(solve, &result) && result.status == 0 && result.holds && !result.refinement);
    CHECK_NEAR(result.lap_time_s, 7.849, 0.008);
    CHECK(result.convergence == IS(CONVERGENCE_OPTIMAL) && result.feasibility <= 1e-6);
    CHECK(!result.blocking_constraint && isnan(result.blocking_s_m));

    size_t count;
    double stations[801], table[2][IS(COLUMN_COUNT)];
    const size_t room = 2 * IS(COLUMN_COUNT);
    const size_t last = result.intervals * result.degree;
    CHECK(CALL(stations, stations, last, &count) == IS(ERROR_ARGUMENT));
    CHECK(!CALL(stations, stations, 801, &count) && count == last + 1 && stations[last] == 220);
    CHECK(CALL(sample, (double[]){0, 220}, 2, *table, room - 1) == IS(ERROR_ARGUMENT));
    CHECK(CALL(sample, (double[]){0, 221}, 2, *table, room) == IS(ERROR_VALUE));
    CHECK(!CALL(set, "vehicle.mass", 1) && !CALL(sample, (double[]){0, 220}, 2, *table, room));
    CHECK_NEAR(table[0][IS(COLUMN_SPEED_MPS)], 20, 1e-9);
    CHECK_NEAR(table[0][IS(COLUMN_LOAD_N)], 2303 * 9.81, 1e-6);
    CHECK_NEAR(table[1][IS(COLUMN_T_S)], result.lap_time_s, 1e-12);
    CHECK(!CALL(set, "vehicle.mass", 2303));
}

static void more_grip_saves_time(crest_kinematic_solver *solver) {
    crest_kinematic_sensitivity found[64];
    size_t count;
    CHECK(CALL(sensitivities, found, 3, &count) == IS(ERROR_ARGUMENT));
    CHECK(!CALL(sensitivities, found, 64, &count) && count > 11);
    const crest_kinematic_sensitivity mu = found[11];
    CHECK(!strcmp(mu.key, "vehicle.mu") && mu.per_unit < -1 && !mu.marginal_limit);
    CHECK_NEAR(mu.per_percent, mu.per_unit * 0.0075, 1e-15);
}

static void
a_saved_solution_starts_a_solve_and_a_mangled_one_does_no_harm(crest_kinematic_solver *solver) {
    crest_kinematic_result result;
    size_t size;
    CHECK(!CALL(save, NULL, 0, &size));
    char *memory = malloc(size + 1), *saved = memory + 1;
    CHECK(CALL(save, saved, size - 1, &size) == IS(ERROR_ARGUMENT) &&
          !CALL(save, saved, size, &size));
    CHECK(!CALL(solve_from, saved, size, &result) && result.status == 0 && result.iterations < 5);

    CHECK(!CALL(set, "solver.max_iterations", 1));
    int refused = 0;
    for (size_t at = 0; at < 200; at += at < 40 ? 1 : 8) {
        CHECK(CALL(solve_from, saved, at, &result) == IS(ERROR_VALUE) && isnan(result.lap_time_s));
        saved[at] ^= 0x41;
        const int error = CALL(solve_from, saved, size, &result);
        CHECK(error == 0 || error == IS(ERROR_VALUE));
        refused += error != 0;
        saved[at] ^= 0x41;
    }
    CHECK(refused > 30 && !CALL(set, "solver.max_iterations", 3000));
    free(memory);
}

static int stop_at_five(void *calls, int level, int iterations, double objective,
                        double violation) {
    (void)level, (void)objective, (void)violation;
    ++*(int *)calls;
    return iterations == 5;
}

static void a_stopped_solve_is_a_status_with_no_lap(crest_kinematic_solver *solver) {
    crest_kinematic_result result;
    int calls = 0;
    size_t count;
    CHECK(!CALL(on_progress, stop_at_five, &calls) && !CALL(solve, &result));
    CHECK(result.status == IS(STATUS_STOPPED) && calls == 6 && isnan(result.lap_time_s));
    CHECK(CALL(stations, NULL, 0, &count) == IS(ERROR_NO_SOLUTION));
    CHECK(!CALL(on_progress, NULL, NULL));
}

static void
a_failed_solve_has_a_blocking_constraint_and_no_residuals(crest_kinematic_solver *solver) {
    crest_kinematic_result result;
    CHECK(!CALL(set, "solver.max_iterations", 3) && !CALL(solve, &result) && result.status);
    CHECK(result.convergence == IS(CONVERGENCE_NONE) && isnan(result.stationarity));
    CHECK(result.blocking_constraint && result.blocking_constraint == result.obstacle);
    CHECK(result.blocking_s_m == result.obstacle_s_m && !CALL(set, "solver.max_iterations", 3000));
}

static void refining_ends_in_words(crest_kinematic_solver *solver) {
    crest_kinematic_result result;
    CHECK(!CALL(set, "solver.refine", 1) && !CALL(solve, &result) && result.holds);
    CHECK(!strcmp(result.refinement, "met") && result.max_defect <= 1e-4);
    /* Wherever the iterations run out, there is a whole lap or none. */
    for (int most = 38; most < 100; most += 4) {
        CHECK(!CALL(set, "solver.max_iterations", most) && !CALL(solve, &result));
        CHECK(result.status ? isnan(result.lap_time_s) && !result.holds : !!result.refinement);
    }
    CHECK(!CALL(set, "solver.refine", 0) && !CALL(set, "solver.max_iterations", 3000));
}

static void a_replan_is_read_like_a_lap(crest_kinematic_solver *solver) {
    crest_kinematic_result result;
    double state[] = {20, 1, 0, 12, NAN, NAN}, table[3][7], row[IS(COLUMN_COUNT)];
    const char *name;
    size_t size;
    CHECK(!CALL(state_name, 3, &name) && !strcmp(name, "speed_mps") && CALL(state_name, 6, &name));
    CHECK(CALL(replan, state, 5, 100, INFINITY, &result) == IS(ERROR_ARGUMENT));
    CHECK(!CALL(replan, state, 6, 100, INFINITY, &result) && result.holds && !result.recovery);
    CHECK(CALL(reference, *table, 20, 3) == IS(ERROR_ARGUMENT) && !CALL(reference, *table, 21, 3));
    CHECK(table[0][0] == 20 && table[1][0] == 70 && table[2][0] == 120 && table[2][6] == 0.75);
    CHECK(!CALL(sample, table[1], 1, row, IS(COLUMN_COUNT)) && !CALL(save, NULL, 0, &size));
    CHECK_NEAR(row[IS(COLUMN_SPEED_MPS)], table[1][3], 1e-9);
    CHECK(CALL(sample, (double[]){121}, 1, row, IS(COLUMN_COUNT)) == IS(ERROR_VALUE));

    /* With less grip, a scout goes ahead of the plans and is joined to them. */
    CHECK(!CALL(set, "vehicle.mu", 0.7));
    double moving[] = {5, 0, 0, 12, NAN, NAN}, ahead[11][7];
    for (int i = 0; i < 20; i++) {
        CHECK(!CALL(replan, moving, 6, 20, INFINITY, &result) && result.holds);
        CHECK(!CALL(reference, *ahead, 77, 11));
        memcpy(moving, ahead[1], sizeof moving);
    }

    state[1] = 6;
    CHECK(!CALL(set, "vehicle.mu", 0.6) && !CALL(replan, state, 6, 50, INFINITY, &result));
    CHECK(!result.status && result.recovery && !result.holds);
    CHECK(!CALL(replan, state, 6, 500, 1e-9, &result) && result.status == IS(STATUS_DEADLINE));
    CHECK(CALL(reference, *table, 21, 3) == IS(ERROR_NO_SOLUTION));
    CHECK(!CALL(set, "solver.max_iterations", 10));
    for (int i = 1; i < 6; i++) {
        const double sound = state[i];
        state[i] = 1e300;
        CHECK(!CALL(replan, state, 6, 50, INFINITY, &result) && !result.holds);
        state[i] = sound;
    }
    CHECK(!CALL(set, "vehicle.mu", 0.75) && !CALL(set, "solver.max_iterations", 3000));
}

static void every_path_finds_the_lap(crest_kinematic_solver *solver) {
    const char *keys[] = {"solver.threads", "solver.vector", "solver.structured"};
    for (int i = 0; i < 3; i++) {
        crest_kinematic_result result;
        CHECK(!CALL(set, keys[i], i ? 0 : 3) && !CALL(solve, &result));
        CHECK_NEAR(result.lap_time_s, 7.849, 0.008);
    }
}

static void obstacles_are_passed_or_close_the_road(crest_kinematic_solver *solver) {
    crest_kinematic_result result;
    const char *text;
    const double rows[][7] = {
        {30, 0, 0, 0, 4, 1, 0}, {20, 1, 0, 0, 4, 1, 3}, {40, 0, 0, 0, 1, 1e9, 0}};
    CHECK(CALL(set_obstacles, NULL, 1, 7) == IS(ERROR_ARGUMENT));
    CHECK(!CALL(set_obstacles, *rows, 3, 7) && !CALL(solve, &result));
    CHECK(result.status == IS(STATUS_INFEASIBLE) && !CALL(message, &text));
    CHECK(strstr(text, "s = 40.0 m") && !strcmp(result.blocking_constraint, "obstacles"));

    double row[IS(COLUMN_COUNT)];
    CHECK(!CALL(set_obstacles, *rows, 2, 7) && !CALL(solve, &result) && result.holds);
    CHECK(!CALL(sample, (double[]){30}, 1, row, IS(COLUMN_COUNT)));
    CHECK(fabs(row[IS(COLUMN_OFFSET_M)]) > 0.5);
    const double state[] = {0, 0, 0, 20, NAN, NAN};
    CHECK(!CALL(replan, state, 6, 60, INFINITY, &result) && result.holds);
    CHECK(!CALL(set_obstacles, NULL, 0, 0));
}

int main(void) {
    crest_kinematic_solver *solver;
    CHECK(!crest_kinematic_create(&solver));
    bad_arguments_are_errors(solver);
    the_trajectory_can_be_sampled(solver);
    more_grip_saves_time(solver);
    a_saved_solution_starts_a_solve_and_a_mangled_one_does_no_harm(solver);
    a_stopped_solve_is_a_status_with_no_lap(solver);
    a_failed_solve_has_a_blocking_constraint_and_no_residuals(solver);
    refining_ends_in_words(solver);
    obstacles_are_passed_or_close_the_road(solver);
    a_replan_is_read_like_a_lap(solver);
    every_path_finds_the_lap(solver);
    crest_kinematic_destroy(solver);
    return 0;
}
