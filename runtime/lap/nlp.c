#include "lap/nlp.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/machine.h"
#include "lap/points.h"

/* A triplet that comes from a non-zero of a point's own matrix. Its column, and in the Hessian its
 * row too, counts from the interval's first variable. */
typedef struct term {
    int source;
    int row;
    int column;
    double factor;
} term;

/* Those of one interval, point by point. */
typedef struct terms {
    term *all;
    int starts[RG_MAX_DEGREE + 1];
} terms;

struct rg_nlp {
    const rg_setup *setup;
    const rg_layout *layout;
    rg_points points;
    double *variables;
    double damping;
    terms cost, parts[RG_PARTS];
};

/* Which of a point's values stands in one of its rows. */
static int value_of_row(const rg_setup *setup, int row) {
    const int states = setup->model->states;
    return 1 + (row < states ? row : states + setup->limit_index[row - states]);
}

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

/* Of the rows from `first` to `end`, among which the cost is row -1. */
static bool list_slopes(const rg_nlp *nlp, int first, int end, terms *list) {
    const rg_pattern pattern = nlp->setup->model->jacobian;
    const int degree = nlp->layout->scheme.degree;
    term *next = list->all = rg_reserve(2 * degree * pattern.count, sizeof(term));
    for (int j = 0; next && j < degree; j++) {
        for (int row = first; row < end; row++) {
            for (int e = 0; e < pattern.count; e++) {
                if (pattern.entries[e].row != value_of_row(nlp->setup, row)) {
                    continue;
                }
                const makeup by = makeup_of(nlp->layout, j, pattern.entries[e].column);
                for (int c = 0; c < by.count; c++) {
                    *next++ = (term){e, row - first, by.columns[c], by.shares[c]};
                }
            }
        }
        list->starts[j + 1] = (int)(next - list->all);
    }
    return next != NULL;
}

static bool list_curvatures(const rg_nlp *nlp, terms *list) {
    const rg_pattern pattern = nlp->setup->model->hessian;
    const int degree = nlp->layout->scheme.degree;
    term *next = list->all = rg_reserve(4 * degree * pattern.count, sizeof(term));
    for (int j = 0; next && j < degree; j++) {
        for (int e = 0; e < pattern.count; e++) {
            const rg_entry entry = pattern.entries[e];
            const makeup rows = makeup_of(nlp->layout, j, entry.row),
                         columns = makeup_of(nlp->layout, j, entry.column);
            for (int r = 0; r < rows.count; r++) {
                for (int c = 0; c < (entry.row == entry.column ? r + 1 : columns.count); c++) {
                    const int a = rows.columns[r], b = columns.columns[c];
                    *next++ =
                        (term){e, a > b ? a : b, a > b ? b : a, rows.shares[r] * columns.shares[c]};
                }
            }
        }
        list->starts[j + 1] = (int)(next - list->all);
    }
    return next != NULL;
}

static bool list_terms(rg_nlp *nlp) {
    const int states = nlp->layout->states;
    return list_slopes(nlp, -1, 0, &nlp->cost) &&
           list_slopes(nlp, 0, states, &nlp->parts[RG_EQUALITIES]) &&
           list_slopes(nlp, states, states + nlp->layout->limits, &nlp->parts[RG_LIMITS]) &&
           list_curvatures(nlp, &nlp->parts[RG_HESSIAN]);
}

rg_nlp *rg_nlp_create(const rg_setup *setup, const rg_layout *layout, const rg_kernels *kernels,
                      rg_workers *workers) {
    rg_nlp *nlp = rg_allocate(1, sizeof *nlp);
    if (!nlp) {
        return NULL;
    }
    *nlp = (rg_nlp){
        .setup = setup,
        .layout = layout,
        .variables = rg_allocate(rg_variable_count(layout), sizeof(double)),
    };
    if (!rg_points_init(&nlp->points, setup, layout, kernels, workers) || !nlp->variables ||
        !list_terms(nlp)) {
        rg_nlp_destroy(nlp);
        return NULL;
    }
    return nlp;
}

void rg_nlp_destroy(rg_nlp *nlp) {
    if (nlp) {
        rg_points_release(&nlp->points);
        free(nlp->variables);
        free(nlp->cost.all);
        for (int part = 0; part < RG_PARTS; part++) {
            free(nlp->parts[part].all);
        }
        free(nlp);
    }
}

void rg_nlp_variable_bounds(const rg_nlp *nlp, bool cautious, double *lower, double *upper) {
    const rg_layout *layout = nlp->layout;
    for (int n = 0; n < rg_node_count(layout) - layout->closed; n++) {
        double low[RG_MAX_WIDTH], high[RG_MAX_WIDTH];
        const size_t bytes = rg_nth_width(layout, n) * sizeof(double);
        rg_setup_bounds(nlp->setup, rg_nth_station(layout, n), cautious, low, high);
        if (rg_nth_repeats_edge(layout, n)) {
            for (int i = 0; i < layout->states; i++) {
                low[i] = -INFINITY;
                high[i] = INFINITY;
            }
        }
        memcpy(lower + rg_nth_variables(layout, n), low, bytes);
        memcpy(upper + rg_nth_variables(layout, n), high, bytes);
    }
    /* A start on the road's edge would otherwise leave the barrier no interior. */
    for (int i = 0; i < layout->fixed; i++) {
        lower[nlp->setup->fixed_state[i]] = -INFINITY;
        upper[nlp->setup->fixed_state[i]] = INFINITY;
    }
}

void rg_nlp_limit_bounds(const rg_nlp *nlp, double *lower, double *upper) {
    const int limits = nlp->layout->limits;
    for (int point = 0; point < rg_point_count(nlp->layout); point++) {
        memcpy(lower + point * limits, nlp->setup->limit_lower, limits * sizeof *lower);
        memcpy(upper + point * limits, nlp->setup->limit_upper, limits * sizeof *upper);
    }
}

void rg_nlp_damp(rg_nlp *nlp, double damping) {
    nlp->damping = damping;
}

void rg_nlp_move_to(rg_nlp *nlp, const double *variables) {
    memcpy(nlp->variables, variables, rg_variable_count(nlp->layout) * sizeof *variables);
    rg_points_move_to(&nlp->points, variables);
}

const double *rg_nlp_variables(const rg_nlp *nlp) {
    return nlp->variables;
}

double rg_nlp_objective(rg_nlp *nlp) {
    const rg_layout *layout = nlp->layout;
    rg_points_find_values(&nlp->points);
    double objective = 0;
    for (int k = 0, point = 0; k < layout->intervals; k++) {
        for (int j = 0; j < layout->scheme.degree; j++, point++) {
            const double length = rg_step(layout, k) * layout->scheme.weights[j];
            objective += length * rg_point_of(&nlp->points, nlp->points.values, point)[0];
        }
    }
    return objective;
}

/* Adds a weighted sum of the states at an interval's nodes to `rows`. */
static void add_nodes(const rg_nlp *nlp, int interval, const double *weights,
                      double *restrict rows) {
    const rg_layout *layout = nlp->layout;
    for (int node = 0; node <= layout->scheme.degree; node++) {
        const double *states = nlp->variables + rg_node_variables(layout, interval, node);
        for (int i = 0; i < layout->states; i++) {
            rows[i] += weights[node] * states[i];
        }
    }
}

void rg_nlp_equalities(rg_nlp *nlp, double *rows) {
    const rg_layout *layout = nlp->layout;
    const rg_setup *setup = nlp->setup;
    const int lanes = nlp->points.kernels->lanes;
    rg_points_find_values(&nlp->points);
    for (int i = 0; i < layout->fixed; i++) {
        rows[i] = nlp->variables[setup->fixed_state[i]] - setup->fixed_value[i];
    }
    for (int k = 0, point = 0; k < layout->intervals; k++) {
        const double step = rg_step(layout, k);
        for (int j = 0; j < layout->scheme.degree; j++, point++) {
            const double *values = rg_point_of(&nlp->points, nlp->points.values, point);
            double *defects = rows + rg_defect_rows(layout, k, j);
            for (int i = 0; i < layout->states; i++) {
                defects[i] = -step * values[(1 + i) * lanes];
            }
            add_nodes(nlp, k, layout->scheme.derivative[j], defects);
        }
        double *link = rows + rg_link_rows(layout, k);
        memcpy(link, nlp->variables + rg_edge_variables(layout, k + 1),
               layout->states * sizeof *link);
        for (int i = 0; i < layout->states; i++) {
            link[i] = -link[i];
        }
        add_nodes(nlp, k, layout->scheme.end, link);
    }
}

void rg_nlp_limits(rg_nlp *nlp, double *rows) {
    const rg_layout *layout = nlp->layout;
    const int lanes = nlp->points.kernels->lanes;
    rg_points_find_values(&nlp->points);
    for (int point = 0; point < rg_point_count(layout); point++) {
        const double *values = rg_point_of(&nlp->points, nlp->points.values, point);
        for (int i = 0; i < layout->limits; i++) {
            *rows++ = values[value_of_row(nlp->setup, layout->states + i) * lanes];
        }
    }
}

void rg_nlp_gradient(rg_nlp *nlp, double *gradient) {
    const rg_layout *layout = nlp->layout;
    const int lanes = nlp->points.kernels->lanes;
    rg_points_find_jacobian(&nlp->points);
    memset(gradient, 0, rg_variable_count(layout) * sizeof *gradient);
    for (int k = 0, point = 0; k < layout->intervals; k++) {
        for (int j = 0; j < layout->scheme.degree; j++, point++) {
            const double length = rg_step(layout, k) * layout->scheme.weights[j];
            const double *slopes = rg_point_of(&nlp->points, nlp->points.jacobian, point);
            double *own = gradient + rg_edge_variables(layout, k);
            for (int t = nlp->cost.starts[j]; t < nlp->cost.starts[j + 1]; t++) {
                const term *each = &nlp->cost.all[t];
                own[each->column] += length * each->factor * slopes[each->source * lanes];
            }
        }
    }
}

/* Takes the places of triplets if it has rows and columns, or else their values. */
typedef struct triplets {
    int *rows;
    int *columns;
    double *values;
} triplets;

/* `count` entries along a diagonal. */
static inline void put(triplets *out, int row, int column, int count, double value) {
    if (out->values) {
        double *restrict values = out->values;
        int i = 0;
        for (; i + 4 <= count; i += 4) {
            values[i] = values[i + 1] = values[i + 2] = values[i + 3] = value;
        }
        for (; i < count; i++) {
            values[i] = value;
        }
        out->values += count;
        return;
    }
    for (int i = 0; i < count; i++) {
        *out->rows++ = row + i;
        *out->columns++ = column + i;
    }
}

/* A Radau interval ends at its last node, so the others have no part in its link. */
static int first_linked_node(const rg_layout *layout) {
    return layout->scheme.radau ? layout->scheme.degree : 0;
}

static inline void put_nodes(triplets *out, const rg_layout *layout, int interval, int row,
                             int first, const double *weights) {
    for (int node = first; node <= layout->scheme.degree; node++) {
        put(out, row, rg_node_variables(layout, interval, node), layout->states, weights[node]);
    }
}

/* `row` is where the terms' row 0 lies. */
static inline void put_terms(triplets *out, const rg_nlp *nlp, enum rg_part part, int interval,
                             int point, int row, double factor) {
    const terms *list = &nlp->parts[part];
    const term *first = list->all + list->starts[point], *end = list->all + list->starts[point + 1];
    if (out->values) {
        const rg_points *points = &nlp->points;
        const int lanes = points->kernels->lanes;
        const double *own =
            rg_point_of(points, part == RG_HESSIAN ? points->hessian : points->jacobian,
                        interval * nlp->layout->scheme.degree + point);
        double *restrict values = out->values;
        for (const term *each = first; each < end; each++) {
            *values++ = factor * each->factor * own[each->source * lanes];
        }
        out->values += end - first;
        return;
    }
    for (const term *each = first; each < end; each++) {
        *out->rows++ = row + each->row;
        *out->columns++ = rg_edge_variables(nlp->layout, interval) + each->column;
    }
}

static void walk_equalities(const rg_nlp *nlp, int intervals, triplets out) {
    const rg_layout *layout = nlp->layout;
    for (int i = 0; i < layout->fixed; i++) {
        put(&out, i, nlp->setup->fixed_state[i], 1, 1);
    }
    for (int k = 0; k < intervals; k++) {
        for (int j = 0; j < layout->scheme.degree; j++) {
            const int row = rg_defect_rows(layout, k, j);
            put_nodes(&out, layout, k, row, 0, layout->scheme.derivative[j]);
            put_terms(&out, nlp, RG_EQUALITIES, k, j, row, -rg_step(layout, k));
        }
        const int link = rg_link_rows(layout, k);
        put_nodes(&out, layout, k, link, first_linked_node(layout), layout->scheme.end);
        put(&out, link, rg_edge_variables(layout, k + 1), layout->states, -1);
    }
}

static int damped_states(const rg_layout *layout) {
    return layout->scheme.radau * layout->states;
}

/* One walk gives both the pattern and the values, so that their orders cannot differ. */
static void walk(const rg_nlp *nlp, enum rg_part part, int intervals, triplets out) {
    const rg_layout *layout = nlp->layout;
    if (part == RG_EQUALITIES) {
        walk_equalities(nlp, intervals, out);
        return;
    }
    for (int k = 0, point = 0; k < intervals; k++) {
        for (int j = 0; j < layout->scheme.degree; j++, point++) {
            const int row =
                part == RG_LIMITS ? point * layout->limits : rg_edge_variables(layout, k);
            put_terms(&out, nlp, part, k, j, row, 1);
        }
        if (part == RG_HESSIAN) {
            const int edge = rg_edge_variables(layout, k);
            put(&out, edge, edge, damped_states(layout), nlp->damping);
        }
    }
}

int rg_nlp_entry_count(const rg_nlp *nlp, enum rg_part part, int intervals) {
    const rg_layout *layout = nlp->layout;
    const int nodes = layout->scheme.degree + 1, of_points = nlp->parts[part].starts[nodes - 1];
    if (part == RG_EQUALITIES) {
        const int diagonals = nodes * nodes - first_linked_node(layout) + 1;
        return layout->fixed + intervals * (diagonals * layout->states + of_points);
    }
    return intervals * (of_points + (part == RG_HESSIAN) * damped_states(layout));
}

void rg_nlp_pattern(const rg_nlp *nlp, enum rg_part part, int intervals, int *rows, int *columns) {
    walk(nlp, part, intervals, (triplets){.rows = rows, .columns = columns});
}

void rg_nlp_jacobian(rg_nlp *nlp, enum rg_part part, double *values) {
    rg_points_find_jacobian(&nlp->points);
    walk(nlp, part, nlp->layout->intervals, (triplets){.values = values});
}

void rg_nlp_weights(const rg_nlp *nlp, int point, double objective_factor,
                    const double *of_equalities, const double *of_limits, double *weights,
                    int stride) {
    const rg_layout *layout = nlp->layout;
    const int k = point / layout->scheme.degree, j = point % layout->scheme.degree;
    const double step = rg_step(layout, k);
    weights[0] = objective_factor * step * layout->scheme.weights[j];
    for (int i = 0; i < layout->states; i++) {
        weights[(1 + i) * stride] = -step * of_equalities[rg_defect_rows(layout, k, j) + i];
    }
    for (int i = 0; i < layout->limits; i++) {
        weights[value_of_row(nlp->setup, layout->states + i) * stride] =
            of_limits[point * layout->limits + i];
    }
}

void rg_nlp_hessian(rg_nlp *nlp, double objective_factor, const double *of_equalities,
                    const double *of_limits, double *values) {
    const int lanes = nlp->points.kernels->lanes;
    for (int point = 0; point < rg_point_count(nlp->layout); point++) {
        rg_nlp_weights(nlp, point, objective_factor, of_equalities, of_limits,
                       rg_point_of(&nlp->points, nlp->points.weights, point), lanes);
    }
    rg_points_find_hessian(&nlp->points);
    walk(nlp, RG_HESSIAN, nlp->layout->intervals, (triplets){.values = values});
}
