/* Lists where the non-zeros of a point's own matrices go in those of its interval. */
#pragma once

#include "common/machine.h"
#include "lap/layout.h"

/* A triplet that comes from one such non-zero. Its column, and in the Hessian its row too, counts
 * from the interval's first variable. */
typedef struct rg_term {
    int source, row, column;
    double factor;
} rg_term;

/* Those of one interval, point by point. */
typedef struct rg_terms {
    rg_term *all;
    int starts[RG_MAX_DEGREE + 1];
} rg_terms;

/* Of a point's rows from `first` to `end`, among which the cost is row -1. */
rg_terms rg_jacobian_terms(rg_arena *arena, const rg_setup *setup, const rg_layout *layout,
                           int first, int end);
rg_terms rg_hessian_terms(rg_arena *arena, const rg_setup *setup, const rg_layout *layout);
