/* How one interval's part of the KKT matrix is eliminated. All intervals share this order, which is
 * what lets vector lanes take one interval each.
 *
 * The unknowns are numbered in their order of elimination:
 *   1. each path constraint's multiplier, alone;
 *   2. each value of a control, paired with the multiplier of a defect that it drives;
 *   3. each other defect's multiplier, paired with its own state;
 *   4. the variables that are left, the algebraic ones among them, alone;
 *   5. the border, which stays: the first node's states, then the multipliers of continuity.
 * Steps 1 and 2 touch little and are sparse. From step 3 on the matrix is dense, unless that step
 * is condensed, as linear/condense.inc explains. A pair's pivot has a Jacobian entry off its
 * diagonal, so without a shift of the equalities it is regular however large or small the Hessian
 * is. A dense row's leading zeros stay zero, so it is kept without them.
 *
 * A joint is the block that makes one segment of a segment and the interval after it. It has only
 * pairs, of the node between them and the multipliers of its continuity, and a border.
 */
#pragma once

#include "lap/nlp.h"

enum {
    RG_TILE = 4 /* The dense part is worked in squares of this size. */
};

/* One term of an interval: the unknowns that it joins, and its slot in the factor. */
typedef struct rg_cell {
    int source, slot, row, column;
    double factor;
} rg_cell;

typedef struct rg_cells {
    int count;
    rg_cell *cells;
} rg_cells;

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

/* An entry in the row of one of the pairs' unknowns. */
typedef struct rg_link {
    int pair, slot;
} rg_link;

/* The pairs of step 3, where they are condensed: state i and its defect are the unknowns 2 i and
 * 2 i + 1. The others are those of the dense part. */
typedef struct rg_condensing {
    int pairs, others;
    int moving;       /* The others, in whole tiles, up to the last that a defect depends on. */
    int inverse_slot; /* Of the defects by the states: a square with a row for each state. */
    /* Each list ends where the next starts. There is one for each state's row of the Hessian. */
    const rg_link **curvatures;
    /* And there are two for each of the others: its defects, and then its states. */
    const rg_link **couplings;
} rg_condensing;

typedef struct rg_block {
    int size;
    int border;
    /* Where in this order they come: an interval's variables, equalities and inequalities, or the
     * two borders of a joint. */
    int *positions;
    int *diagonal_slots;      /* Of an interval. */
    rg_cells parts[RG_PARTS]; /* Likewise. */
    int *side_slots;          /* Of a joint: those of the two borders' lower triangles. */

    int sparse_count;
    rg_sparse_pivot *sparse;

    rg_condensing condensing;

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

/* They allocate in the NLP's arena, which tells if memory ran out. */
void rg_block_of_interval(rg_block *block, rg_nlp *nlp, bool condenses);
void rg_block_of_joint(rg_block *block, rg_nlp *nlp);
