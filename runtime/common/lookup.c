/* Reads a table at a point. Along each axis a few neighbours have weights, and those multiply. */
#include <math.h>

#include "common/table.h"

enum {
    ORDERS = 3,
    MOST_TERMS = 10,
    MOST_LANES = 8,
    LONG_AXIS = 16
};

/* `of[d][i]` is the d-th derivative of the weight of the point `first + i`. */
typedef struct weights {
    int first, count;
    double of[ORDERS][RG_MAX_SPLINE_DEGREE + 1];
} weights;

static inline double point_of(const rg_axis *axis, int i) {
    return axis->points[i * axis->step];
}

/* The last of the points from `low` to `high` that is not past x, or else `low`. */
static inline int last_before(const rg_axis *axis, int low, int high, double x) {
    for (int count = high - low + 1; count > 1; count -= count / 2) {
        low += point_of(axis, low + count / 2) <= x ? count / 2 : 0;
    }
    return low;
}

/* Two doubles, as every CPU that has vectors can hold. Masks take the place of branches, which a
 * CPU would guess wrongly at every other point. */
typedef double pair __attribute__((vector_size(16)));
typedef int64_t mask __attribute__((vector_size(16)));

static inline pair where(mask condition, pair value) {
    return (pair)(condition & (mask)value);
}

/* As `last_before` on a whole axis. A long one is mostly even, which spares the search. Otherwise
 * the lanes search in step, so that none waits for its own last comparison. */
static inline void find_intervals(const rg_axis axis, int lanes, const double *x, int *low) {
    const int last = axis.count - 1;
    int hits = 0;
    if (last >= LONG_AXIS) {
        const double first = *axis.points, density = last / (point_of(&axis, last) - first);
        for (; hits < lanes; hits++) {
            const double even = (x[hits] - first) * density;
            const int i = low[hits] = even > 0 && even < last ? (int)even : 0;
            if (!(point_of(&axis, i) <= x[hits] && x[hits] < point_of(&axis, i + 1))) {
                break;
            }
        }
    }
    for (int lane = hits; lane < lanes; lane += 2) {
        const double one = x[lane], other = x[lane + (lane + 1 < lanes)];
        int i = 0, j = 0;
        for (int count = axis.count; count > 1; count -= count / 2) {
            i += count / 2 & -(point_of(&axis, i + count / 2) <= one);
            j += count / 2 & -(point_of(&axis, j + count / 2) <= other);
        }
        low[lane] = i, low[lane + 1] = j;
    }
}

/* Two lines meet at each lane's nearest point. A value is that point's, and so much of the steps
 * to its neighbours `behind` and `ahead`; these are the shares, and their derivatives. */
typedef struct corners {
    ptrdiff_t near, back, on; /* Among the values. A step past an end is 0. */
    double behind[ORDERS], ahead[ORDERS];
} corners;

/* `ramp` is the distance past the point, or 0, with its corner rounded by a cubic on each side, so
 * that its second derivative is continuous. */
static void find_corners(const rg_table *table, const rg_axis *axis, int lanes, const double *x,
                         corners *to) {
    const int last = axis->count - 1;
    const double narrowing = 1 / table->rounding;
    const pair ones = {1, 1};
    int lows[MOST_LANES + 1];
    find_intervals(*axis, lanes, x, lows);
    for (int first = 0; first < lanes; first += 2) {
        pair past, before, after;
        mask has_before, has_after;
        _Pragma("GCC unroll 2") for (int i = 0; i < 2; i++) {
            const int lane = first + i < lanes ? first + i : first;
            const int low = lows[lane], high = low + (low < last);
            const int near =
                low + (high - low) * (2 * x[lane] > point_of(axis, low) + point_of(axis, high));
            const int back = near > 0, on = near < last;
            const double point = point_of(axis, near);
            past[i] = x[lane] - point;
            before[i] = point - point_of(axis, near - back) + !back;
            after[i] = point_of(axis, near + on) - point + !on;
            has_before[i] = -back;
            has_after[i] = -on;
            to[first + i].near = near * axis->stride;
            to[first + i].back = -back * axis->stride;
            to[first + i].on = on * axis->stride;
        }
        before = where(has_before, 1 / before);
        after = where(has_after, 1 / after);
        const mask goes_on = ~(has_before & has_after) & -(int64_t)!table->holds;
        const mask is_past = (goes_on & has_after) | (~goes_on & (past > 0));
        const pair steeper = before + where(after > before, after - before);
        const pair sharpness = (steeper + where(steeper == 0, ones)) * narrowing;
        const pair distance = (pair)((mask)past & INT64_MAX), step = where(is_past, ones);
        const pair left = where(~goes_on & (distance * sharpness < 1), 1 - distance * sharpness);
        const pair line[ORDERS] = {past, ones, {0, 0}};
        const pair ramp[ORDERS] = {step * past + left * left * left / (6 * sharpness),
                                   step + (0.5 - step) * left * left, left * sharpness};
        _Pragma("GCC unroll 3") for (int d = 0; d < ORDERS; d++) {
            const pair behind = before * (ramp[d] - line[d]), ahead = after * ramp[d];
            to[first].behind[d] = behind[0], to[first + 1].behind[d] = behind[1];
            to[first].ahead[d] = ahead[0], to[first + 1].ahead[d] = ahead[1];
        }
    }
}

/* A value and its derivatives, from those at a corner and at its two neighbours. */
static inline void join(const corners *at, double behind, double own, double ahead, double *to) {
    _Pragma("GCC unroll 3") for (int d = 0; d < ORDERS; d++) {
        to[d] = at->behind[d] * (behind - own) + at->ahead[d] * (ahead - own);
    }
    to[0] += own;
}

static void weigh_lines(const rg_table *table, const rg_axis *axis, double x, weights *to) {
    corners at[2];
    find_corners(table, axis, 1, &x, at);
    const int has_before = at->back != 0;
    to->first = (int)(at->near / axis->stride) - has_before;
    to->count = 1 + has_before + (at->on != 0);
    for (int d = 0; d < ORDERS; d++) {
        to->of[d][0] = at->behind[d];
        to->of[d][has_before] = (d == 0) - at->behind[d] - at->ahead[d];
        to->of[d][has_before + 1] = at->ahead[d];
    }
}

/* The recursion of Cox and de Boor, with its derivatives. */
static void weigh_spline(const rg_axis *axis, double x, weights *to) {
    const int degree = axis->degree;
    const int span = last_before(axis, degree, axis->count - degree - 2, x);
    *to = (weights){.first = span - degree, .count = degree + 1, .of = {{1}}};
    for (int level = 1; level <= degree; level++) {
        double carried[ORDERS] = {0};
        for (int i = 0; i < level; i++) {
            const double low = point_of(axis, span + 1 + i - level);
            const double rate = 1 / (point_of(axis, span + 1 + i) - low), share = (x - low) * rate;
            for (int d = ORDERS - 1; d >= 0; d--) {
                const double rising = share * to->of[d][i] + (d ? d * rate * to->of[d - 1][i] : 0);
                to->of[d][i] += carried[d] - rising;
                carried[d] = rising;
            }
        }
        for (int d = 0; d < ORDERS; d++) {
            to->of[d][level] = carried[d];
        }
    }
}

/* How often each result is differentiated along each axis, for tables of 1, 2 and 3 axes. */
static const signed char TERMS[RG_MAX_AXES][MOST_TERMS][RG_MAX_AXES] = {
    {{0}, {1}, {2}},
    {{0, 0}, {1, 0}, {0, 1}, {2, 0}, {1, 1}, {0, 2}},
    {{0, 0, 0},
     {1, 0, 0},
     {0, 1, 0},
     {0, 0, 1},
     {2, 0, 0},
     {1, 1, 0},
     {1, 0, 1},
     {0, 2, 0},
     {0, 1, 1},
     {0, 0, 2}},
};

/* `axes` is a constant wherever this is inlined, which unrolls the loops over the terms. */
__attribute__((always_inline)) static inline void
read_point(const rg_table *table, int axes, int terms, int lanes, const double *at, double *found) {
    const int all_terms = (axes + 1) * (axes + 2) / 2;
    const double *values = table->values;
    weights along[RG_MAX_AXES];
    for (int k = 0; k < axes; k++) {
        const rg_axis *axis = &table->axis[k];
        if (axis->degree) {
            weigh_spline(axis, at[k * lanes], &along[k]);
        } else {
            weigh_lines(table, axis, at[k * lanes], &along[k]);
        }
        values += along[k].first * axis->stride;
    }
    for (int output = 0; output < table->outputs; output++) {
        double sums[MOST_TERMS] = {0};
        for (int c = 0; c < (axes > 2 ? along[2].count : 1); c++) {
            for (int b = 0; b < (axes > 1 ? along[1].count : 1); b++) {
                const double *row = values + b * table->axis[1].stride + c * table->axis[2].stride;
                double line[ORDERS] = {0};
                for (int a = 0; a < along[0].count; a++) {
                    const double value = row[a * table->axis[0].stride + output];
                    line[0] += along[0].of[0][a] * value;
                    line[1] += along[0].of[1][a] * value;
                    line[2] += along[0].of[2][a] * value;
                }
                _Pragma("GCC unroll 10") for (int t = 0; t < all_terms; t++) {
                    const signed char *d = TERMS[axes - 1][t];
                    sums[t] += line[d[0]] * (axes > 1 ? along[1].of[d[1]][b] : 1) *
                               (axes > 2 ? along[2].of[d[2]][c] : 1);
                }
            }
        }
        for (int t = 0; t < terms; t++) {
            found[(t * table->outputs + output) * lanes] = sums[t];
        }
    }
}

/* Most tables have lines along one or two axes, and need no weights. */
static void read_curve(const rg_table *table, int terms, int lanes, const double *at,
                       double *found) {
    corners along[MOST_LANES];
    find_corners(table, table->axis, lanes, at, along);
    for (int lane = 0; lane < lanes; lane++) {
        const corners *x = &along[lane];
        const double *value = table->values + x->near;
        for (int output = 0; output < table->outputs; output++, value++) {
            double own[ORDERS];
            join(x, value[x->back], *value, value[x->on], own);
            for (int t = 0; t < terms; t++) {
                found[(t * table->outputs + output) * lanes + lane] = own[t];
            }
        }
    }
}

static void read_surface(const rg_table *table, int terms, int lanes, const double *at,
                         double *found) {
    corners along[2][MOST_LANES];
    find_corners(table, &table->axis[0], lanes, at, along[0]);
    find_corners(table, &table->axis[1], lanes, at + lanes, along[1]);
    for (int lane = 0; lane < lanes; lane++) {
        const corners *x = &along[0][lane], *y = &along[1][lane];
        const double *value = table->values + x->near + y->near;
        for (int output = 0; output < table->outputs; output++, value++) {
            const double *rows[] = {value + y->back, value, value + y->on};
            double by_x[3][ORDERS], by_both[ORDERS][ORDERS];
            _Pragma("GCC unroll 3") for (int i = 0; i < 3; i++) {
                join(x, rows[i][x->back], *rows[i], rows[i][x->on], by_x[i]);
            }
            _Pragma("GCC unroll 3") for (int d = 0; d < ORDERS; d++) {
                join(y, by_x[0][d], by_x[1][d], by_x[2][d], by_both[d]);
            }
            const double own[] = {by_both[0][0], by_both[1][0], by_both[0][1],
                                  by_both[2][0], by_both[1][1], by_both[0][2]};
            for (int t = 0; t < terms; t++) {
                found[(t * table->outputs + output) * lanes + lane] = own[t];
            }
        }
    }
}

void rg_tables_read(uint64_t number, int order, int lanes, const double *at, double *found) {
    const rg_table *table = ((const rg_tables *)(uintptr_t)at[0])->each;
    while (table->number != number) {
        table++;
    }
    const int axes = table->axes;
    const int terms = order == 0 ? 1 : order == 1 ? 1 + axes : (axes + 1) * (axes + 2) / 2;
    for (int i = 0; !table->values && i < terms * table->outputs * lanes; i++) {
        found[i] = NAN;
    }
    if (table->values && axes <= 2 && !table->axis[0].degree) {
        (axes == 1 ? read_curve : read_surface)(table, terms, lanes, at + lanes, found);
        return;
    }
    for (int lane = 0; table->values && lane < lanes; lane++) {
        if (axes == 1) {
            read_point(table, 1, terms, lanes, at + lanes + lane, found + lane);
        } else if (axes == 2) {
            read_point(table, 2, terms, lanes, at + lanes + lane, found + lane);
        } else {
            read_point(table, 3, terms, lanes, at + lanes + lane, found + lane);
        }
    }
}
