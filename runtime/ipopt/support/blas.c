/* The BLAS that IPOPT and MUMPS call. It has no threads, buffers or thread-local storage.
 *
 * IPOPT's vectors are long, and MUMPS's fronts have some tens of rows and fit the cache, so nothing
 * is packed. Matrices are in columns, and every argument is a pointer, as Fortran has it. */
#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "ipopt/support/exported.h"

/* GCC would take a vector that is wider than NEON's registers through the stack. */
#ifndef LANES
#ifdef __aarch64__
#define LANES 2
#else
#define LANES 4
#endif
#endif

#if LANES == 2
#define LANE_NUMBERS 0, 1
#define SUM_OF_LANES(of) (of[0] + of[1])
#else
#define LANE_NUMBERS 0, 1, 2, 3
#define SUM_OF_LANES(of) ((of[0] + of[1]) + (of[2] + of[3]))
#endif
typedef double pack __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t pack_bits __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

/* Entry (i, j) lies at data[i * down + j * across], so a transpose swaps the two. */
typedef struct matrix {
    double *data;
    ptrdiff_t down, across;
} matrix;

#define AT(of, i, j) (of).data[(i) * (of).down + (j) * (of).across]
#define INLINED __attribute__((always_inline)) static inline
#define UNROLLED _Pragma("GCC unroll 4")

typedef struct loops {
    void (*axpy)(int n, double alpha, const double *x, double *y);
    void (*scal)(int n, double alpha, double *x);
    double (*dot)(int n, const double *x, const double *y);
    double (*asum)(int n, const double *x);
    int64_t (*largest)(int n, const double *x);
    void (*product)(int m, int n, int k, double alpha, const matrix *a, const matrix *b,
                    const matrix *c);
    void (*substitute)(int m, int n, bool unit, const matrix *lower, const matrix *b);
} loops;

/* Orders numbers by their size, with NaN above all. */
INLINED int64_t magnitude(double value) {
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits & INT64_MAX;
}

INLINED matrix from(matrix of, int row, int column) {
    return (matrix){&AT(of, row, column), of.down, of.across};
}

#define LOOP(name) name##_plain
#define TARGET
#include "ipopt/support/loops.inc"

#ifdef __x86_64__
#undef LOOP
#undef TARGET
#define LOOP(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#include "ipopt/support/loops.inc"
#endif

static const loops *fastest(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        return &all_avx2;
    }
#endif
    return &all_plain;
}

static bool is(const char *option, char letter) {
    return (*option & ~0x20) == letter;
}

static matrix transposed(matrix of) {
    return (matrix){of.data, of.across, of.down};
}

static matrix matrix_of(double *data, const int *leading, const char *transpose) {
    const matrix stored = {data, 1, *leading};
    return is(transpose, 'N') ? stored : transposed(stored);
}

/* A vector with a negative step begins at its far end. */
static matrix vector_of(double *data, int n, int step) {
    return (matrix){step < 0 && n > 0 ? data - (ptrdiff_t)(n - 1) * step : data, step, 0};
}

EXPORTED void racegen_dcopy(const int *n, double *x, const int *x_step, double *y,
                            const int *y_step) {
    if (*x_step == 1 && *y_step == 1 && *n > 0) {
        memmove(y, x, *n * sizeof *x);
        return;
    }
    const matrix source = vector_of(x, *n, *x_step), target = vector_of(y, *n, *y_step);
    for (int i = 0, count = *n; i < count; i++) {
        AT(target, i, 0) = AT(source, i, 0);
    }
}

EXPORTED void racegen_dswap(const int *n, double *x, const int *x_step, double *y,
                            const int *y_step) {
    const matrix first = vector_of(x, *n, *x_step), second = vector_of(y, *n, *y_step);
    for (int i = 0; i < *n; i++) {
        const double held = AT(first, i, 0);
        AT(first, i, 0) = AT(second, i, 0);
        AT(second, i, 0) = held;
    }
}

EXPORTED void racegen_dscal(const int *n, const double *alpha, double *x, const int *step) {
    if (*step == 1) {
        fastest()->scal(*n, *alpha, x);
    }
    for (ptrdiff_t i = 0; *step > 1 && i < *n; i++) {
        x[i * *step] *= *alpha;
    }
}

EXPORTED void racegen_daxpy(const int *n, const double *alpha, double *x, const int *x_step,
                            double *y, const int *y_step) {
    if (*alpha == 0) {
        return;
    }
    if (*x_step == 1 && *y_step == 1) {
        fastest()->axpy(*n, *alpha, x, y);
        return;
    }
    const matrix source = vector_of(x, *n, *x_step), target = vector_of(y, *n, *y_step);
    for (int i = 0; i < *n; i++) {
        AT(target, i, 0) += *alpha * AT(source, i, 0);
    }
}

EXPORTED double racegen_ddot(const int *n, double *x, const int *x_step, double *y,
                             const int *y_step) {
    if (*x_step == 1 && *y_step == 1) {
        return fastest()->dot(*n, x, y);
    }
    const matrix first = vector_of(x, *n, *x_step), second = vector_of(y, *n, *y_step);
    double sum = 0;
    for (int i = 0; i < *n; i++) {
        sum += AT(first, i, 0) * AT(second, i, 0);
    }
    return sum;
}

EXPORTED double racegen_dasum(const int *n, const double *x, const int *step) {
    double sum = *step == 1 ? fastest()->asum(*n, x) : 0;
    for (ptrdiff_t i = 0; *step > 1 && i < *n; i++) {
        sum += fabs(x[i * *step]);
    }
    return sum;
}

/* Counts from 1. The first of the largest, where a NaN is larger than any number. */
EXPORTED int racegen_idamax(const int *n, const double *x, const int *step) {
    enum {
        STRETCH = 128
    };
    int first = 0, end = *n;
    int64_t most = -1;
    for (int i = 0; *step == 1 && i < *n; i += STRETCH) {
        const int count = *n - i < STRETCH ? *n - i : STRETCH;
        const int64_t own = fastest()->largest(count, x + i);
        if (own > most) {
            most = own, first = i, end = i + count;
        }
    }
    int found = 0;
    most = -1;
    for (ptrdiff_t i = first; *step > 0 && i < end; i++) {
        if (magnitude(x[i * *step]) > most) {
            most = magnitude(x[i * *step]), found = i + 1;
        }
    }
    return found;
}

EXPORTED double racegen_dnrm2(const int *n, double *x, const int *step) {
    if (*n < 1 || *step < 1) {
        return 0;
    }
    const double squares = racegen_ddot(n, x, step, x, step);
    if (squares > DBL_MIN / DBL_EPSILON && squares <= DBL_MAX) {
        return sqrt(squares);
    }
    /* The squares left the range of doubles. */
    const double scale = fabs(x[(ptrdiff_t)(racegen_idamax(n, x, step) - 1) * *step]);
    if (scale == 0 || !isfinite(scale)) {
        return scale;
    }
    double sum = 0;
    for (ptrdiff_t i = 0; i < *n; i++) {
        sum += (x[i * *step] / scale) * (x[i * *step] / scale);
    }
    return scale * sqrt(sum);
}

/* With a factor of 0 the old entries are not read, as they may be anything. */
static void rescale(int m, int n, double factor, matrix c) {
    for (int j = 0; factor != 1 && j < n; j++) {
        for (int i = 0; i < m; i++) {
            AT(c, i, j) = factor == 0 ? 0 : factor * AT(c, i, j);
        }
    }
}

/* C = alpha A B + beta C, where A is m by k. */
static void multiply(int m, int n, int k, double alpha, matrix a, matrix b, double beta, matrix c) {
    const loops *own = fastest();
    rescale(m, n, beta, c);
    if (alpha == 0) {
        return;
    }
    if (a.down == 1 && c.down == 1 && m >= 4) {
        own->product(m, n, k, alpha, &a, &b, &c);
        return;
    }
    const bool contiguous = a.across == 1 && b.down == 1;
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < m; i++) {
            double sum = contiguous ? own->dot(k, &AT(a, i, 0), &AT(b, 0, j)) : 0;
            for (int l = 0; !contiguous && l < k; l++) {
                sum += AT(a, i, l) * AT(b, l, j);
            }
            AT(c, i, j) += alpha * sum;
        }
    }
}

EXPORTED void racegen_dgemm(const char *a_form, const char *b_form, const int *m, const int *n,
                            const int *k, const double *alpha, double *a, const int *a_leading,
                            double *b, const int *b_leading, const double *beta, double *c,
                            const int *c_leading) {
    multiply(*m, *n, *k, *alpha, matrix_of(a, a_leading, a_form), matrix_of(b, b_leading, b_form),
             *beta, matrix_of(c, c_leading, "N"));
}

EXPORTED void racegen_dgemv(const char *form, const int *m, const int *n, const double *alpha,
                            double *a, const int *leading, double *x, const int *x_step,
                            const double *beta, double *y, const int *y_step) {
    const int rows = is(form, 'N') ? *m : *n, columns = is(form, 'N') ? *n : *m;
    multiply(rows, columns > 0, columns, *alpha, matrix_of(a, leading, form),
             vector_of(x, columns, *x_step), *beta, vector_of(y, rows, *y_step));
}

/* As dgemm, for one triangle of a square C. */
EXPORTED void racegen_dgemmt(const char *triangle, const char *a_form, const char *b_form,
                             const int *n, const int *k, const double *alpha, double *a,
                             const int *a_leading, double *b, const int *b_leading,
                             const double *beta, double *c, const int *c_leading) {
    const matrix left = matrix_of(a, a_leading, a_form), right = matrix_of(b, b_leading, b_form);
    const matrix whole = matrix_of(c, c_leading, "N");
    const bool upper = is(triangle, 'U');
    for (int j = 0; j < *n; j += 4) {
        const int width = *n - j < 4 ? *n - j : 4, first = upper ? 0 : j + width;
        multiply(upper ? j : *n - first, width, *k, *alpha, from(left, first, 0), from(right, 0, j),
                 *beta, from(whole, first, j));
        const matrix square = {(double[16]){0}, 1, 4}, corner = from(whole, j, j);
        multiply(width, width, *k, *alpha, from(left, j, 0), from(right, 0, j), 1, square);
        for (int q = 0; q < width; q++) {
            for (int p = upper ? 0 : q; p < (upper ? q + 1 : width); p++) {
                AT(corner, p, q) = AT(square, p, q) + (*beta == 0 ? 0 : *beta * AT(corner, p, q));
            }
        }
    }
}

/* Every form is a forward substitution, on views that are transposed or run backwards. */
EXPORTED void racegen_dtrsm(const char *side, const char *triangle, const char *form,
                            const char *diagonal, const int *m, const int *n, const double *alpha,
                            double *a, const int *a_leading, double *b, const int *b_leading) {
    const bool left = is(side, 'L');
    const int size = left ? *m : *n, count = left ? *n : *m;
    matrix factor = matrix_of(a, a_leading, form), right = matrix_of(b, b_leading, "N");
    rescale(*m, *n, *alpha, right);
    if (size < 1 || *alpha == 0) {
        return;
    }
    if (!left) {
        factor = transposed(factor), right = transposed(right);
    }
    if ((is(triangle, 'L') == is(form, 'N')) != left) {
        factor = (matrix){&AT(factor, size - 1, size - 1), -factor.down, -factor.across};
        right = (matrix){&AT(right, size - 1, 0), -right.down, right.across};
    }
    fastest()->substitute(size, count, is(diagonal, 'U'), &factor, &right);
}
