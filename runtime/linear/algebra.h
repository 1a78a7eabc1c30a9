/* The arithmetic of the NLP and of its linear solver, compiled for each vector width. */
#pragma once

#include "linear/block.h"
#include "linear/stream.h"

/* The arguments of a call of the NLP, for each group that takes part in it. */
typedef struct rg_evaluation {
    const rg_nlp *nlp;
    double *table, *gradient;
    rg_multipliers multipliers;
    const rg_product *product;
} rg_evaluation;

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
    /* Tasks on an rg_evaluation and a group. */
    rg_task *values, *jacobian, *hessian, *product;
    /* Tasks on an rg_kkt and a strip: before the chain's turn, and after it. */
    rg_task *eliminate, *substitute;
    /* On an rg_stream and one of its parts. */
    rg_task *stream;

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
