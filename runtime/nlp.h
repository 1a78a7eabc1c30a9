/* The collocation NLP on one mesh: its bounds, and its functions assembled from the points' own.
 *
 * Sparse matrices are triplets, in which entries at the same place add up. The Jacobian's come in
 * the order of the rows' three parts: start, equalities, limits. Each interval repeats the same
 * pattern, and its equalities end with the next edge's entries in the link.
 */
#ifndef RG_NLP_H
#define RG_NLP_H

#include "layout.h"
#include "setup.h"
#include "workers.h"

typedef struct rg_nlp rg_nlp;

/* NULL when memory runs out. Borrows its arguments. */
rg_nlp *rg_nlp_create(const rg_setup *setup, const rg_layout *layout, const rg_kernels *kernels,
                      rg_workers *workers);
void rg_nlp_destroy(rg_nlp *nlp);

void rg_nlp_variable_bounds(const rg_nlp *nlp, bool cautious, double *lower, double *upper);
void rg_nlp_row_bounds(const rg_nlp *nlp, double *lower, double *upper);

int rg_nlp_jacobian_count(const rg_nlp *nlp);
int rg_nlp_hessian_count(const rg_nlp *nlp);
void rg_nlp_jacobian_pattern(const rg_nlp *nlp, int *rows, int *columns);
void rg_nlp_hessian_pattern(const rg_nlp *nlp, int *rows, int *columns);

/* Sets the variables at which the calls below evaluate. */
void rg_nlp_move_to(rg_nlp *nlp, const double *variables);

double rg_nlp_objective(rg_nlp *nlp);
void rg_nlp_rows(rg_nlp *nlp, double *rows);
void rg_nlp_gradient(rg_nlp *nlp, double *gradient);
void rg_nlp_jacobian(rg_nlp *nlp, double *values);

/* The lower triangle of the Lagrangian's Hessian. */
void rg_nlp_hessian(rg_nlp *nlp, double objective_factor, const double *multipliers,
                    double *values);

#endif
