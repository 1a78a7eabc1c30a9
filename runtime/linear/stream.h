/* One pass over the optimiser's long vectors, of which it makes about a hundred in an iteration. */
#pragma once

#include "lap/nlp.h"

/* With i running over the count, and p standing for places[i]. */
typedef enum rg_operation {
    RG_COMBINE,  /* out = a x + b y + c out, where b or c may be 0 for no such term */
    RG_ADD,      /* out += a */
    RG_MULTIPLY, /* out *= x */
    RG_DIVIDE,   /* out /= x */
    RG_PICK,     /* out = a x[p] + c out */
    RG_PLACE,    /* out[p] += a x / y, of which one may be NULL for 1 */
    RG_RECOVER,  /* out = (z + a y x[p]) / w */

    RG_DOT,        /* The sum of x y, */
    RG_SIZE_SUM,   /* of |x|, */
    RG_LOG_SUM,    /* and of log x, which is not finite if a product of some is not. */
    RG_MOST_SIZE,  /* The largest |x|, */
    RG_MOST,       /* a x, */
    RG_MOST_RATIO, /* and a x / y. Each is NaN if an entry is. */
} rg_operation;

enum {
    RG_MOST_PARTS = 16
};

typedef struct rg_stream {
    rg_operation operation;
    int count;
    double *out;
    const double *x, *y, *z, *w;
    const int *places;
    double a, b, c;

    /* The parts depend on the count alone, so no sum depends on the threads. */
    int part_count;
    double *results;
} rg_stream;

/* On the NLP's lanes and threads. Returns the sum or the largest. */
double rg_stream_run(const rg_nlp *nlp, rg_stream stream);
