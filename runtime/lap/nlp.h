/* The collocation NLP on one mesh: its bounds, and its functions assembled from the points' own.
 *
 * Derivatives stay as the kernels write them, in a table for each group of intervals, which belongs
 * to the caller. The structured solver and the products here read them through the terms.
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
    rg_points points;

    double *variables; /* Where the calls below evaluate. */
    bool has_values;
    double *costs, *rows; /* Of each interval; and the equalities, then the inequalities. */
    double *scratch;      /* So many numbers for each thread. */
    size_t scratch_size;
} rg_nlp;

/* False when memory runs out; release the arena either way. Borrows its arguments. */
bool rg_nlp_init(rg_nlp *nlp, const rg_setup *setup, const rg_layout *layout, rg_workers *workers);

/* The calling thread's. It holds two numbers for each of a group's variables and rows, and what
 * a kernel needs. */
static inline double *rg_nlp_scratch(const rg_nlp *nlp) {
    return nlp->scratch + rg_workers_index(nlp->points.workers) * nlp->scratch_size;
}

void rg_nlp_variable_bounds(const rg_nlp *nlp, bool cautious, double *lower, double *upper);

static inline bool rg_is_equality(const rg_setup *setup, int constraint) {
    return setup->constraint_lower[constraint] == setup->constraint_upper[constraint];
}

/* How far an equality may be off to either side, on a level that ends at this barrier. As two
 * inequalities it has a pivot of its own, even where it repeats another or loses its gradient. */
double rg_band(double tolerance, double last_barrier);

void rg_nlp_move_to(rg_nlp *nlp, const double *variables);

double rg_nlp_objective(rg_nlp *nlp);
/* The equalities, then the inequalities. They hold until the NLP moves. */
const double *rg_nlp_rows(rg_nlp *nlp);

/* One path constraint at one point, once the objective or the rows have been evaluated. */
static inline double rg_nlp_constraint(const rg_nlp *nlp, int point, int constraint) {
    return nlp->rows[rg_inequality_rows(nlp->layout, 0, point) + constraint];
}

/* The numbers that one group has in a part's table. The Jacobian's parts share theirs. */
static inline size_t rg_nlp_group_size(const rg_nlp *nlp, enum rg_part part) {
    const rg_model *model = nlp->setup->model;
    const rg_pattern pattern = part == RG_HESSIAN ? model->hessian : model->jacobian;
    return (size_t)rg_table_size(nlp->layout, pattern) * nlp->points.lanes;
}

/* In the NLP's arena. */
double *rg_nlp_new_table(rg_nlp *nlp, enum rg_part part);

/* With the objective's gradient. */
void rg_nlp_jacobian(const rg_nlp *nlp, double *table, double *gradient);

typedef struct rg_multipliers {
    double objective;
    const double *equalities, *inequalities;
} rg_multipliers;

void rg_nlp_hessian(const rg_nlp *nlp, rg_multipliers of, double *table);

/* What each of a point's values weighs in the Lagrangian. */
void rg_nlp_weights(const rg_nlp *nlp, int point, rg_multipliers of, double *weights);

/* result = factor * part * vector + kept * result. With 0 to keep, the result is not read. */
typedef struct rg_product {
    enum rg_part part;
    bool transposed;
    const double *table, *vector;
    double factor, kept, *result;
} rg_product;

void rg_nlp_multiply(const rg_nlp *nlp, const rg_product *product);
