/* Tables of random numbers against straight lines, and their derivatives against differences. */
#include <string.h>

#include "check.h"
#include "common/table.h"

enum {
    OUTPUTS = 2,
    MOST_POINTS = 5,
    MOST_ROWS = MOST_POINTS * MOST_POINTS * MOST_POINTS
};

static const rg_column COLUMNS[] = {
    {"a", -99, 99}, {"b", -99, 99}, {"c", -99, 99}, {"d", -99, 99}, {"e", -99, 99}};

static double uniform(void) {
    return rand() / (double)RAND_MAX;
}

static rg_tables declared(rg_table *room, int axes, bool holds) {
    const rg_table table = {.number = 7,
                            .key = "table",
                            .columns = COLUMNS,
                            .axes = axes,
                            .outputs = OUTPUTS,
                            .holds = holds,
                            .rounding = 0.2};
    rg_tables tables = {1, room};
    rg_tables_init(&tables, &table, NULL, 0);
    return tables;
}

static void read_at(const rg_tables *tables, const double *point, double *found) {
    const double at[] = {rg_tables_address(tables), point[0], point[1], point[2]};
    rg_tables_read(7, 2, 1, at, found);
}

static double plane(const double *point, int axes) {
    return point[0] + (axes > 1 ? 2 * point[1] : 0) - (axes > 2 ? point[0] * point[2] / 9 : 0);
}

/* The first output is random, and the second straight along each axis. */
static size_t fill(double *rows, int axes, const int *counts, double grid[][MOST_POINTS]) {
    size_t count = 1;
    for (int k = 0; k < axes; k++) {
        count *= (size_t)counts[k];
        for (int i = 0; i < counts[k]; i++) {
            grid[k][i] = (i ? grid[k][i - 1] : -2) + 0.2 + uniform();
        }
    }
    for (size_t n = 0; n < count; n++) {
        double *row = rows + n * (size_t)(axes + OUTPUTS);
        for (int k = axes - 1, rest = (int)n; k >= 0; rest /= counts[k--]) {
            row[k] = grid[k][rest % counts[k]];
        }
        row[axes] = uniform();
        row[axes + 1] = plane(row, axes);
    }
    return count;
}

static void check_derivatives(const rg_tables *tables, int axes, const double *point) {
    const double step = 1e-6;
    double found[10 * OUTPUTS], ahead[10 * OUTPUTS], behind[10 * OUTPUTS];
    read_at(tables, point, found);
    for (int k = 0, pair = 1 + axes; k < axes; k++) {
        double moved[RG_MAX_AXES] = {point[0], point[1], point[2]};
        moved[k] += step;
        read_at(tables, moved, ahead);
        moved[k] -= 2 * step;
        read_at(tables, moved, behind);
        CHECK_NEAR(found[(1 + k) * OUTPUTS], (ahead[0] - behind[0]) / (2 * step), 1e-5);
        for (int l = k; l < axes; l++, pair++) {
            const int slope = (1 + l) * OUTPUTS;
            CHECK_NEAR(found[pair * OUTPUTS], (ahead[slope] - behind[slope]) / (2 * step), 1e-2);
        }
    }
}

static void check_random_table(int axes, bool holds) {
    double rows[MOST_ROWS * (RG_MAX_AXES + OUTPUTS)], grid[RG_MAX_AXES][MOST_POINTS];
    int counts[RG_MAX_AXES], place;
    for (int k = 0; k < axes; k++) {
        counts[k] = holds ? 1 + rand() % MOST_POINTS : 2 + rand() % (MOST_POINTS - 1);
    }
    rg_table room;
    rg_tables tables = declared(&room, axes, holds);
    const rg_rows given = {"table", rows, fill(rows, axes, counts, grid), (size_t)(axes + OUTPUTS)};
    CHECK(rg_tables_check(NULL, &tables, given, &place) == RG_OK);
    rg_table_take(&tables.each[place], rows, given.rows);
    for (int trial = 0; trial < 50; trial++) {
        const double point[] = {8 * uniform() - 3, 8 * uniform() - 3, 8 * uniform() - 3};
        double found[10 * OUTPUTS];
        read_at(&tables, point, found);
        CHECK(holds ? found[0] >= 0 && found[0] <= 1 : fabs(found[1] - plane(point, axes)) < 1e-9);
        check_derivatives(&tables, axes, point);
    }
}

static void check_refusals(void) {
    rg_table room;
    rg_tables tables = declared(&room, 2, true);
    rg_settings said = {0};
    const double good[] = {0, 0, 1, 1, 0, 1, 1, 1, 5, 0, 1, 1, 5, 1, 1, 1}, point[3] = {0};
    double rows[16], found[10 * OUTPUTS];
    int place;
    read_at(&tables, point, found);
    CHECK(isnan(found[0]) && strcmp(rg_tables_missing(&tables), "table") == 0);
    CHECK(rg_tables_check(&said, &tables, (rg_rows){"other", good, 4, 4}, &place) == RG_ERROR_KEY);
    CHECK(rg_tables_check(&said, &tables, (rg_rows){"table", NULL, 4, 4}, &place));
    CHECK(rg_tables_check(&said, &tables, (rg_rows){"table", good, 0, 4}, &place));
    CHECK(rg_tables_check(&said, &tables, (rg_rows){"table", good, 2, 8}, &place));
    CHECK(rg_tables_check(&said, &tables, (rg_rows){"table", good, 3, 4}, &place));
    const struct {
        int at;
        double value;
        const char *row;
    } faults[] = {{6, NAN, "row 2:"}, {3, 100, "row 1:"}, {8, -1, "row 3:"}, {13, 2, "row 4:"}};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        memcpy(rows, good, sizeof rows);
        rows[faults[i].at] = faults[i].value;
        CHECK(rg_tables_check(&said, &tables, (rg_rows){"table", rows, 4, 4}, &place));
        CHECK(strstr(said.message, faults[i].row));
    }
}

int main(void) {
    srand(1);
    for (int trial = 0; trial < 120; trial++) {
        check_random_table(1 + trial % RG_MAX_AXES, trial % 2);
    }
    check_refusals();
    return 0;
}
