/* The inner loops of blas.c, which compiles them once for each TARGET. */

TARGET static void LOOP(axpy)(int n, double alpha, const double *x, double *y) {
    int i = 0;
    for (; i + 8 <= n; i += 8) {
        *(quad *)(y + i) += alpha * *(const quad *)(x + i);
        *(quad *)(y + i + 4) += alpha * *(const quad *)(x + i + 4);
    }
    for (; i < n; i++) {
        y[i] += alpha * x[i];
    }
}

TARGET static void LOOP(scal)(int n, double alpha, double *x) {
    int i = 0;
    for (; i + 8 <= n; i += 8) {
        *(quad *)(x + i) *= alpha;
        *(quad *)(x + i + 4) *= alpha;
    }
    for (; i < n; i++) {
        x[i] *= alpha;
    }
}

TARGET static double LOOP(dot)(int n, const double *x, const double *y) {
    quad sums[4] = {{0}};
    int i = 0;
    for (; i + 16 <= n; i += 16) {
        UNROLLED for (int q = 0; q < 4; q++) {
            sums[q] += ((const quad *)(x + i))[q] * ((const quad *)(y + i))[q];
        }
    }
    quad all = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    for (; i + 4 <= n; i += 4) {
        all += *(const quad *)(x + i) * *(const quad *)(y + i);
    }
    double sum = (all[0] + all[1]) + (all[2] + all[3]);
    for (; i < n; i++) {
        sum += x[i] * y[i];
    }
    return sum;
}

TARGET static double LOOP(asum)(int n, const double *x) {
    quad sums[4] = {{0}};
    int i = 0;
    for (; i + 16 <= n; i += 16) {
        UNROLLED for (int q = 0; q < 4; q++) {
            sums[q] += (quad)(((const quad_bits *)(x + i))[q] & INT64_MAX);
        }
    }
    const quad all = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    double sum = (all[0] + all[1]) + (all[2] + all[3]);
    for (; i < n; i++) {
        sum += fabs(x[i]);
    }
    return sum;
}

TARGET static int64_t LOOP(largest)(int n, const double *x) {
    quad_bits most[2] = {{0}};
    int i = 0;
    for (; i + 8 <= n; i += 8) {
        UNROLLED for (int q = 0; q < 2; q++) {
            const quad_bits own = ((const quad_bits *)(x + i))[q] & INT64_MAX, more = own > most[q];
            most[q] = (own & more) | (most[q] & ~more);
        }
    }
    int64_t found = 0;
    UNROLLED for (int lane = 0; lane < 4; lane++) {
        const int64_t own = most[0][lane] > most[1][lane] ? most[0][lane] : most[1][lane];
        found = own > found ? own : found;
    }
    for (; i < n; i++) {
        found = magnitude(x[i]) > found ? magnitude(x[i]) : found;
    }
    return found;
}

/* C += alpha A B, for so many quads of rows and so many columns, both of which are constants. The
 * first `done` rows are left alone. */
TARGET INLINED void LOOP(tile)(int quads, int columns, int done, int k, double alpha, matrix a,
                               matrix b, matrix c) {
    quad sums[2][4] = {{{0}}};
    for (int l = 0; l < k; l++) {
        UNROLLED for (int j = 0; j < columns; j++) {
            UNROLLED for (int q = 0; q < quads; q++) {
                sums[q][j] += ((const quad *)&AT(a, 0, l))[q] * AT(b, l, j);
            }
        }
    }
    const quad_bits wanted = (quad_bits){0, 1, 2, 3} >= (int64_t)done;
    UNROLLED for (int j = 0; j < columns; j++) {
        UNROLLED for (int q = 0; q < quads; q++) {
            ((quad *)&AT(c, 0, j))[q] += alpha * (quad)((quad_bits)sums[q][j] & wanted);
        }
    }
}

/* The last quad ends on the last row, and so may overlap the one before. */
TARGET INLINED void LOOP(panel)(int columns, int m, int k, double alpha, matrix a, matrix b,
                                matrix c) {
    int i = 0;
    for (; i + 8 <= m; i += 8) {
        LOOP(tile)(2, columns, 0, k, alpha, from(a, i, 0), b, from(c, i, 0));
    }
    for (; i < m; i += 4) {
        const int first = i + 4 <= m ? i : m - 4;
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
