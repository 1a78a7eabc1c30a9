/* What a solve asks of an interior-point method. */
#pragma once

#include "lap/trajectory.h"

/* What the optimiser keeps from one run to the next. */
typedef struct rg_optimiser rg_optimiser;

/* NULL when memory runs out. */
rg_optimiser *rg_optimiser_create(void);
void rg_optimiser_destroy(rg_optimiser *optimiser);

typedef struct rg_run {
    rg_optimiser *optimiser;
    rg_level level;
    int levels_before;
    double tolerance;     /* Of a level that converges. */
    bool structured;      /* Or else the optimiser's own linear solver takes every matrix. */
    rg_progress progress; /* May be NULL. */
    void *user;
    rg_result *result;
} rg_run;

/* Starts from `trajectory` and leaves the last iterate there. Sets the result's status, and adds to
 * its iterations and times. RG_ERROR_VALUE means what rg_optimiser_refusal says. */
rg_error rg_optimise(const rg_run *run, rg_nlp *nlp, rg_trajectory *trajectory);

extern const char rg_optimiser_refusal[];
