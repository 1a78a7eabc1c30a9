#include "lap/terms.h"

/* The interval's variables that make up one of a point's, each with its share. */
typedef struct makeup {
    int count;
    int columns[RG_MAX_DEGREE];
    double shares[RG_MAX_DEGREE];
} makeup;

static makeup makeup_of(const rg_layout *layout, int point, int variable) {
    if (variable < layout->first_control) {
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

static rg_terms with_room(rg_arena *arena, size_t count) {
    return (rg_terms){rg_reserve(arena, count, sizeof(rg_term)), 0};
}

/* Of `count` rows of each point from `first` on, among which the cost is row -1. The points take
 * turns, so that in a product no sum waits for the one before. */
static rg_terms jacobian_terms(rg_arena *arena, const rg_setup *setup, const rg_layout *layout,
                               int first, int count, int spare) {
    const rg_pattern pattern = setup->model->jacobian;
    const int degree = layout->scheme.degree;
    rg_terms list = with_room(arena, 2 * degree * pattern.count + spare);
    for (int row = 0; list.all && row < count; row++) {
        const int value = rg_value_of_row(setup, first + row);
        for (int e = 0; e < pattern.count; e++) {
            for (int j = 0; pattern.entries[e].row == value && j < degree; j++) {
                const makeup by = makeup_of(layout, j, pattern.entries[e].column);
                for (int c = 0; c < by.count; c++) {
                    list.all[list.count++] = (rg_term){j * pattern.count + e, j * count + row,
                                                       by.columns[c], by.shares[c]};
                }
            }
        }
    }
    return list;
}

rg_terms rg_cost_terms(rg_arena *arena, const rg_setup *setup, const rg_layout *layout) {
    const rg_terms list = jacobian_terms(arena, setup, layout, -1, 1, 0);
    for (int t = 0; t < list.count; t++) {
        list.all[t].factor *= layout->scheme.weights[list.all[t].row];
    }
    return list;
}

rg_terms rg_equality_terms(rg_arena *arena, const rg_setup *setup, const rg_layout *layout) {
    const rg_scheme *scheme = &layout->scheme;
    const int n = layout->states, supports = scheme->degree + 1;
    const int one = rg_table_size(layout, setup->model->jacobian) - 1;
    rg_terms list = jacobian_terms(arena, setup, layout, 0, n, supports * supports * n);
    for (int j = 0; list.all && j < supports; j++) {
        const bool continuity = j == scheme->degree;
        const double *weights = continuity ? scheme->end : scheme->derivative[j];
        /* A Radau interval ends at its last support, so the others have no part in continuity. */
        for (int support = continuity && scheme->radau ? j : 0; support < supports; support++) {
            for (int i = 0; i < n; i++) {
                const int column = rg_support_variables(layout, 0, support) + i;
                list.all[list.count++] = (rg_term){one, j * n + i, column, weights[support]};
            }
        }
    }
    return list;
}

rg_terms rg_inequality_terms(rg_arena *arena, const rg_setup *setup, const rg_layout *layout) {
    return jacobian_terms(arena, setup, layout, layout->states, layout->constraints, 0);
}

rg_terms rg_hessian_terms(rg_arena *arena, const rg_setup *setup, const rg_layout *layout) {
    const rg_pattern pattern = setup->model->hessian;
    const int degree = layout->scheme.degree;
    rg_terms list = with_room(arena, 4 * degree * pattern.count + layout->states);
    for (int e = 0; list.all && e < pattern.count; e++) {
        const rg_entry entry = pattern.entries[e];
        for (int j = 0; j < degree; j++) {
            const makeup rows = makeup_of(layout, j, entry.row);
            const makeup columns = makeup_of(layout, j, entry.column);
            for (int r = 0; r < rows.count; r++) {
                for (int c = 0; c < (entry.row == entry.column ? r + 1 : columns.count); c++) {
                    const int a = rows.columns[r], b = columns.columns[c];
                    list.all[list.count++] =
                        (rg_term){j * pattern.count + e, a > b ? a : b, a > b ? b : a,
                                  rows.shares[r] * columns.shares[c]};
                }
            }
        }
    }
    for (int i = 0; list.all && layout->scheme.radau && i < layout->states; i++) {
        list.all[list.count++] = (rg_term){degree * pattern.count, i, i, 1};
    }
    return list;
}
