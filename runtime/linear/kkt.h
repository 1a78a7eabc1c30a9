/* Factors and solves the KKT systems of a collocation NLP, in time linear in its intervals.
 *
 * Each interval's interior is eliminated on its own, which leaves its border. Along a strip each
 * lane joins its intervals into a segment, which has a border of the same form. The chain of the
 * segments comes last. The inertia is the sum over all pivots. Nothing is allocated after
 * rg_kkt_init.
 */
#pragma once

#include "linear/algebra.h"

/* The variables x, the inequalities' slacks s, and the multipliers of the equalities c and of the
 * inequalities d. An inequality's row is its function less its slack. */
enum rg_unknowns {
    RG_X,
    RG_S,
    RG_C,
    RG_D,
    RG_KINDS
};

/* The symmetric matrix [H, J'; J, 0], plus for each kind a diagonal and a shift of that. Here and
 * in a right-hand side, NULL stands for zeros. */
typedef struct rg_matrix {
    const double *hessian, *jacobian; /* The NLP's tables. */
    double hessian_factor;
    const double *diagonals[RG_KINDS];
    double shifts[RG_KINDS];
    /* Whether it is likely to have more negative eigenvalues than rows, and need not be solved
     * then. */
    bool doubtful;
} rg_matrix;

/* A block of one group, in the order of its elimination. */
typedef struct rg_factor {
    double *slots;    /* On the border, the Schur complement. */
    double *inverses; /* Of the pivots: two numbers for each unknown. */
    double *work;     /* One for each unknown. */
} rg_factor;

typedef struct rg_kkt_group {
    rg_factor interval;
    rg_factor joint; /* With the segments so far. A strip's first group has none. */
    double *diagonal;
    double *right; /* A substitution turns it into its residual. */
    double *slack_inverses;
} rg_kkt_group;

/* The largest entries. */
typedef struct rg_sizes {
    double right, solution, residual;
} rg_sizes;

typedef struct rg_kkt_strip {
    double negatives; /* Of its pivots, or NaN if one was singular. */
    bool refutes;     /* It has shown a doubtful matrix to have too many. */
    rg_sizes sizes;
    /* For each lane: the multipliers of the continuity before it, and the node after it. */
    double *neighbours;
} rg_kkt_strip;

/* One lane of a strip: the rows of its border's Schur complement, and its border's vector. */
typedef struct rg_segment {
    const rg_span *rows;
    const double *slots;
    double *work;
} rg_segment;

/* An unknown that belongs to no interval: a state of an open road's last node, or the multiplier of
 * a state that is fixed at the start. */
typedef struct rg_end {
    double diagonal, right, solution;
} rg_end;

typedef struct rg_kkt {
    const rg_nlp *nlp;
    const rg_algebra *algebra;
    rg_block interval, joint;
    rg_kkt_group *groups;
    rg_kkt_strip *strips;
    int segment_count;
    rg_segment *segments;
    rg_end *last_node, *fixed;
    rg_front *fronts; /* The chain's, one for each node between segments. */
    double *front_vectors;
    double *scratch; /* So many vectors for each thread. */
    size_t scratch_size;

    /* Of the call that is under way. */
    rg_matrix matrix;
    const double *right[RG_KINDS];
    double *solution[RG_KINDS];
    bool factors, refines;
    int first_strip; /* The last to refute a matrix, as it is likely to do so again. */
    int refuted;     /* Any thread may set it, and the others then stop. */
} rg_kkt;

/* Allocates in the NLP's arena, and shares its workers. False if that arena has failed.
 * A solver that `condenses` is quicker, but takes no diagonal or shift of the equalities. */
bool rg_kkt_init(rg_kkt *kkt, rg_nlp *nlp, bool condenses);

/* Returns the number of negative eigenvalues; or -1 at a singular pivot, which does not prove the
 * matrix singular, or where a slack's diagonal is not positive. The matrix's tables must stay as
 * they are for the solves that follow. This begins to solve while each factor is in the cache.
 * For a doubtful matrix it may stop early, and return just one more than there are rows. */
int rg_kkt_factor(rg_kkt *kkt, const rg_matrix *matrix, const double *const *right);

/* Refines the solution until its residual is small. Returns false if it stays poor. */
bool rg_kkt_solve(rg_kkt *kkt, const double *const *right, double *const *solution);

/* The same for the right-hand side of the factorisation, and only straight after it. */
bool rg_kkt_finish(rg_kkt *kkt, double *const *solution);
