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
    for (int k = 0; k < size; k += RG_TILE) {
        const int count = size - k < RG_TILE ? size - k : RG_TILE;
        for (int own = k; own < k + count; own++) {
            negatives = sweep(matrix, size, own, k, k + count, negatives);
        }
        /* The other rows take those steps at once, two rows at a time. An odd one is both. */
        const rg_real *tops[RG_TILE];
        for (int t = 0; t < RG_TILE; t++) {
            tops[t] = matrix + (k + (t < count ? t : 0)) * size;
        }
        for (int i = 0; i < size; i += 2) {
            if (i >= k && i < k + RG_TILE) {
                continue;
            }
            rg_real *rows[] = {matrix + i * size, matrix + (i + 1 < size ? i + 1 : i) * size};
            rg_real factors[2][RG_TILE];
            RG_UNROLLED for (int t = 0; t < RG_TILE; t++) {
                factors[0][t] = factors[1][t] = zeros();
                if (t < count) {
                    factors[0][t] = rows[0][k + t], factors[1][t] = rows[1][k + t];
                    rows[0][k + t] = rows[1][k + t] = zeros();
                }
            }
            for (int j = 0; j < size; j++) {
                rg_real upper = rows[0][j], lower = rows[1][j];
                RG_UNROLLED for (int t = 0; t < RG_TILE; t++) {
                    const rg_real entry = rg_in_register(tops[t][j]);
                    upper -= factors[0][t] * entry, lower -= factors[1][t] * entry;
                }
                rows[0][j] = upper, rows[1][j] = lower;
            }
        }
    }
    return negatives;
}

/* Z and M lie in panels of RG_TILE columns. A panel has Z's rows, and then M's. */
static inline rg_real *column_of(rg_real *panels, int pairs, int other) {
    return panels + other / RG_TILE * 2 * pairs * RG_TILE + other % RG_TILE;
}

/* Writes a column of Z, and of -H_xo in M's place. */
static void start_column(const rg_condensing *of, const rg_real *slots, int other,
                         rg_real *column) {
    const int m = of->pairs;
    const rg_link *link = of->couplings[2 * other], *end = of->couplings[2 * other + 1];
    for (int j = 0; j < m; j++) {
        column[j * RG_TILE] = column[(m + j) * RG_TILE] = zeros();
    }
    /* Two defects at a time. An odd one comes with itself, times 0. */
    for (; link < end; link += 2) {
        const rg_link *second = link + 1 < end ? link + 1 : link;
        const rg_real a = slots[link->slot], b = (double)(second - link) * slots[second->slot];
        const rg_real *rows[] = {slots + of->inverse_slot + link->pair * m,
                                 slots + of->inverse_slot + second->pair * m};
        for (int j = 0; j < m; j++) {
            column[j * RG_TILE] += a * rows[0][j] + b * rows[1][j];
        }
    }
    for (link = end, end = of->couplings[2 * other + 2]; link < end; link++) {
        column[(m + link->pair) * RG_TILE] = -slots[link->slot];
    }
}

static void fill_panel(const rg_condensing *of, const rg_real *slots, int first, rg_real *panel) {
    const int m = of->pairs;
    for (int t = 0; t < RG_TILE; t++) {
        start_column(of, slots, first + t, panel + t);
    }
    const rg_link *link = of->curvatures[0];
    for (int i = 0; i < m; i++) {
        rg_real sums[RG_TILE] = {0};
        for (const rg_link *end = of->curvatures[i + 1]; link < end; link++) {
            RG_UNROLLED for (int t = 0; t < RG_TILE; t++) {
                sums[t] += slots[link->slot] * panel[link->pair * RG_TILE + t];
            }
        }
        RG_UNROLLED for (int t = 0; t < RG_TILE; t++) {
            panel[(m + i) * RG_TILE + t] += 0.5 * sums[t];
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
    for (int panel = 0; panel < of->moving; panel += RG_TILE) {
        fill_panel(of, slots, panel, column_of(panels, m, panel));
        for (int earlier = 0; earlier <= panel; earlier += RG_TILE) {
            for (int row = panel; row < panel + RG_TILE; row += TILE_ROWS) {
                add_products(block->spans + row, slots, earlier, column_of(panels, m, row),
                             column_of(panels, m, earlier), m);
            }
        }
    }
    /* The unknowns that move no state have few entries, in H_xo alone. */
    for (int other = of->moving; other < block->dense_rows; other++) {
        rg_real *row = slots + block->spans[other].origin;
        for (const rg_link *link = of->couplings[2 * other]; link < of->couplings[2 * other + 2];
             link++) {
            const rg_real value = slots[link->slot];
            for (int panel = 0; panel < of->moving; panel += RG_TILE) {
                const rg_real *z = column_of(panels, m, panel) + link->pair * RG_TILE;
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
        for (int j = 0; j < m; j++) {
            x[j] += defect * row[j];
        }
    }
    const rg_link *link = of->curvatures[0];
    for (int i = 0; i < m; i++) {
        rg_real own = right[2 * i];
        for (const rg_link *end = of->curvatures[i + 1]; link < end; link++) {
            own -= slots[link->slot] * x[link->pair];
        }
        rest[i] = own;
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
    for (int list = 0; list < 2 * of->others; list++) {
        const rg_real *solution = scratch + 1 - list % 2;
        rg_real own = x[count + list / 2];
        for (const rg_link *link = of->couplings[list], *end = of->couplings[list + 1]; link < end;
             link++) {
            own -= slots[link->slot] * solution[2 * link->pair];
        }
        x[count + list / 2] = own;
    }
}

static void backward_pairs(const rg_condensing *of, const rg_real *slots, rg_real *x,
                           rg_real *scratch) {
    for (int list = 0; list < 2 * of->others; list++) {
        const rg_real own = x[2 * of->pairs + list / 2];
        rg_real *right = x + 1 - list % 2;
        for (const rg_link *link = of->couplings[list], *end = of->couplings[list + 1]; link < end;
             link++) {
            right[2 * link->pair] -= slots[link->slot] * own;
        }
    }
    solve_pairs(of, slots, x, x, scratch);
}
