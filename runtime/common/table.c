/* Takes a caller's rows as a table. */
#include "common/table.h"

#include <limits.h>
#include <string.h>

int rg_tables_place(const rg_tables *tables, const char *key) {
    for (int i = 0; i < tables->count; i++) {
        if (tables->each[i].key && strcmp(tables->each[i].key, key) == 0) {
            return i;
        }
    }
    return -1;
}

void rg_tables_init(rg_tables *tables, const rg_table *declared, const rg_rows *given,
                    int given_count) {
    for (int i = 0; i < tables->count; i++) {
        tables->each[i] = declared[i];
    }
    for (int i = 0, place; i < given_count; i++) {
        if (!rg_tables_check(NULL, tables, given[i], &place)) {
            rg_table_take(&tables->each[place], given[i].numbers, given[i].rows);
        }
    }
}

/* The last axis changes fastest, so each one has as many points as it rises for. */
void rg_table_take(rg_table *table, const double *rows, size_t count) {
    const ptrdiff_t width = table->axes + table->outputs, size = (ptrdiff_t)count * width;
    ptrdiff_t step = width;
    for (int k = table->axes - 1; k >= 0; k--) {
        int points = 1;
        while ((points + 1) * step <= size &&
               rows[points * step + k] > rows[(points - 1) * step + k]) {
            points++;
        }
        table->axis[k] = (rg_axis){points, 0, rows + k, step, step};
        step *= points;
    }
    table->values = rows + table->axes;
}

/* The first row that is not where the grid has it, or their count. */
static size_t row_off_grid(rg_table table, rg_rows given) {
    rg_table_take(&table, given.numbers, given.rows);
    const size_t width = given.columns;
    const size_t filled = (size_t)(table.axis[0].count * table.axis[0].step) / width;
    for (size_t row = 0; row < filled; row++) {
        for (int k = 0; k < table.axes; k++) {
            const rg_axis axis = table.axis[k];
            const size_t point = row * width / (size_t)axis.step % (size_t)axis.count;
            if (given.numbers[row * width + k] != axis.points[point * (size_t)axis.step]) {
                return row;
            }
        }
    }
    return filled;
}

int rg_tables_check(rg_settings *settings, const rg_tables *tables, rg_rows given, int *place) {
    RG_REQUIRE(settings, given.key && given.numbers, RG_ERROR_ARGUMENT,
               "An argument is NULL. Pass a valid pointer.");
    RG_REQUIRE(settings, (*place = rg_tables_place(tables, given.key)) >= 0, RG_ERROR_KEY,
               "This library has no table %.100s. Set it in the scenario, and build again.",
               given.key);
    const rg_table *table = &tables->each[*place];
    const size_t width = (size_t)(table->axes + table->outputs);
    RG_REQUIRE(settings, given.columns == width && given.rows && given.rows < INT_MAX / width,
               RG_ERROR_ARGUMENT, "%s has %zu rows of %zu numbers. Give one or more of %zu.",
               given.key, given.rows, given.columns, width);
    for (size_t n = 0; n < given.rows * width; n++) {
        const rg_column column = table->columns[n % width];
        const double value = given.numbers[n];
        RG_REQUIRE(settings, value >= column.lowest && value <= column.highest, RG_ERROR_VALUE,
                   "%s, row %zu: %s is %g. Give a value from %g to %g.", given.key, n / width + 1,
                   column.name, value, column.lowest, column.highest);
    }
    const size_t row = row_off_grid(*table, given);
    RG_REQUIRE(settings, row == given.rows, RG_ERROR_VALUE,
               "%s, row %zu: it is out of order, or the grid is not full. Give each point once, "
               "sorted by the first column, and then by the next.",
               given.key, row + 1);
    return RG_OK;
}

const char *rg_tables_missing(const rg_tables *tables) {
    for (int i = 0; i < tables->count; i++) {
        if (!tables->each[i].values) {
            return tables->each[i].key;
        }
    }
    return NULL;
}
