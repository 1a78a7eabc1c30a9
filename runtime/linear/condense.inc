/* Eliminates an interval's pairs all at once, where the equalities have no diagonal.
 *
 * The pairs are states x and the multipliers of their defects, whose rows are A x + B o for the
 * other unknowns o. So x follows o as -Z o, with Z = inv(A) B, and the others' matrix gains
 *     Z' M + M' Z,  where  M = H_xx Z / 2 - H_xo.
 * That is about half the work of taking the pairs one by one, which fills in H_xx.
 */

/* One step of Gauss and Jordan, on the rows from `first` to `end`. */
static tally sweep(rg_real *matrix, int size, int k, int first, int end, tally negatives) {
    rg_real *top = matrix + k * size;
    const rg_real reciprocal = 1.0 / top[k];
    top[k] = rg_constant(1);
    for (int j = 0; j < size; j++) {
        top[j] *= reciprocal;
    }
    for (int i = first; i < end; i++) {
        rg_real *row = matrix + i * size;
        if (i != k) {
            const rg_real factor = row[k];
            row[k] = zeros();
            for (int j = 0; j < size; j++) {
                row[j] -= factor * top[j];
            }
        }
    }
    return negatives + 1.0 + 0.0 * reciprocal;
}

/* Inverts in place, without pivoting. Each pair counts as one negative eigenvalue. */
static tally invert(rg_real *matrix, int size, tally negatives) {
    int k = 0;
    for (; k + RG_TILE <= size; k += RG_TILE) {
        for (int own = k; own < k + RG_TILE; own++) {
            negatives = sweep(matrix, size, own, k, k + RG_TILE, negatives);
        }
        /* The other rows take those four steps at once, two rows at a time. An odd one is both. */
        const rg_real *top = matrix + k * size;
        for (int i = 0; i < size; i += 2) {
            if (i >= k && i < k + RG_TILE) {
                continue;
            }
            rg_real *rows[] = {matrix + i * size, matrix + (i + 1 < size ? i + 1 : i) * size};
            rg_real factors[2][RG_TILE];
            RG_UNROLLED for (int t = 0; t < RG_TILE; t++) {
                factors[0][t] = rows[0][k + t], factors[1][t] = rows[1][k + t];
                rows[0][k + t] = rows[1][k + t] = zeros();
            }
            for (int j = 0; j < size; j++) {
                rg_real upper = rows[0][j], lower = rows[1][j];
                RG_UNROLLED for (int t = 0; t < RG_TILE; t++) {
                    const rg_real entry = rg_in_register(top[t * size + j]);
                    upper -= factors[0][t] * entry, lower -= factors[1][t] * entry;
                }
                rows[0][j] = upper, rows[1][j] = lower;
            }
        }
    }
    for (; k < size; k++) {
        negatives = sweep(matrix, size, k, 0, size, negatives);
    }
    return negatives;
}

/* Z and M lie in panels of RG_TILE columns. A panel has Z's rows, and then M's. */
static inline rg_real *column_of(rg_real *panels, int pairs, int other) {
    return panels + other / RG_TILE * 2 * pairs * RG_TILE + other % RG_TILE;
}

static void fill_panels(const rg_condensing *of, const rg_real *slots, rg_real *panels) {
    const int m = of->pairs;
    const rg_real *inverse = slots + of->inverse_slot, *couplings = slots + of->coupling_slot;
    memset(panels, 0, (size_t)of->moving * 2 * m * sizeof *panels);
    for (int p = 0; p < 2 * m; p++) {
        const rg_real *row = inverse + p / 2 * m;
        for (int e = of->starts[p]; e < of->starts[p + 1] && of->others[e] < of->moving; e++) {
            rg_real *column = column_of(panels, m, of->others[e]);
            const rg_real value = couplings[e];
            if (p % 2 == 0) {
                column[(m + p / 2) * RG_TILE] = -value;
                continue;
            }
            for (int j = 0; j < m; j++) {
                column[j * RG_TILE] += value * row[j];
            }
        }
    }
    for (int other = 0; other < of->moving; other += RG_TILE) {
        const rg_real *z = column_of(panels, m, other);
        rg_real *half = column_of(panels, m, other) + m * RG_TILE;
        for (int e = 0; e < of->curvature_count; e++) {
            const int i = of->curvatures[e].row * RG_TILE, j = of->curvatures[e].column * RG_TILE;
            const rg_real value = (i == j ? 0.25 : 0.5) * slots[of->curvature_slot + e];
            RG_UNROLLED for (int t = 0; t < RG_TILE; t++) {
                half[i + t] += value * z[j + t];
                half[j + t] += value * z[i + t];
            }
        }
    }
}

/* Adds Z' M + M' Z to TILE_ROWS rows of a tile. */
static void add_products(const rg_span *spans, rg_real *slots, int panel, const rg_real *own,
                         const rg_real *other, int m) {
    rg_real sums[TILE_ROWS][RG_TILE];
    RG_UNROLLED for (int i = 0; i < TILE_ROWS; i++) {
        RG_UNROLLED for (int j = 0; j < RG_TILE; j++) {
            sums[i][j] = slots[spans[i].origin + panel + j];
        }
    }
    other += m * RG_TILE;
    for (int half = 0; half < 2; half++, other -= 2 * m * RG_TILE) {
        for (const rg_real *end = own + m * RG_TILE; own < end; own += RG_TILE, other += RG_TILE) {
            RG_UNROLLED for (int j = 0; j < RG_TILE; j++) {
                const rg_real factor = rg_in_register(other[j]);
                RG_UNROLLED for (int i = 0; i < TILE_ROWS; i++) {
                    sums[i][j] += own[i] * factor;
                }
            }
        }
    }
    RG_UNROLLED for (int i = 0; i < TILE_ROWS; i++) {
        RG_UNROLLED for (int j = 0; j < RG_TILE; j++) {
            slots[spans[i].origin + panel + j] = sums[i][j];
        }
    }
}

static tally condense(const rg_block *block, rg_real *slots, rg_real *panels, tally negatives) {
    const rg_condensing *of = &block->condensing;
    const int m = of->pairs;
    negatives = invert(slots + of->inverse_slot, m, negatives);
    fill_panels(of, slots, panels);
    for (int panel = 0; panel < of->moving; panel += RG_TILE) {
        for (int row = panel; row < of->moving; row += TILE_ROWS) {
            add_products(block->spans + row, slots, panel, column_of(panels, m, row),
                         column_of(panels, m, panel), m);
        }
    }
    /* The unknowns that move no state have few entries, in H_xo alone. */
    for (int i = 0; i < m; i++) {
        for (int e = of->starts[2 * i + 1] - 1; e >= of->starts[2 * i]; e--) {
            if (of->others[e] < of->moving) {
                break;
            }
            rg_real *row = slots + block->spans[of->others[e]].origin;
            const rg_real value = slots[of->coupling_slot + e];
            for (int panel = 0; panel < of->moving; panel += RG_TILE) {
                const rg_real *z = column_of(panels, m, panel) + i * RG_TILE;
                RG_UNROLLED for (int t = 0; t < RG_TILE; t++) {
                    row[panel + t] -= value * z[t];
                }
            }
        }
    }
    return negatives;
}

/* With the others held at 0. The two vectors may be one. */
static void solve_pairs(const rg_condensing *of, const rg_real *slots, const rg_real *right,
                        rg_real *solution, rg_real *scratch) {
    const int m = of->pairs;
    const rg_real *inverse = slots + of->inverse_slot;
    rg_real *x = scratch, *rest = x + m;
    clear(x, m);
    for (int i = 0; i < m; i++) {
        const rg_real defect = right[2 * i + 1], *row = inverse + i * m;
        rest[i] = right[2 * i];
        for (int j = 0; j < m; j++) {
            x[j] += defect * row[j];
        }
    }
    for (int e = 0; e < of->curvature_count; e++) {
        const rg_entry at = of->curvatures[e];
        const rg_real value = slots[of->curvature_slot + e];
        rest[at.row] -= value * x[at.column];
        if (at.row != at.column) {
            rest[at.column] -= value * x[at.row];
        }
    }
    for (int i = 0; i < m; i++) {
        solution[2 * i] = x[i];
        solution[2 * i + 1] = dot(inverse + i * m, rest, m);
    }
}

/* `x` starts at the pairs. */
static void forward_pairs(const rg_condensing *of, const rg_real *slots, rg_real *x,
                          rg_real *scratch) {
    const int count = 2 * of->pairs;
    solve_pairs(of, slots, x, scratch, scratch + count);
    for (int p = 0, e = 0; p < count; p++) {
        const rg_real own = scratch[p];
        for (const int end = of->starts[p + 1]; e < end; e++) {
            x[count + of->others[e]] -= slots[of->coupling_slot + e] * own;
        }
    }
}

static void backward_pairs(const rg_condensing *of, const rg_real *slots, rg_real *x,
                           rg_real *scratch) {
    const int count = 2 * of->pairs;
    for (int p = 0, e = 0; p < count; p++) {
        rg_real own = x[p];
        for (const int end = of->starts[p + 1]; e < end; e++) {
            own -= slots[of->coupling_slot + e] * x[count + of->others[e]];
        }
        x[p] = own;
    }
    solve_pairs(of, slots, x, x, scratch);
}
