/* Runs a problem's stages, coarse to fine, until one gives the answer. */
#ifndef RG_PLAN_H
#define RG_PLAN_H

#include "interface.h"
#include "ipopt/run.h"
#include "line.h"
#include "workers.h"

typedef struct rg_plan {
    const rg_ipopt *ipopt;
    const rg_stage *stages;
    int stage_count;
    const rg_line *saved; /* May be NULL. */
    const rg_kernels *kernels;
    rg_workers *workers;
    bool structured;
    int max_iterations; /* Over all stages. */
    rg_progress progress;
    void *user;
} rg_plan;

/* Leaves the line, which the caller then owns, in `answer`; or NULL, with the reason in `result`.
 */
rg_error rg_plan_run(const rg_plan *plan, const rg_setup *setup, rg_line **answer,
                     rg_result *result);

#endif
