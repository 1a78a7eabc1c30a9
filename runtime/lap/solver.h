/* The calls behind a generated library's API. Its header documents them. */
#ifndef RG_SOLVER_H
#define RG_SOLVER_H

#include <stddef.h>

#include "lap/interface.h"
#include "common/model.h"
#include "common/problem.h"

typedef struct rg_solver rg_solver;

/* Borrows the model and the problem. */
int rg_solver_create(rg_solver **solver, const rg_model *model, const rg_problem *problem);
void rg_solver_destroy(rg_solver *solver);

int rg_solver_set(rg_solver *solver, const char *key, double value);
int rg_solver_on_progress(rg_solver *solver, rg_progress progress, void *user);
int rg_solver_solve(rg_solver *solver, rg_result *result);
int rg_solver_solve_from(rg_solver *solver, const void *saved, size_t size, rg_result *result);
int rg_solver_save(rg_solver *solver, void *saved, size_t capacity, size_t *size);

int rg_solver_column(rg_solver *solver, size_t index, const char **name);
int rg_solver_stations(rg_solver *solver, double *stations, size_t capacity, size_t *count);
int rg_solver_errors(rg_solver *solver, rg_interval_errors *errors, size_t count);
int rg_solver_sensitivities(rg_solver *solver, rg_sensitivity *sensitivities, size_t capacity,
                            size_t *count);
int rg_solver_sample(rg_solver *solver, const double *stations, size_t count, double *table,
                     size_t capacity);

#endif
