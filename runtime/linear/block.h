/* How one interval's part of the KKT matrix is eliminated. All intervals share this order, which is
 * what lets vector lanes take one interval each.
 *
 * The unknowns are numbered in their order of elimination:
 *   1. each path constraint's multiplier, alone;
 *   2. each value of a control, paired with the multiplier of a defect that it drives;
 *   3. each other defect's multiplier, paired with its own state;
 *   4. the variables that are left, alone;
 *   5. the border, which stays: the first node's states, then the multipliers of continuity.
 * Steps 1 and 2 touch little and are sparse. From step 3 on the matrix is dense. A pair's pivot has
 * a Jacobian entry off its diagonal, so without a shift of the equalities it is regular however
 * large or small the Hessian is. A dense row's leading zeros stay zero, so it is kept without them.
 */
#pragma once

#include "lap/nlp.h"

enum {
    RG_TILE = 4 /* The dense part is worked in squares of this size. */
};

/* One triplet of an interval: the unknowns that it joins, and its slot in the factor. */
typedef struct rg_cell {
    int row, column, slot;
} rg_cell;

/* Interval k's values start at first + k * stride. */
typedef struct rg_cells {
    int first, stride, count;
    rg_cell *cells;
} rg_cells;

typedef struct rg_unknown {
    int index;  /* In the whole system, for interval 0. */
    int stride; /* From one interval to the next. */
    int diagonal_slot;
} rg_unknown;

/* Its slots are its own lower triangle, then `size` entries for each neighbour. */
typedef struct rg_sparse_pivot {
    int first;
    int size;
    int slot;
    int neighbour_count;
    const int *neighbours;
    const int *targets; /* The slots of the neighbours' lower triangle. */
} rg_sparse_pivot;

/* A dense row runs from the start of a tile to the end of its tile on the diagonal. */
typedef struct rg_span {
    int start;  /* Its first column, which the rows of a tile share. */
    int origin; /* The slot that its column 0 would have. */
} rg_span;

typedef struct rg_block {
    int intervals;
    int size;
    int border;
    rg_unknown *unknowns;
    rg_cells parts[RG_PARTS];

    int sparse_count;
    rg_sparse_pivot *sparse;

    int dense_first; /* The first unknown of the dense part. */
    int dense_pairs;
    int dense_rows; /* With the border, rounded up to whole tiles. */
    rg_span *spans; /* Of the dense rows. */
    int slot_count;
} rg_block;

/* The dense rows before the border. */
static inline int rg_dense_pivots(const rg_block *block) {
    return block->size - block->border - block->dense_first;
}

/* Allocates in the NLP's arena, which tells if memory ran out. */
void rg_block_init(rg_block *block, rg_nlp *nlp);
