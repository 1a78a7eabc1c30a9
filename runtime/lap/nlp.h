/* The collocation NLP on one mesh: its bounds, and its functions assembled from the points' own.
 *
 * Sparse matrices are triplets, in which entries at the same place add up. Each interval repeats
 * the same pattern. The equalities' begin with the fixed start, and each interval's end with the
 * next node's entries in the continuity constraint.
 */
#pragma once

#include "lap/points.h"
#include "lap/terms.h"

/* The Lagrangian's Hessian, and the two parts of the Jacobian. */
enum rg_part {
    RG_HESSIAN,
    RG_EQUALITIES,
    RG_INEQUALITIES,
    RG_PARTS
};

typedef struct rg_nlp {
    rg_arena arena; /* Also for whatever lives as long as the NLP. */
    const rg_setup *setup;
    const rg_layout *layout;
    double damping; /* On a Radau mesh, added to the Hessian's diagonal at the nodes' states. */
    rg_terms cost, parts[RG_PARTS];

    double *variables; /* Where the calls below evaluate. */
    rg_points points;
    bool has_values, has_jacobian;
} rg_nlp;

/* False when memory runs out; release the arena either way. Borrows its arguments. */
bool rg_nlp_init(rg_nlp *nlp, const rg_setup *setup, const rg_layout *layout, rg_workers *workers);

void rg_nlp_variable_bounds(const rg_nlp *nlp, bool cautious, double *lower, double *upper);

/* The triplets of the first so many intervals. Each part counts its rows from 0. */
int rg_nlp_entry_count(const rg_nlp *nlp, enum rg_part part, int intervals);
void rg_nlp_pattern(const rg_nlp *nlp, enum rg_part part, int intervals, int *rows, int *columns);

void rg_nlp_move_to(rg_nlp *nlp, const double *variables);

double rg_nlp_objective(rg_nlp *nlp);
void rg_nlp_equalities(rg_nlp *nlp, double *rows);
void rg_nlp_inequalities(rg_nlp *nlp, double *rows);
void rg_nlp_gradient(rg_nlp *nlp, double *gradient);
void rg_nlp_jacobian(rg_nlp *nlp, enum rg_part part, double *values);

/* One path constraint at one point, once the objective or any rows have been evaluated. */
static inline double rg_nlp_constraint(const rg_nlp *nlp, int point, int constraint) {
    const int value = rg_value_of_row(nlp->setup, nlp->layout->states + constraint);
    return rg_point_of(&nlp->points, nlp->points.values, point)[value * nlp->points.lanes];
}

/* What each of a point's values weighs in the Lagrangian, written `stride` apart. */
void rg_nlp_weights(const rg_nlp *nlp, int point, double objective_factor,
                    const double *of_equalities, const double *of_inequalities, double *weights,
                    int stride);

/* The lower triangle, from the multipliers. */
void rg_nlp_hessian(rg_nlp *nlp, double objective_factor, const double *of_equalities,
                    const double *of_inequalities, double *values);
