/* The collocation NLP on one mesh: its bounds, and its functions assembled from the points' own.
 *
 * Sparse matrices are triplets, in which entries at the same place add up. Each interval repeats
 * the same pattern. The equalities' begin with the fixed start, and each interval's end with the
 * next edge's entries in the link.
 */
#ifndef RG_NLP_H
#define RG_NLP_H

#include "lap/layout.h"
#include "lap/setup.h"
#include "common/workers.h"

typedef struct rg_nlp rg_nlp;

/* The Lagrangian's Hessian, and the two parts of the Jacobian. */
enum rg_part {
    RG_HESSIAN,
    RG_EQUALITIES,
    RG_LIMITS,
    RG_PARTS
};

/* NULL when memory runs out. Borrows its arguments. */
rg_nlp *rg_nlp_create(const rg_setup *setup, const rg_layout *layout, const rg_kernels *kernels,
                      rg_workers *workers);
void rg_nlp_destroy(rg_nlp *nlp);

void rg_nlp_variable_bounds(const rg_nlp *nlp, bool cautious, double *lower, double *upper);
void rg_nlp_limit_bounds(const rg_nlp *nlp, double *lower, double *upper);

/* The triplets of the first so many intervals. Each part counts its rows from 0. */
int rg_nlp_entry_count(const rg_nlp *nlp, enum rg_part part, int intervals);
void rg_nlp_pattern(const rg_nlp *nlp, enum rg_part part, int intervals, int *rows, int *columns);

/* On a Radau mesh, adds this to the Hessian's diagonal at the edges' states. */
void rg_nlp_damp(rg_nlp *nlp, double damping);

/* Sets the variables at which the calls below evaluate. */
void rg_nlp_move_to(rg_nlp *nlp, const double *variables);
const double *rg_nlp_variables(const rg_nlp *nlp);

double rg_nlp_objective(rg_nlp *nlp);
void rg_nlp_equalities(rg_nlp *nlp, double *rows);
void rg_nlp_limits(rg_nlp *nlp, double *rows);
void rg_nlp_gradient(rg_nlp *nlp, double *gradient);
void rg_nlp_jacobian(rg_nlp *nlp, enum rg_part part, double *values);

/* What each of a point's values weighs in the Lagrangian, written `stride` apart. */
void rg_nlp_weights(const rg_nlp *nlp, int point, double objective_factor,
                    const double *of_equalities, const double *of_limits, double *weights,
                    int stride);

/* The lower triangle, from the multipliers of the equalities and of the limits. */
void rg_nlp_hessian(rg_nlp *nlp, double objective_factor, const double *of_equalities,
                    const double *of_limits, double *values);

#endif
