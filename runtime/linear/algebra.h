/* The arithmetic of the structured linear solver, compiled for each vector width. */
#pragma once

#include "linear/block.h"

/* The symmetric matrix [H, J'; J, 0] plus a diagonal. Unknowns are the variables, then the rows. */
typedef struct rg_matrix {
    const double *parts[RG_PARTS]; /* The NLP's triplets. The Hessian's may be NULL. */
    double hessian_factor;
    const double *diagonal;
} rg_matrix;

/* Consecutive intervals, one in each lane. Number i of lane l lies at [i * lanes + l]. */
typedef struct rg_group {
    int first;        /* Its first interval. */
    double *slots;    /* The factor; on the border, the Schur complement. */
    double *inverses; /* Of the pivots: two numbers for each unknown. */
    double *work;     /* One for each unknown. */
    double *scratch;  /* RG_TILE for each unknown. */
    int negatives;    /* Negative eigenvalues of its pivots, or -1 if one was singular. */
} rg_group;

/* A small dense symmetric matrix, held in its upper triangle, whose first unknowns are eliminated
 * with pivoting. Rows are `stride` apart, which is a whole number of the widest vectors. */
typedef struct rg_front {
    int size, pivots, stride;
    double *rows;
    double *scaled; /* Scratch: as many rows as pivots, and one more. */
    int *swaps;     /* One for each pivot; complemented for the second of a pair. */
} rg_front;

typedef struct rg_algebra {
    int lanes;
    void (*factor_group)(const rg_block *, const rg_matrix *, rg_group *);
    /* Leaves the border's right-hand side in `work`. */
    void (*forward_group)(const rg_block *, const rg_group *, const double *right);
    /* Expects the border's solution in `work`. */
    void (*backward_group)(const rg_block *, const rg_group *, double *solution);
    /* Of the intervals' own entries. */
    void (*multiply_group)(const rg_block *, const rg_matrix *, const rg_group *,
                           const double *vector, double *product);

    /* Returns the pivots' negative eigenvalues, or -1 if they are singular. */
    int (*factor_front)(const rg_front *);
    void (*forward_front)(const rg_front *, double *vector);
    void (*backward_front)(const rg_front *, double *vector);
} rg_algebra;

extern const rg_algebra rg_algebra_scalar, rg_algebra_vector;

/* Of a kernel or an algebra, in a model's table. */
#if RG_VECTOR_LANES > 1
#define RG_WIDEST(name) name##_vector
#else
#define RG_WIDEST(name) name##_scalar
#endif
