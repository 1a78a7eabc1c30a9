/* LDL' of a front, with the symmetric pivoting of Bunch and Kaufman among its first unknowns.
 *
 * A pivot's rows are kept as they are, and its own entries are replaced by their inverse. A swap
 * acts on the rows that are not yet eliminated, so a solve repeats the swaps as it meets them.
 */
#include <stdbool.h>

#include "common/lanes.h"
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
    for (int j = k + 1; j < front->pivots; j++) {
        largest = fabs(row[j]) > largest ? fabs(row[j]) : largest;
    }
    *partner = k;
    if (!(fabs(row[k]) < PIVOT_SHARE * largest)) {
        return 1;
    }
    int at = k + 1;
    while (fabs(row[at]) != largest) {
        at++;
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
static inline void subtract_row(const rg_front *front, int i, const double *pivot, double factor) {
    double *row = row_of(front, i);
    for (int j = i / RG_LANES * RG_LANES, size = front->size; factor != 0 && j < size;
         j += RG_LANES) {
        *(rg_real *)(row + j) -= factor * *(const rg_real *)(pivot + j);
    }
}

/* Takes the pivot [a, b; b, c]'s rows, or with one row a's, out of the pivot rows that follow. */
static void eliminate(const rg_front *front, int k, int last, double a, double b, double c) {
    const double *top = row_of(front, k), *next = row_of(front, last);
    double *scaled = front->scaled + k * front->stride,
           *second = front->scaled + last * front->stride;
    for (int j = k / RG_LANES * RG_LANES; j < front->size; j += RG_LANES) {
        const rg_real above = *(const rg_real *)(top + j), below = *(const rg_real *)(next + j);
        *(rg_real *)(second + j) = b * above + c * below;
        *(rg_real *)(scaled + j) = a * above + b * below;
    }
    for (int i = last + 1; i < front->pivots; i++) {
        subtract_row(front, i, top, a * top[i] + b * next[i]);
        if (last != k) {
            subtract_row(front, i, next, b * top[i] + c * next[i]);
        }
    }
}

/* The rows that stay meet all pivots at once, with their sums in registers. */
static void update_rest(const rg_front *front) {
    const int pivots = front->pivots, stride = front->stride;
    for (int i = pivots; i < front->size; i += RG_TILE) {
        for (int j = i / RG_LANES * RG_LANES; j < front->size; j += RG_LANES) {
            rg_real sums[RG_TILE] = {0};
            for (int k = 0; k < pivots; k++) {
                const rg_real entries = *(const rg_real *)(front->rows + k * stride + j);
                RG_UNROLLED for (int r = 0; r < RG_TILE; r++) {
                    sums[r] += front->scaled[k * stride + i + r] * entries;
                }
            }
            RG_UNROLLED for (int r = 0; r < RG_TILE; r++) {
                if (i + r < front->size) {
                    *(rg_real *)(row_of(front, i + r) + j) -= sums[r];
                }
            }
        }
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
        eliminate(front, k, last, a, b, c);
        top[last] = b;
        next[last] = c;
        top[k] = a;
    }
    update_rest(front);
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
    const int pivots = front->pivots;
    for (int k = 0, size; k < pivots; k += size) {
        size = 1 + starts_pair(front, k);
        repeat_swap(front, k + size - 1, x);
        apply_front_inverse(front, k, size, x + k);
        for (int i = k; i < k + size; i++) {
            const double *row = row_of(front, i), factor = x[i];
            for (int j = k + size; j < pivots; j++) {
                x[j] -= row[j] * factor;
            }
        }
    }
    /* The last vector may run into the next row, and into the spare end of x. */
    for (int j = pivots; j < front->size; j += RG_LANES) {
        rg_real sum = {0};
        for (int k = 0; k < pivots; k++) {
            sum += x[k] * *(const rg_real *)(row_of(front, k) + j);
        }
        *(rg_real *)(x + j) -= sum;
    }
}

static inline double row_dot(const double *a, const double *b, int count) {
    rg_real sums = {0};
    double sum = 0;
    int j = 0;
    for (; j + RG_LANES <= count; j += RG_LANES) {
        sums += *(const rg_real *)(a + j) * *(const rg_real *)(b + j);
    }
    for (; j < count; j++) {
        sum += a[j] * b[j];
    }
    for (int lane = 0; lane < RG_LANES; lane++) {
        sum += RG_LANE(sums, lane);
    }
    return sum;
}

static void backward_front(const rg_front *front, double *x) {
    const int pivots = front->pivots;
    double rest[2 * RG_MAX_WIDTH];
    for (int k = 0; k < pivots; k++) {
        rest[k] = row_dot(row_of(front, k) + pivots, x + pivots, front->size - pivots);
    }
    for (int end = pivots, k; end > 0; end = k) {
        k = end - 1 - (front->swaps[end - 1] < 0);
        for (int i = k; i < end; i++) {
            const double *row = row_of(front, i);
            double sum = rest[i];
            for (int j = pivots - 1; j >= end; j--) {
                sum += row[j] * x[j];
            }
            rest[i] = sum;
        }
        apply_front_inverse(front, k, end - k, rest + k);
        for (int i = k; i < end; i++) {
            x[i] -= rest[i];
        }
        repeat_swap(front, end - 1, x);
    }
}
