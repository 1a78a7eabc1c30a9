/* Runs one stage of a solve. */
#ifndef RG_STAGE_H
#define RG_STAGE_H

#include "lap/interface.h"
#include "ipopt/run.h"
#include "lap/trajectory.h"
#include "common/workers.h"

/* What the stages of one solve share. */
typedef struct rg_solve {
    const rg_problem *problem;
    const rg_setup *setup;
    const rg_ipopt *ipopt;
    const rg_kernels *kernels;
    rg_workers *workers;
    rg_progress progress;
    void *user;
    rg_result *result;
    int stages_run;
} rg_solve;

static inline int rg_iterations_left(const rg_solve *solve) {
    return (int)solve->setup->solver->max_iterations - solve->result->iterations;
}

/* Starts from `source`, or from the guess if that is NULL. Sets the result's status, and leaves the
 * last iterate, which the caller then owns, in `line`; after an error that may be NULL. */
rg_error rg_run_stage(rg_solve *solve, const rg_stage *stage, const rg_line *source,
                      rg_line **line);

/* Finds the line's errors, and books the time. */
void rg_check_line(const rg_solve *solve, rg_line *line);

#endif
