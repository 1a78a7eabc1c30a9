/* Tables of numbers on a grid, which kernels read with their first and second derivatives. */
#pragma once

#include <stdint.h>

#include "common/problem.h"
#include "common/settings.h"

enum {
    RG_MAX_AXES = 3,
    RG_MAX_SPLINE_DEGREE = 5,
    RG_MAX_TABLES = 16,
    RG_MAX_OUTPUTS = 16
};

/* Point i lies at points[i * step], and its values start `i * stride` numbers on. */
typedef struct rg_axis {
    int count;
    int degree; /* Of a B-spline, whose knots the points are; 0 for lines with rounded corners. */
    const double *points;
    ptrdiff_t step, stride;
} rg_axis;

typedef struct rg_column {
    const char *name;
    double lowest, highest;
} rg_column;

/* What a model says of a table. One with no key has its numbers in `axis` and `values`. */
typedef struct rg_table {
    uint64_t number; /* By which the kernels ask for it. */
    const char *key;
    const rg_column *columns;
    int axes, outputs;
    bool holds;      /* Its values past its ends, or else goes straight on. */
    double rounding; /* A share of the shorter interval beside a corner. */
    rg_axis axis[RG_MAX_AXES];
    const double *values; /* NULL until it is set. */
} rg_table;

typedef struct rg_tables {
    int count;
    rg_table *each;
} rg_tables;

/* Fills in the room that `tables` has for the model's. It borrows the numbers that are given. */
void rg_tables_init(rg_tables *tables, const rg_table *declared, const rg_rows *given,
                    int given_count);

/* The first setting, through which kernels find the tables. An address has 48 bits, so it is exact.
 */
static inline double rg_tables_address(const rg_tables *tables) {
    return (double)(uintptr_t)tables;
}

/* That of the table of this key, or -1. */
int rg_tables_place(const rg_tables *tables, const char *key);

/* Checks the rows for the table of this key, and finds its place. */
int rg_tables_check(rg_settings *settings, const rg_tables *tables, rg_rows given, int *place);

/* Borrows rows that have passed that check. */
void rg_table_take(rg_table *table, const double *rows, size_t count);

/* The key of a table that has no numbers yet, or NULL. */
const char *rg_tables_missing(const rg_tables *tables);

/* In each lane, `at` has the address and then the point. `found` gets all the outputs, then up to
 * `order` their derivatives along each axis, and then those along each pair of axes. */
void rg_tables_read(uint64_t number, int order, int lanes, const double *at, double *found);
