/* A model on a road with its settings: what all the stages of one solve share. */
#ifndef RG_SETUP_H
#define RG_SETUP_H

#include <stdbool.h>

#include "common/model.h"
#include "common/problem.h"
#include "lap/tolerances.h"

/* The values of the `solver.` keys, in their order. */
typedef struct rg_solver_settings {
    double max_iterations, vector, structured, threads;
    double tolerance, defect_tolerance, limit_tolerance, track_tolerance, refine;
} rg_solver_settings;

typedef struct rg_setup {
    const rg_model *model;
    const rg_profile *road;
    const double *rows; /* Each point's, given in place of a road; or NULL. */
    bool closed;
    double start, end; /* The road's first and last station. */
    const double *car;
    double scales[RG_MAX_WIDTH];
    double wheelbase;
    const rg_solver_settings *solver;
    rg_tolerances tolerances;

    /* A limit with no finite bound takes no row in the NLP. */
    int limit_count;
    int limit_index[RG_MAX_WIDTH];
    double limit_lower[RG_MAX_WIDTH];
    double limit_upper[RG_MAX_WIDTH];

    /* The states that are fixed at the start, and their scaled values. */
    int fixed_count;
    int fixed_state[RG_MAX_WIDTH];
    double fixed_value[RG_MAX_WIDTH];
} rg_setup;

void rg_setup_add_limit(rg_setup *setup, int index, double lower, double upper);

/* Borrows the settings. */
void rg_setup_init(rg_setup *setup, const rg_model *model, const rg_problem *problem,
                   const double *settings);

void rg_setup_sample(const rg_setup *setup, double s, double *sample);

/* The row that the point kernels read. */
void rg_setup_row(const rg_setup *setup, double s, double *row);

/* The scaled bounds of one point's variables. */
void rg_setup_bounds(const rg_setup *setup, double s, bool cautious, double *lower, double *upper);

/* The slopes by the car of a weighted sum of those bounds: the lower ones, then the upper. */
void rg_setup_bound_slopes(const rg_setup *setup, double s, const double *weights, double *slopes);

#endif
