/* LDL' of a front, with the symmetric pivoting of Bunch and Kaufman among its first unknowns.
 *
 * A pivot's rows are kept as they are, and its own entries are replaced by their inverse. A swap
 * acts on the rows that are not yet eliminated, so a solve repeats the swaps as it meets them.
 */
#include <stdbool.h>

#include "lanes.h"
#include "linear/algebra.h"

/* The threshold usual in sparse solvers. The classical 0.64 would swap at most steps. */
static const double PIVOT_SHARE = 0.1;

static inline double *row_of(const rg_front *front, int row) {
    return front->rows + row * front->stride;
}

static inline void swap(double *a, double *b) {
    const double kept = *a;
    *a = *b;
    *b = kept;
}

/* Swaps unknowns a < b in the rows from `first` on. */
static void swap_unknowns(const rg_front *front, int first, int a, int b) {
    double *row_a = row_of(front, a), *row_b = row_of(front, b);
    for (int i = first; i < a; i++) {
        swap(row_of(front, i) + a, row_of(front, i) + b);
    }
    swap(row_a + a, row_b + b);
    for (int i = a + 1; i < b; i++) {
        swap(row_a + i, row_of(front, i) + b);
    }
    for (int i = b + 1; i < front->size; i++) {
        swap(row_a + i, row_b + i);
    }
}

/* Returns the pivot's size, and in `partner` the unknown that goes to its last place. */
static int choose_pivot(const rg_front *front, int k, int *partner) {
    const double *row = row_of(front, k);
    double largest = 0;
    int at = k;
    for (int j = k + 1; j < front->pivots; j++) {
        if (fabs(row[j]) > largest) {
            largest = fabs(row[at = j]);
        }
    }
    *partner = k;
    if (!(fabs(row[k]) < PIVOT_SHARE * largest)) {
        return 1;
    }
    double rival = 0;
    for (int j = k; j < front->pivots; j++) {
        const double entry = fabs(j < at ? row_of(front, j)[at] : row_of(front, at)[j]);
        rival = j != at && entry > rival ? entry : rival;
    }
    if (fabs(row[k]) * rival >= PIVOT_SHARE * largest * largest) {
        return 1;
    }
    *partner = at;
    return fabs(row_of(front, at)[at]) >= PIVOT_SHARE * rival ? 1 : 2;
}

/* Starts at a whole vector, and so also writes to unused places left of the diagonal. */
static inline void subtract_rows(const rg_front *front, int i, const double *first, double l0,
                                 const double *second, double l1) {
    double *row = row_of(front, i);
    for (int j = i / RG_LANES * RG_LANES; j < front->size; j += RG_LANES) {
        *(rg_real *)(row + j) -=
            l0 * *(const rg_real *)(first + j) + l1 * *(const rg_real *)(second + j);
    }
}

static int factor_front(const rg_front *front) {
    int negatives = 0;
    for (int k = 0, size, partner; k < front->pivots; k += size) {
        size = choose_pivot(front, k, &partner);
        const int last = k + size - 1;
        if (partner != last) {
            swap_unknowns(front, k, last, partner);
        }
        front->swaps[k] = k;
        front->swaps[last] = size == 1 ? partner : ~partner;

        double *top = row_of(front, k), *next = row_of(front, last);
        const double determinant = size == 1 ? top[k] : top[k] * next[last] - top[last] * top[last];
        const double reciprocal = 1 / determinant;
        if (!isfinite(determinant) || !isfinite(reciprocal)) {
            return -1;
        }
        /* A chosen pair always has one eigenvalue of each sign. */
        negatives += determinant < 0;
        const double a = size == 1 ? reciprocal : next[last] * reciprocal;
        const double b = size == 1 ? 0 : -top[last] * reciprocal;
        const double c = size == 1 ? 0 : top[k] * reciprocal;
        for (int i = last + 1; i < front->size; i++) {
            if (top[i] != 0 || next[i] != 0) {
                subtract_rows(front, i, top, top[i] * a + next[i] * b, next,
                              top[i] * b + next[i] * c);
            }
        }
        top[last] = b;
        next[last] = c;
        top[k] = a;
    }
    return negatives;
}

static inline bool starts_pair(const rg_front *front, int k) {
    return k + 1 < front->pivots && front->swaps[k + 1] < 0;
}

static inline void apply_front_inverse(const rg_front *front, int k, int size, double *x) {
    const double *top = row_of(front, k), first = x[0];
    x[0] *= top[k];
    if (size == 2) {
        x[0] += top[k + 1] * x[1];
        x[1] = top[k + 1] * first + row_of(front, k + 1)[k + 1] * x[1];
    }
}

static inline void repeat_swap(const rg_front *front, int last, double *x) {
    const int partner = front->swaps[last];
    swap(x + last, x + (partner < 0 ? ~partner : partner));
}

static void forward_front(const rg_front *front, double *x) {
    for (int k = 0, size; k < front->pivots; k += size) {
        size = 1 + starts_pair(front, k);
        repeat_swap(front, k + size - 1, x);
        apply_front_inverse(front, k, size, x + k);
        const double *top = row_of(front, k), *next = row_of(front, k + size - 1);
        const double l0 = x[k], l1 = size == 2 ? x[k + 1] : 0;
        for (int j = k + size; j < front->size; j++) {
            x[j] -= top[j] * l0 + next[j] * l1;
        }
    }
}

static void backward_front(const rg_front *front, double *x) {
    for (int end = front->pivots, k; end > 0; end = k) {
        k = end - 1 - (front->swaps[end - 1] < 0);
        const double *top = row_of(front, k), *next = row_of(front, end - 1);
        double sums[2] = {0, 0};
        for (int j = front->size - 1; j >= end; j--) {
            sums[0] += top[j] * x[j];
            sums[1] += next[j] * x[j];
        }
        apply_front_inverse(front, k, end - k, sums);
        for (int i = k; i < end; i++) {
            x[i] -= sums[i - k];
        }
        repeat_swap(front, end - 1, x);
    }
}
