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

/* As `last_before` on a whole axis. A long one is mostly even, which spares the search. */
static inline int interval_of(const rg_axis *axis, double x) {
    const int last = axis->count - 1;
    if (last >= LONG_AXIS) {
        const double first = point_of(axis, 0);
        const double even = (x - first) * (last / (point_of(axis, last) - first));
        const int low = even > 0 && even < last ? (int)even : 0;
        if (point_of(axis, low) <= x && x < point_of(axis, low + 1)) {
            return low;
        }
    }
    return last_before(axis, 0, last, x);
}

/* Two lines meet at the nearest point, and `before` and `after` are the inverses of their lengths.
 * `ramp` is the distance past the point, or 0, with its corner rounded by a cubic on each side, so
 * that its second derivative is continuous. */
typedef struct corner {
    int near;
    double past, before, after, ramp[ORDERS];
    bool is_past, is_rounded;
} corner;

/* `low` is the last point that is not past x, or else the first. */
__attribute__((always_inline)) static inline corner
corner_near(const rg_table *table, const rg_axis *axis, int low, double x) {
    const int last = axis->count - 1, high = low + (low < last);
    const int near = low + (high - low) * (2 * x > point_of(axis, low) + point_of(axis, high));
    const double point = point_of(axis, near), past = x - point;
    const double before = near > 0 ? 1 / (point - point_of(axis, near - 1)) : 0;
    const double after = near < last ? 1 / (point_of(axis, near + 1) - point) : 0;

    const bool goes_on = !table->holds && (near == 0 || near == last);
    const bool is_past = goes_on ? near == 0 : past > 0;
    const double sharpness = (before > after ? before : after) / table->rounding;
    const double left = 1 - fabs(past) * sharpness;
    const bool is_rounded = left > 0 && !goes_on && last > 0;
    corner found = {near, past, before, after, {is_past * past, is_past, 0}, is_past, is_rounded};
    if (is_rounded) {
        found.ramp[0] += left * left * left / (6 * sharpness);
        found.ramp[1] += (0.5 - is_past) * left * left;
        found.ramp[2] = left * sharpness;
    }
    return found;
}

static inline void weigh_lines(const rg_table *table, const rg_axis *axis, double x, weights *to) {
    const int last = axis->count - 1;
    const corner at = corner_near(table, axis, interval_of(axis, x), x);
    const bool has_before = at.near > 0 && (at.is_rounded || !at.is_past);
    const bool has_after = at.near < last && (at.is_rounded || at.is_past);
    const double line[ORDERS] = {at.past, 1, 0};
    to->first = at.near - has_before;
    to->count = 1 + has_before + has_after;
    for (int d = 0; d < ORDERS; d++) {
        const double behind = at.before * (at.ramp[d] - line[d]), ahead = at.after * at.ramp[d];
        to->of[d][0] = behind;
        to->of[d][has_before] = (d == 0) - behind - ahead;
        to->of[d][has_before + 1] = ahead;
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

/* Lines along one axis need no weights. A gearbox reads such a table once for each gear. */
static void read_lines(const rg_table *table, int terms, int lanes, const double *at,
                       double *found) {
    const rg_axis axis = table->axis[0];
    const int last = axis.count - 1, outputs = table->outputs;
    int low[MOST_LANES] = {0};
    /* The lanes search in step, so that none waits for its own last comparison. */
    for (int count = axis.count; count > 1; count -= count / 2) {
        for (int lane = 0; lane < lanes; lane++) {
            low[lane] += count / 2 * (point_of(&axis, low[lane] + count / 2) <= at[lane]);
        }
    }
    for (int lane = 0; lane < lanes; lane++) {
        const corner own = corner_near(table, &axis, low[lane], at[lane]);
        const ptrdiff_t back = (own.near > 0) * axis.stride, on = (own.near < last) * axis.stride;
        const double *value = table->values + own.near * axis.stride;
        for (int output = 0; output < outputs; output++, value++) {
            const double slope = own.before * (*value - value[-back]);
            const double next = own.after * (value[on] - *value), bend = next - slope;
            double *to = found + output * lanes + lane;
            to[0] = *value + slope * (own.past - own.ramp[0]) + next * own.ramp[0];
            if (terms > 1) {
                to[outputs * lanes] = slope + bend * own.ramp[1];
            }
            if (terms > 2) {
                to[2 * outputs * lanes] = bend * own.ramp[2];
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
    if (table->values && axes == 1 && !table->axis[0].degree) {
        read_lines(table, terms, lanes, at + lanes, found);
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
