/* A solve follows its schedule, whose last level adapts its mesh in rounds, which are levels too.
 * Each call gives a trajectory that the caller then owns, or NULL if it found none. */
#pragma once

#include "lap/footprint.h"
#include "lap/optimiser.h"

typedef struct rg_solve {
    const rg_problem *problem;
    const rg_setup *setup;
    rg_workers *workers;
    rg_run run;
    rg_error error;
    rg_trajectory *failed;     /* The last iterate of the last level that failed. */
    rg_footprints *footprints; /* The setup's, whose berths each level finds anew; or NULL. */
    int iterations_before; /* Those of other choices of sides, which have their own allowance. */
} rg_solve;

static inline int rg_iterations_left(const rg_solve *solve) {
    return (int)solve->setup->solver->max_iterations + solve->iterations_before -
           solve->run.result->iterations;
}

static inline bool rg_is_broken_off(const rg_solve *solve) {
    return solve->error || solve->run.result->status == RG_STATUS_STOPPED;
}

static inline bool rg_may_go_on(const rg_solve *solve) {
    return !rg_is_broken_off(solve) && rg_iterations_left(solve) > 0;
}

/* Runs the levels, coarse to fine, until one gives the answer. `saved` may be NULL. */
rg_trajectory *rg_follow_schedule(rg_solve *solve, const rg_trajectory *saved);

/* The same among footprints, on the quickest sides that it finds. `setup` is the solve's own, which
 * then borrows them. */
rg_trajectory *rg_solve_among(rg_solve *solve, rg_setup *setup, rg_footprints *set,
                              const rg_trajectory *saved);

/* Consumes the checked trajectory that `level` found, and gives a converged and checked one. */
rg_trajectory *rg_adapt(rg_solve *solve, const rg_level *level, rg_trajectory *at);

/* Only its offset bounds a car with no fences. So each footprint gets the berth by which the car's
 * heading on this trajectory brings it nearer, or none with NULL. */
void rg_find_berths(rg_solve *solve, const rg_trajectory *way);

/* Starts from `source`, or from the guess if that is NULL. What a final level finds is checked. */
rg_trajectory *rg_run_level(rg_solve *solve, const rg_level *level, const rg_trajectory *source);
