/* The calls behind a generated library's API. Its header documents them. */
#pragma once

#include "lap/footprint.h"
#include "lap/optimiser.h"

typedef struct rg_solver {
    rg_settings named; /* First, so that the calls of settings.h take a solver. */
    const rg_model *model;
    const rg_problem *problem;
    rg_run run; /* Of which the optimiser and the callback outlast a solve. */
    int obstacle_count;
    double obstacles[RG_MOST_OBSTACLES * RG_OBSTACLE_COLUMNS];
    rg_tables tables;
    rg_table table_room[RG_MAX_TABLES];
    double *table_copies[RG_MAX_TABLES]; /* NULL where the problem's numbers serve. */

    /* The last solve. Its setup has a copy of the settings, which later calls to `set` leave be. */
    rg_setup setup;
    rg_footprints footprints;
    rg_trajectory *answer;
    rg_tables solved_tables; /* Its setup reads these once set_table has changed the others. */
    rg_table solved_table_room[RG_MAX_TABLES];
    double *solved_copies[RG_MAX_TABLES];

    struct rg_planner *planner; /* NULL until the first replan after that solve. */
    enum {
        RG_SHOWS_LAP,
        RG_SHOWS_PLAN,
        RG_SHOWS_FAILED_PLAN
    } shows;
    double settings[]; /* Those that are set, and then that copy. */
} rg_solver;

#define RG_NO_MEMORY "Memory ran out. Use fewer intervals or a lower degree."

#define RG_TOO_MANY_FOOTPRINTS "The obstacles meet the road in more than 64 places. Give fewer."

/* solver.c. A solver borrows the model and the problem. */
int rg_solver_create(rg_solver **solver, const rg_model *model, const rg_problem *problem);
void rg_solver_destroy(rg_solver *solver);
int rg_solver_set(rg_solver *solver, const char *key, double value);
int rg_solver_set_obstacles(rg_solver *solver, const double *table, size_t rows, size_t columns);
int rg_solver_set_table(rg_solver *solver, const char *key, const double *table, size_t rows,
                        size_t columns);
int rg_solver_on_progress(rg_solver *solver, rg_progress progress, void *user);
int rg_solver_solve(rg_solver *solver, rg_result *result);
int rg_solver_solve_from(rg_solver *solver, const void *saved, size_t size, rg_result *result);

/* Settings that are each in range may still leave the car no room. */
int rg_check_room(rg_solver *solver, const rg_setup *setup, rg_mesh mesh);
/* Says in the message where obstacles stood in the way, if they did. */
void rg_explain_obstacles(rg_solver *solver, const rg_result *result);
rg_result rg_unsolved(const rg_setup *setup, rg_mesh mesh);
void rg_describe(rg_trajectory *answer, const rg_setup *setup, rg_result *result);

/* replan/calls.c */
int rg_solver_state_name(rg_solver *solver, size_t index, const char **name);
int rg_solver_replan(rg_solver *solver, const double *state, size_t count, double distance_m,
                     double deadline_s, rg_result *result);
int rg_solver_reference(rg_solver *solver, double *table, size_t capacity, size_t rows);

/* solution.c. Its readers show the last solve or replan, up to a station. */
typedef struct rg_shown {
    const rg_trajectory *trajectory;
    const rg_setup *setup;
    double end;
} rg_shown;

/* `given` says that none of the call's other pointers is missing. */
int rg_need_shown(rg_solver *solver, bool given, rg_shown *shown);

int rg_solver_save(rg_solver *solver, void *saved, size_t capacity, size_t *size);
int rg_solver_column(rg_solver *solver, size_t index, const char **name);
int rg_solver_stations(rg_solver *solver, double *stations, size_t capacity, size_t *count);
int rg_solver_errors(rg_solver *solver, rg_interval_errors *errors, size_t count);
int rg_solver_sensitivities(rg_solver *solver, rg_sensitivity *sensitivities, size_t capacity,
                            size_t *count);
int rg_solver_sample(rg_solver *solver, const double *stations, size_t count, double *table,
                     size_t capacity);
