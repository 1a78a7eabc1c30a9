/* Factors and solves the KKT systems of a collocation NLP, in time linear in its intervals.
 *
 * Each interval's interior is eliminated on its own, and then the chain that is left. The inertia
 * is the sum over all pivots. Nothing is allocated after rg_kkt_init.
 */
#pragma once

#include "linear/algebra.h"

typedef struct rg_kkt {
    const rg_layout *layout;
    const int *fixed_states;
    const rg_algebra *algebra;
    rg_workers *workers;
    rg_block block;
    rg_matrix matrix;
    int size;

    int group_count;
    rg_group *groups;
    rg_front *fronts; /* The chain's, one for each node. */
    double *front_vectors;

    double *residual, *correction;
    const double *input; /* Of the loop over groups that is under way. */
    double *output;
} rg_kkt;

/* Allocates in the NLP's arena, and shares its workers. False if that arena has failed. */
bool rg_kkt_init(rg_kkt *kkt, rg_nlp *nlp, const rg_algebra *algebra);

/* Returns the number of negative eigenvalues; or -1 at a singular pivot, which does not prove the
 * matrix singular. The matrix's arrays must stay as they are for the solves that follow.
 * Unless `right` is NULL, this begins to solve for it while each factor is in the cache. */
int rg_kkt_factor(rg_kkt *kkt, const rg_matrix *matrix, const double *right);

/* Refines the solution until its residual is small. Returns false if it stays poor. */
bool rg_kkt_solve(rg_kkt *kkt, const double *right, double *solution);

/* The same for the right-hand side of the factorisation, and only straight after it. */
bool rg_kkt_finish(rg_kkt *kkt, double *solution);
