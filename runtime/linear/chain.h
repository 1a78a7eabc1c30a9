/* What is left of a KKT system once the intervals' interiors are eliminated: a block-tridiagonal
 * chain in the nodes' states and the multipliers of continuity, cyclic on a closed road. */
#pragma once

#include "linear/kkt.h"

void rg_chain_init(rg_kkt *kkt, rg_arena *arena);

/* After the groups' factorisation. Returns the negative eigenvalues, or -1 at a singular pivot. */
int rg_chain_factor(const rg_kkt *kkt);

/* Between the groups' forward and backward substitution. Solves for their borders in place, and
 * writes the unknowns that belong to no interval into `solution`. */
void rg_chain_solve(const rg_kkt *kkt, const double *right, double *solution);

/* The Jacobian's entries of the next node in an interval's continuity constraint. */
static inline const double *rg_continuity_entries(const rg_kkt *kkt, size_t interval) {
    const rg_cells part = kkt->block.parts[RG_EQUALITIES];
    return kkt->matrix.parts[RG_EQUALITIES] + part.first + interval * part.stride + part.count;
}
