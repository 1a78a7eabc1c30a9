/* What is left of a KKT system once its strips are eliminated: a block-tridiagonal chain in the
 * borders of their segments, cyclic on a closed road. */
#pragma once

#include "linear/kkt.h"

void rg_chain_init(rg_kkt *kkt, rg_arena *arena);

/* After the strips' factorisation. Returns the negative eigenvalues, or -1 at a singular pivot. */
int rg_chain_factor(const rg_kkt *kkt);

/* Between the strips' forward and backward substitution. Solves for the segments' borders in place,
 * and for the ends of an open road. */
void rg_chain_solve(const rg_kkt *kkt);
