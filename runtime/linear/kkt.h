/* Factors and solves the KKT systems of a collocation NLP, in time linear in its intervals.
 *
 * Each interval's interior is eliminated on its own, and then the chain that is left. The inertia
 * is the sum over all pivots. Nothing is allocated after creation.
 */
#ifndef RG_KKT_H
#define RG_KKT_H

#include "linear/algebra.h"

typedef struct rg_kkt rg_kkt;

/* NULL when memory runs out. Borrows its arguments. */
rg_kkt *rg_kkt_create(const rg_nlp *nlp, const rg_layout *layout, const int *fixed_states,
                      const rg_algebra *algebra, rg_workers *workers);
void rg_kkt_destroy(rg_kkt *kkt);

/* Returns the number of negative eigenvalues; or -1 at a singular pivot, which does not prove the
 * matrix singular. The matrix's arrays must stay as they are for the solves that follow.
 * Unless `right` is NULL, this begins to solve for it while each factor is in the cache. */
int rg_kkt_factor(rg_kkt *kkt, const rg_matrix *matrix, const double *right);

/* Refines the solution until its residual is small. Returns false if it stays poor. */
bool rg_kkt_solve(rg_kkt *kkt, const double *right, double *solution);

/* The same for the right-hand side of the factorisation, and only straight after it. */
bool rg_kkt_finish(rg_kkt *kkt, double *solution);

#endif
