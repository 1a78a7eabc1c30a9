/* Vectors of one stage's variables, in packs of the width that every target has. Left to
 * themselves, compilers keep such short sums in memory, and take twice as long. */
#pragma once

#include "control/dynamics.h"

typedef double rg_pack __attribute__((vector_size(16), aligned(16), may_alias));

enum {
    RG_PACKS = (RG_WIDTH + 1) / 2
};

#define RG_UNROLLED _Pragma("GCC unroll 32")

/* A spare entry at the end stays 0. */
typedef union rg_vector {
    rg_pack packs[RG_PACKS];
    double at[2 * RG_PACKS];
} rg_vector;

/* To at least the first `count` entries. */
static inline void rg_add_head(rg_vector *sum, double factor, const rg_vector *vector, int count) {
    RG_UNROLLED for (int p = 0; p < (count + 1) / 2; p++) {
        sum->packs[p] += factor * vector->packs[p];
    }
}

static inline void rg_add(rg_vector *sum, double factor, const rg_vector *vector) {
    rg_add_head(sum, factor, vector, RG_WIDTH);
}

static inline double rg_dot(const rg_vector *a, const rg_vector *b) {
    rg_pack sum = a->packs[0] * b->packs[0];
    RG_UNROLLED for (int p = 1; p < RG_PACKS; p++) {
        sum += a->packs[p] * b->packs[p];
    }
    return sum[0] + sum[1];
}
