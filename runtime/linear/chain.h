/* What is left of a KKT system once the intervals' interiors are eliminated: a block-tridiagonal
 * chain in the edges' states and the links' multipliers, cyclic on a closed road. */
#ifndef RG_CHAIN_H
#define RG_CHAIN_H

#include "linear/algebra.h"

typedef struct rg_chain rg_chain;

/* NULL when memory runs out. Borrows its arguments. */
rg_chain *rg_chain_create(const rg_layout *layout, const int *fixed_states,
                          const rg_algebra *algebra, const rg_block *block, const rg_group *groups);
void rg_chain_destroy(rg_chain *chain);

/* After the groups' factorisation. Returns the negative eigenvalues, or -1 at a singular pivot. */
int rg_chain_factor(const rg_chain *chain, const rg_matrix *matrix);

/* Between the groups' forward and backward substitution. Solves for their borders in place, and
 * writes the unknowns that belong to no interval into `solution`. */
void rg_chain_solve(const rg_chain *chain, const double *right, double *solution);

/* The Jacobian's entries of the next edge in an interval's link. */
static inline const double *rg_link_entries(const rg_block *block, const rg_matrix *matrix,
                                            int interval) {
    const rg_cells part = block->parts[RG_EQUALITIES];
    return matrix->parts[RG_EQUALITIES] + part.first + (size_t)interval * part.stride + part.count;
}

#endif
