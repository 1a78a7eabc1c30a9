/* Lists how one interval's matrices follow from the non-zeros of its points' own.
 *
 * Those lie in two tables, point after point. The Jacobian's has the defects' rows times minus the
 * interval's length, and ends with a 1. The Hessian's ends with the damping.
 */
#pragma once

#include "common/machine.h"
#include "lap/layout.h"

/* A triplet: the factor times an entry of the table. Its row and column count from the interval's
 * first. Triplets at the same place add up. */
typedef struct rg_term {
    int source, row, column;
    double factor;
} rg_term;

typedef struct rg_terms {
    rg_term *all;
    int count;
} rg_terms;

static inline int rg_table_size(const rg_layout *layout, rg_pattern pattern) {
    return layout->scheme.degree * pattern.count + 1;
}

/* For each metre of the interval. */
rg_terms rg_cost_terms(rg_arena *arena, const rg_setup *setup, const rg_layout *layout);
/* Without the next node, which has a factor of -1 in the continuity constraint. */
rg_terms rg_equality_terms(rg_arena *arena, const rg_setup *setup, const rg_layout *layout);
rg_terms rg_inequality_terms(rg_arena *arena, const rg_setup *setup, const rg_layout *layout);
/* The lower triangle. */
rg_terms rg_hessian_terms(rg_arena *arena, const rg_setup *setup, const rg_layout *layout);
