/* Moves numbers between a vector of the whole NLP and the lanes of a group. */
#include "common/lanes.h"
#include "lap/points.h"

/* Each interval has `size` numbers in the vector, in a row. */
typedef struct lane_rows {
    size_t starts[RG_LANES];
} lane_rows;

static inline lane_rows rows_of(rg_group group, int size) {
    lane_rows rows = {0};
    for (int lane = 0; lane < RG_LANES; lane++) {
        rows.starts[lane] = (size_t)rg_interval_in(group, lane) * size;
    }
    return rows;
}

static inline rg_real zeros(void) {
    return rg_constant(0);
}

static inline rg_real gather_one(const double *first, const lane_rows *rows) {
#define IN_ROW(lane, first) first[rows->starts[lane]]
    return (rg_real)RG_BY_LANE(IN_ROW, first);
}

/* NULL stands for a vector of zeros. */
static void gather(const double *whole, rg_group group, int size, rg_real *own) {
    const lane_rows rows = rows_of(group, size);
    for (int i = 0; !whole && i < size; i++) {
        own[i] = zeros();
    }
    for (int i = 0; whole && i < size; i++) {
        own[i] = gather_one(whole + i, &rows);
    }
}

/* Spare lanes are written first, so that the lane which they repeat has the last word. */
static void scatter(const rg_real *own, rg_group group, int size, double *whole) {
    const lane_rows rows = rows_of(group, size);
    for (int i = 0; i < size; i++) {
        const rg_real value = own[i];
        RG_UNROLLED for (int lane = RG_LANES - 1; lane >= 0; lane--) {
            whole[rows.starts[lane] + i] = RG_LANE(value, lane);
        }
    }
}

/* whole = factor * own + kept * whole. With 0 to keep it is not read. This overwrites `own`. */
static void scatter_onto(rg_real *own, double factor, rg_group group, int size, double kept,
                         double *whole) {
    const lane_rows rows = rows_of(group, size);
    for (int i = 0; (factor != 1 || kept != 0) && i < size; i++) {
        own[i] *= factor;
        if (kept != 0) {
            own[i] += kept * gather_one(whole + i, &rows);
        }
    }
    scatter(own, group, size, whole);
}

static inline void clear(rg_real *values, int count) {
    for (int i = 0; i < count; i++) {
        values[i] = rg_constant(0);
    }
}

/* NaN if either is. */
static inline rg_real larger(rg_real a, rg_real b) {
#if RG_LANES == 1
    return b > a || b != b ? b : a;
#else
    const rg_bits second = (rg_bits)(b > a) | (rg_bits)(b != b);
    return (rg_real)(((rg_bits)b & second) | ((rg_bits)a & ~second));
#endif
}

/* Of the first so many lanes, and `most`. */
static inline double largest_lane(rg_real values, int used, double most) {
    for (int lane = 0; lane < used; lane++) {
        most = RG_LANE(values, lane) > most || isnan(RG_LANE(values, lane)) ? RG_LANE(values, lane)
                                                                            : most;
    }
    return most;
}
