/* LDL' of a block's sparse and dense part, pivot by pivot in a fixed order, with one block in each
 * lane. */
#include <stdint.h>
#include <string.h>

/* AVX2 has too few registers for a whole tile of sums. */
#define TILE_ROWS (RG_REGISTERS >= 32 ? 4 : 2)
#define FETCH_AHEAD_BYTES 6144

/* Counts negative eigenvalues. Adding 0 times each inverse turns it to NaN at a singular pivot. */
typedef rg_real tally;

static inline rg_real invert_single(rg_real pivot, rg_real *inverse, tally negatives) {
    inverse[0] = 1.0 / pivot;
    return negatives + 0.5 * (1.0 - rg_sign(pivot)) + 0.0 * inverse[0];
}

/* Of [a, b; b, c], likewise as three numbers. */
static inline rg_real invert_pair(rg_real a, rg_real b, rg_real c, rg_real *inverse,
                                  tally negatives) {
    const rg_real determinant = a * c - b * b, reciprocal = 1.0 / determinant;
    inverse[0] = c * reciprocal;
    inverse[1] = -b * reciprocal;
    inverse[2] = a * reciprocal;
    return negatives + 1.0 - 0.5 * (1.0 + rg_sign(determinant)) * rg_sign(a) + 0.0 * reciprocal;
}

static inline void apply_inverse(const rg_real *inverse, int size, rg_real *x) {
    if (size == 1) {
        x[0] *= inverse[0];
        return;
    }
    const rg_real first = x[0];
    x[0] = inverse[0] * first + inverse[1] * x[1];
    x[1] = inverse[1] * first + inverse[2] * x[1];
}

/* Sparse columns are kept as they are, not multiplied by their pivot's inverse. */
static tally factor_sparse(const rg_block *block, rg_real *slots, rg_real *inverses) {
    tally negatives = rg_constant(0);
    for (int p = 0; p < block->sparse_count; p++) {
        const rg_sparse_pivot pivot = block->sparse[p];
        const rg_real *own = slots + pivot.slot;
        rg_real *inverse = inverses + 2 * pivot.first;
        const int *target = pivot.targets;
        if (pivot.size == 1) {
            negatives = invert_single(own[0], inverse, negatives);
            for (int a = 0; a < pivot.neighbour_count; a++) {
                const rg_real l = own[1 + a] * inverse[0];
                for (int b = 0; b <= a; b++) {
                    slots[*target++] -= l * own[1 + b];
                }
            }
            continue;
        }
        negatives = invert_pair(own[0], own[1], own[2], inverse, negatives);
        const rg_real *column = own + 3;
        for (int a = 0; a < pivot.neighbour_count; a++) {
            const rg_real l0 = column[2 * a] * inverse[0] + column[2 * a + 1] * inverse[1];
            const rg_real l1 = column[2 * a] * inverse[1] + column[2 * a + 1] * inverse[2];
            for (int b = 0; b <= a; b++) {
                slots[*target++] -= l0 * column[2 * b] + l1 * column[2 * b + 1];
            }
        }
    }
    return negatives;
}

/* Dense columns too are kept as they are. This is the tile's rows times the pivots' inverses. */
static void scale_panel(const rg_block *block, const rg_real *slots, const rg_real *inverses,
                        int panel, int done, rg_real *scaled) {
    const int paired = 2 * block->dense_pairs < done ? 2 * block->dense_pairs : done;
    for (int j = 0; j < RG_TILE; j++) {
        const rg_real *row = slots + block->spans[panel + j].origin;
        int k = block->spans[panel].start;
        for (; k < paired; k += 2) {
            const rg_real *inverse = inverses + 2 * k;
            scaled[k * RG_TILE + j] = row[k] * inverse[0] + row[k + 1] * inverse[1];
            scaled[(k + 1) * RG_TILE + j] = row[k] * inverse[1] + row[k + 1] * inverse[2];
        }
        for (; k < done; k++) {
            scaled[k * RG_TILE + j] = row[k] * inverses[2 * k];
        }
    }
}

/* How much of each of a panel's columns leaves each later one. */
typedef rg_real panel_shares[RG_TILE][RG_TILE];

/* Takes the pivots before the panel out of these rows, and then, if given, the panel's own.
 * Nearly all the time goes here. */
static inline void update_rows(const rg_span *spans, rg_real *slots, int panel, int start, int done,
                               const rg_real *scaled, panel_shares shares) {
    rg_real *rows[TILE_ROWS];
    rg_real sums[TILE_ROWS][RG_TILE];
    RG_UNROLLED for (int i = 0; i < TILE_ROWS; i++) {
        rows[i] = slots + spans[i].origin;
        RG_UNROLLED for (int j = 0; j < RG_TILE; j++) {
            sums[i][j] = rows[i][panel + j];
        }
    }
    for (int k = start; k < done; k++) {
        RG_UNROLLED for (int j = 0; j < RG_TILE; j++) {
            const rg_real factor = rg_in_register(scaled[k * RG_TILE + j]);
            RG_UNROLLED for (int i = 0; i < TILE_ROWS; i++) {
                sums[i][j] -= rows[i][k] * factor;
            }
        }
    }
    RG_UNROLLED for (int i = 0; i < TILE_ROWS; i++) {
        RG_UNROLLED for (int j = 0; j < RG_TILE; j++) {
            RG_UNROLLED for (int k = 0; shares && k < j; k++) {
                sums[i][j] -= sums[i][k] * shares[k][j];
            }
            rows[i][panel + j] = sums[i][j];
        }
    }
}

/* Eliminates the pivots of the panel's tile on the diagonal. */
static tally factor_tile(const rg_block *block, rg_real *slots, rg_real *inverses, int panel,
                         panel_shares shares, tally negatives) {
    rg_real *tile[RG_TILE];
    for (int i = 0; i < RG_TILE; i++) {
        tile[i] = slots + block->spans[panel + i].origin + panel;
    }
    for (int k = 0, size; k < RG_TILE && panel + k < rg_dense_pivots(block); k += size) {
        size = panel + k < 2 * block->dense_pairs ? 2 : 1;
        const int last = k + size - 1;
        rg_real *inverse = inverses + 2 * (panel + k);
        negatives = size == 1 ? invert_single(tile[k][k], inverse, negatives)
                              : invert_pair(tile[k][k], tile[last][k], tile[last][last], inverse,
                                            negatives);
        for (int j = last + 1; j < RG_TILE; j++) {
            rg_real own[2] = {tile[j][k], tile[j][last]};
            apply_inverse(inverse, size, own);
            for (int c = 0; c < size; c++) {
                shares[k + c][j] = own[c];
                for (int i = j; i < RG_TILE; i++) {
                    tile[i][j] -= tile[i][k + c] * own[c];
                }
            }
        }
    }
    return negatives;
}

static tally factor_panel(const rg_block *block, rg_real *slots, rg_real *inverses, int panel,
                          rg_real *scaled, tally negatives) {
    const int pivots = rg_dense_pivots(block), done = panel < pivots ? panel : pivots;
    const rg_span *spans = block->spans;
    const int start = spans[panel].start;
    scale_panel(block, slots, inverses, panel, done, scaled);
    for (int row = panel; row < panel + RG_TILE; row += TILE_ROWS) {
        update_rows(spans + row, slots, panel, start, done, scaled, NULL);
    }
    panel_shares shares = {0};
    negatives = factor_tile(block, slots, inverses, panel, shares, negatives);
    for (int row = panel + RG_TILE; row < block->dense_rows; row += TILE_ROWS) {
        const int own = spans[row].start;
        if (own <= panel) {
            update_rows(spans + row, slots, panel, own > start ? own : start, done, scaled, shares);
        }
    }
    return negatives;
}

static inline rg_real dot(const rg_real *a, const rg_real *b, int count) {
    /* Several sums, so that no addition waits for the one before. */
    rg_real sums[RG_TILE] = {0};
    int k = 0;
    for (; k + RG_TILE <= count; k += RG_TILE) {
        RG_UNROLLED for (int j = 0; j < RG_TILE; j++) {
            sums[j] += a[k + j] * b[k + j];
        }
    }
    for (; k < count; k++) {
        sums[0] += a[k] * b[k];
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static void forward_sparse(const rg_block *block, rg_factor factor) {
    const rg_real *slots = (const rg_real *)factor.slots;
    const rg_real *inverses = (const rg_real *)factor.inverses;
    rg_real *x = (rg_real *)factor.work;
    for (int p = 0; p < block->sparse_count; p++) {
        const rg_sparse_pivot pivot = block->sparse[p];
        const rg_real *column = slots + pivot.slot + 2 * pivot.size - 1;
        apply_inverse(inverses + 2 * pivot.first, pivot.size, x + pivot.first);
        for (int a = 0; a < pivot.neighbour_count; a++) {
            for (int i = 0; i < pivot.size; i++) {
                x[pivot.neighbours[a]] -= *column++ * x[pivot.first + i];
            }
        }
    }
}

static void forward_dense(const rg_block *block, rg_factor factor) {
    const rg_real *slots = (const rg_real *)factor.slots;
    const rg_real *inverses = (const rg_real *)factor.inverses + 2 * block->dense_first;
    rg_real *x = (rg_real *)factor.work + block->dense_first;
    const int pivots = rg_dense_pivots(block);
    for (int k = 0, size; k < pivots + block->border; k += size) {
        size = k < 2 * block->dense_pairs ? 2 : 1;
        for (int i = k; i < k + size; i++) {
            const rg_span span = block->spans[i];
            x[i] -= dot(slots + span.origin + span.start, x + span.start,
                        (k < pivots ? k : pivots) - span.start);
        }
        if (k < pivots) {
            apply_inverse(inverses + 2 * k, size, x + k);
        }
    }
}

/* A CPU's own fetching stops at each page, and lags on a stream that runs downwards. */
static inline void fetch_ahead(const rg_real *read) {
    __builtin_prefetch((const void *)((uintptr_t)read - FETCH_AHEAD_BYTES));
}

static void backward_dense(const rg_block *block, rg_factor factor, rg_real *sums) {
    const rg_real *slots = (const rg_real *)factor.slots;
    const rg_real *inverses = (const rg_real *)factor.inverses + 2 * block->dense_first;
    rg_real *x = (rg_real *)factor.work + block->dense_first;
    const int pivots = rg_dense_pivots(block);
    memset(sums, 0, (pivots + block->border) * sizeof *sums);
    for (int end = pivots + block->border, k; end > 0; end = k) {
        k = end - (end <= 2 * block->dense_pairs ? 2 : 1);
        if (k < pivots) {
            apply_inverse(inverses + 2 * k, end - k, sums + k);
        }
        /* Downwards all the way, so that the factor is read as one stream. */
        for (int i = end - 1; i >= k; i--) {
            const rg_span span = block->spans[i];
            const rg_real *row = slots + span.origin;
            const rg_real value = x[i] -= sums[i];
            for (int j = (k < pivots ? k : pivots) - 1; j >= span.start; j--) {
                fetch_ahead(row + j);
                sums[j] += row[j] * value;
            }
        }
    }
}

static void backward_sparse(const rg_block *block, rg_factor factor) {
    const rg_real *slots = (const rg_real *)factor.slots;
    rg_real *x = (rg_real *)factor.work;
    for (int p = block->sparse_count - 1; p >= 0; p--) {
        const rg_sparse_pivot pivot = block->sparse[p];
        const rg_real *column = slots + pivot.slot + 2 * pivot.size - 1;
        rg_real sums[2] = {0};
        for (int a = 0; a < pivot.neighbour_count; a++) {
            fetch_ahead(column + a * pivot.size);
            fetch_ahead(column + (a + 1) * pivot.size - 1);
            sums[0] += column[a * pivot.size] * x[pivot.neighbours[a]];
            sums[1] += column[(a + 1) * pivot.size - 1] * x[pivot.neighbours[a]];
        }
        apply_inverse((const rg_real *)factor.inverses + 2 * pivot.first, pivot.size, sums);
        for (int i = 0; i < pivot.size; i++) {
            x[pivot.first + i] -= sums[i];
        }
    }
}
