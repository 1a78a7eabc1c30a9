/* Runs IPOPT on one stage. */
#ifndef RG_IPOPT_RUN_H
#define RG_IPOPT_RUN_H

#include "lap/interface.h"
#include "lap/trajectory.h"
#include "lap/nlp.h"

/* What runs share: IPOPT's table of options, which takes as long to make as several iterations. */
typedef struct rg_ipopt rg_ipopt;

/* NULL when memory runs out. */
rg_ipopt *rg_ipopt_create(void);
void rg_ipopt_destroy(rg_ipopt *ipopt);

typedef struct rg_run {
    const rg_ipopt *ipopt;
    const rg_stage *stage;
    int stages_before;
    int max_iterations;
    double tolerance; /* Of a stage that converges. */
    const int *fixed_states;
    const struct rg_algebra *algebra; /* For the structured linear solver; NULL for MUMPS. */
    rg_workers *workers;
    rg_progress progress; /* May be NULL. */
    void *user;
} rg_run;

/* Starts from `line` and leaves the last iterate there. Sets the result's status and objective, and
 * adds to its iterations and times. */
rg_error rg_ipopt_run(const rg_run *run, rg_nlp *nlp, rg_line *line, rg_result *result);

#endif
