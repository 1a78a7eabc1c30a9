#include "lap/terms.h"

/* The interval's variables that make up one of a point's, each with its share. */
typedef struct makeup {
    int count;
    int columns[RG_MAX_DEGREE];
    double shares[RG_MAX_DEGREE];
} makeup;

static makeup makeup_of(const rg_layout *layout, int point, int variable) {
    if (variable < layout->states) {
        return (makeup){1, {rg_variables_before(layout, point) + variable}, {1}};
    }
    makeup made = {0};
    for (int c = 0; c < layout->scheme.control_values; c++) {
        if (layout->scheme.control_at[point][c] != 0) {
            made.columns[made.count] = rg_variables_before(layout, c) + variable;
            made.shares[made.count++] = layout->scheme.control_at[point][c];
        }
    }
    return made;
}

rg_terms rg_jacobian_terms(rg_arena *arena, const rg_setup *setup, const rg_layout *layout,
                           int first, int end) {
    const rg_pattern pattern = setup->model->jacobian;
    const int degree = layout->scheme.degree;
    rg_terms list = {.all = rg_reserve(arena, 2 * degree * pattern.count, sizeof(rg_term))};
    for (int j = 0, count = 0; list.all && j < degree; list.starts[++j] = count) {
        for (int row = first; row < end; row++) {
            for (int e = 0; e < pattern.count; e++) {
                if (pattern.entries[e].row != rg_value_of_row(setup, row)) {
                    continue;
                }
                const makeup by = makeup_of(layout, j, pattern.entries[e].column);
                for (int c = 0; c < by.count; c++) {
                    list.all[count++] = (rg_term){e, row - first, by.columns[c], by.shares[c]};
                }
            }
        }
    }
    return list;
}

rg_terms rg_hessian_terms(rg_arena *arena, const rg_setup *setup, const rg_layout *layout) {
    const rg_pattern pattern = setup->model->hessian;
    const int degree = layout->scheme.degree;
    rg_terms list = {.all = rg_reserve(arena, 4 * degree * pattern.count, sizeof(rg_term))};
    for (int j = 0, count = 0; list.all && j < degree; list.starts[++j] = count) {
        for (int e = 0; e < pattern.count; e++) {
            const rg_entry entry = pattern.entries[e];
            const makeup rows = makeup_of(layout, j, entry.row);
            const makeup columns = makeup_of(layout, j, entry.column);
            for (int r = 0; r < rows.count; r++) {
                for (int c = 0; c < (entry.row == entry.column ? r + 1 : columns.count); c++) {
                    const int a = rows.columns[r], b = columns.columns[c];
                    const double share = rows.shares[r] * columns.shares[c];
                    list.all[count++] = (rg_term){e, a > b ? a : b, a > b ? b : a, share};
                }
            }
        }
    }
    return list;
}
