/* The inner loops of blas.c, which compiles them once for each TARGET. */

TARGET static void LOOP(axpy)(int n, double alpha, const double *x, double *y) {
    int i = 0;
    for (; i + 8 <= n; i += 8) {
        UNROLLED for (int q = 0; q < 8 / LANES; q++) {
            ((pack *)(y + i))[q] += alpha * ((const pack *)(x + i))[q];
        }
    }
    for (; i < n; i++) {
        y[i] += alpha * x[i];
    }
}

TARGET static void LOOP(scal)(int n, double alpha, double *x) {
    int i = 0;
    for (; i + 8 <= n; i += 8) {
        UNROLLED for (int q = 0; q < 8 / LANES; q++) {
            ((pack *)(x + i))[q] *= alpha;
        }
    }
    for (; i < n; i++) {
        x[i] *= alpha;
    }
}

TARGET static double LOOP(dot)(int n, const double *x, const double *y) {
    pack sums[4] = {{0}};
    int i = 0;
    for (; i + 4 * LANES <= n; i += 4 * LANES) {
        UNROLLED for (int q = 0; q < 4; q++) {
            sums[q] += ((const pack *)(x + i))[q] * ((const pack *)(y + i))[q];
        }
    }
    pack all = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    for (; i + LANES <= n; i += LANES) {
        all += *(const pack *)(x + i) * *(const pack *)(y + i);
    }
    double sum = SUM_OF_LANES(all);
    for (; i < n; i++) {
        sum += x[i] * y[i];
    }
    return sum;
}

TARGET static double LOOP(asum)(int n, const double *x) {
    pack sums[4] = {{0}};
    int i = 0;
    for (; i + 4 * LANES <= n; i += 4 * LANES) {
        UNROLLED for (int q = 0; q < 4; q++) {
            sums[q] += (pack)(((const pack_bits *)(x + i))[q] & INT64_MAX);
        }
    }
    const pack all = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    double sum = SUM_OF_LANES(all);
    for (; i < n; i++) {
        sum += fabs(x[i]);
    }
    return sum;
}

TARGET static int64_t LOOP(largest)(int n, const double *x) {
    pack_bits most[2] = {{0}};
    int i = 0;
    for (; i + 2 * LANES <= n; i += 2 * LANES) {
        UNROLLED for (int q = 0; q < 2; q++) {
            const pack_bits own = ((const pack_bits *)(x + i))[q] & INT64_MAX, more = own > most[q];
            most[q] = (own & more) | (most[q] & ~more);
        }
    }
    int64_t found = 0;
    UNROLLED for (int lane = 0; lane < LANES; lane++) {
        const int64_t own = most[0][lane] > most[1][lane] ? most[0][lane] : most[1][lane];
        found = own > found ? own : found;
    }
    for (; i < n; i++) {
        found = magnitude(x[i]) > found ? magnitude(x[i]) : found;
    }
    return found;
}

/* C += alpha A B, for so many packs of rows and so many columns, both of which are constants. The
 * first `done` rows are left alone. */
TARGET INLINED void LOOP(tile)(int packs, int columns, int done, int k, double alpha, matrix a,
                               matrix b, matrix c) {
    pack sums[8 / LANES][4] = {{{0}}};
    for (int l = 0; l < k; l++) {
        UNROLLED for (int j = 0; j < columns; j++) {
            UNROLLED for (int q = 0; q < packs; q++) {
                sums[q][j] += ((const pack *)&AT(a, 0, l))[q] * AT(b, l, j);
            }
        }
    }
    const pack_bits wanted = (pack_bits){LANE_NUMBERS} >= (int64_t)done;
    UNROLLED for (int j = 0; j < columns; j++) {
        UNROLLED for (int q = 0; q < packs; q++) {
            ((pack *)&AT(c, 0, j))[q] += alpha * (pack)((pack_bits)sums[q][j] & wanted);
        }
    }
}

/* The last pack ends on the last row, and so may overlap the one before. */
TARGET INLINED void LOOP(panel)(int columns, int m, int k, double alpha, matrix a, matrix b,
                                matrix c) {
    int i = 0;
    for (; i + 8 <= m; i += 8) {
        LOOP(tile)(8 / LANES, columns, 0, k, alpha, from(a, i, 0), b, from(c, i, 0));
    }
    for (; i < m; i += LANES) {
        const int first = i + LANES <= m ? i : m - LANES;
        LOOP(tile)(1, columns, i - first, k, alpha, from(a, first, 0), b, from(c, first, 0));
    }
}

/* C += alpha A B, where A and C are in columns of at least four rows. */
TARGET static void LOOP(product)(int m, int n, int k, double alpha, const matrix *a,
                                 const matrix *b, const matrix *c) {
    int j = 0;
    for (; j + 4 <= n; j += 4) {
        LOOP(panel)(4, m, k, alpha, *a, from(*b, 0, j), from(*c, 0, j));
    }
    for (; j < n; j++) {
        LOOP(panel)(1, m, k, alpha, *a, from(*b, 0, j), from(*c, 0, j));
    }
}

/* Several columns at once, as each alone is one chain of sums. */
TARGET INLINED void LOOP(forward)(int columns, int m, bool unit, matrix lower, matrix b) {
    for (int i = 0; i < m; i++) {
        double rest[4];
        UNROLLED for (int j = 0; j < columns; j++) {
            rest[j] = AT(b, i, j);
        }
        for (int l = 0; l < i; l++) {
            UNROLLED for (int j = 0; j < columns; j++) {
                rest[j] -= AT(lower, i, l) * AT(b, l, j);
            }
        }
        UNROLLED for (int j = 0; j < columns; j++) {
            AT(b, i, j) = unit ? rest[j] : rest[j] / AT(lower, i, i);
        }
    }
}

TARGET static void LOOP(substitute)(int m, int n, bool unit, const matrix *lower, const matrix *b) {
    int j = 0;
    for (; j + 4 <= n; j += 4) {
        LOOP(forward)(4, m, unit, *lower, from(*b, 0, j));
    }
    for (; j < n; j++) {
        LOOP(forward)(1, m, unit, *lower, from(*b, 0, j));
    }
}

static const loops LOOP(all) = {LOOP(axpy),    LOOP(scal),    LOOP(dot),       LOOP(asum),
                                LOOP(largest), LOOP(product), LOOP(substitute)};
