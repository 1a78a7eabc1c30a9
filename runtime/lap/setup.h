/* A model on a road with its settings: what all the levels of one solve share. */
#pragma once

#include <math.h>

#include "common/fence.h"
#include "common/model.h"
#include "common/problem.h"

/* An interval's errors. The check has the first three; the last only guides the mesh. */
enum {
    RG_DEFECT,
    RG_CONSTRAINT_EXCESS,
    RG_TRACK_EXCESS,
    RG_TIME_LOST, /* To its stiff controls, as a share of the objective. */
    RG_CHECKED_KINDS = RG_TIME_LOST,
    RG_ERROR_KINDS
};

typedef struct rg_errors {
    double of[RG_ERROR_KINDS];
} rg_errors;

/* The values of the `solver.` keys, in their order. */
typedef struct rg_solver_settings {
    double max_iterations, vector, structured, threads;
    double tolerance, defect_tolerance, limit_tolerance, track_tolerance, refine;
    double clearance; /* mpc.clearance, which follows them. */
} rg_solver_settings;

typedef struct rg_setup {
    const rg_model *model;
    const rg_kernels *kernels;
    const rg_profile *road;
    const double *samples; /* Each point's, given in place of a road; or NULL. */
    const rg_wall *walls;
    rg_outline outline;                     /* Set only where there are walls. */
    const struct rg_footprints *footprints; /* Of the obstacles, or NULL if there are none. */
    bool closed;
    bool is_stretch;   /* Its mesh is open, and its stations may run on through the laps. */
    double start, end; /* The road's first and last station. */
    const double *car;
    double scales[RG_MAX_WIDTH];
    double wheelbase;
    const rg_solver_settings *solver;
    rg_errors tolerances;

    /* A path constraint from -infinity to infinity takes no row in the NLP. */
    int constraint_count;
    int own_constraints; /* Those before the fences'. */
    int constraint_index[RG_MAX_WIDTH];
    double constraint_lower[RG_MAX_WIDTH], constraint_upper[RG_MAX_WIDTH];

    /* The states that are fixed at the start, and their scaled values. */
    int fixed_count;
    int fixed_state[RG_MAX_WIDTH];
    double fixed_value[RG_MAX_WIDTH];
} rg_setup;

/* A closed road's own station for one that lies whole laps before or after it. */
static inline double rg_on_lap(const rg_setup *setup, double s) {
    if (!setup->closed || (s >= setup->start && s <= setup->end)) {
        return s;
    }
    const double length = setup->end - setup->start, own = fmod(s - setup->start, length);
    return setup->start + (own < 0 ? own + length : own);
}

/* Which of a point's values stands in one of its rows. The cost counts as row -1. */
static inline int rg_value_of_row(const rg_setup *setup, int row) {
    const int states = setup->model->states;
    return 1 + (row < states ? row : states + setup->constraint_index[row - states]);
}

/* Which of the results of the kernel `constants` is one of a path constraint's bounds. */
static inline int rg_constant_of_bound(const rg_setup *setup, int constraint, bool upper) {
    const rg_model *model = setup->model;
    return model->width + upper * model->constraints + setup->constraint_index[constraint];
}

static inline const char *rg_constraint_name(const rg_setup *setup, int constraint) {
    return setup->model->names[setup->model->width + setup->constraint_index[constraint]];
}

/* The vector kernels, if this CPU runs them. */
const rg_kernels *rg_fastest_kernels(const rg_model *model);

void rg_setup_add_constraint(rg_setup *setup, int index, double lower, double upper);

/* Borrows the settings. */
void rg_setup_init(rg_setup *setup, const rg_model *model, const rg_problem *problem,
                   const double *settings);

/* The value of a key that every model has. */
double rg_setting(const rg_setup *setup, const char *name);

/* The road's profiles at a station, and the road sample that the point kernels read there. */
void rg_setup_profiles(const rg_setup *setup, double s, double *profiles);
void rg_setup_sample(const rg_setup *setup, double s, double *sample);

/* The scaled bounds of one point's variables. */
void rg_setup_bounds(const rg_setup *setup, double s, bool cautious, double *lower, double *upper);

/* The gradient by the car of a weighted sum of those bounds: the lower ones, then the upper. */
void rg_setup_bound_derivatives(const rg_setup *setup, double s, const double *weights,
                                double *gradient);
