/* A primal-dual interior-point method for a short stretch, on which every bound is elastic.
 *
 * A car at the limit of its grip has next to no feasible ways on, and one that is too fast has
 * none. So a bound may be passed, at a price for each unit that is far above any time to be won.
 * The NLP is then always feasible and its multipliers are bounded. docs/replanning.md has the
 * equations.
 */
#pragma once

#include "lap/optimiser.h"

/* What stands for the rest of the lap: its states and its costates at the last node, in the NLP's
 * scaled units. */
typedef struct rg_ending {
    bool exists; /* Not at the end of an open road. */
    double states[RG_MAX_WIDTH], gradient[RG_MAX_WIDTH];
} rg_ending;

/* How a plan may leave the road: at what price, and at what most scaled angle to it. Steeper ways
 * back would be cheap, as they pass few stations, but collocation in stations fails on them. */
typedef struct rg_leeway {
    double edge_price, heading;
    double forgiven; /* In tolerances; see rg_sides_forgive. */
} rg_leeway;

/* As rg_optimise, and it stops once rg_now passes the deadline. It writes how far each interval's
 * points are past their bounds into `breaches`, as the check would measure it. */
rg_error rg_optimise_elastic(const rg_run *run, rg_nlp *nlp, const rg_ending *ending,
                             rg_leeway leeway, double deadline, rg_trajectory *trajectory,
                             rg_errors *breaches);
