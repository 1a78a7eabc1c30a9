#include "nlp.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "machine.h"
#include "points.h"

/* A non-zero of the point's Jacobian that has a row in the NLP. */
typedef struct row_entry {
    int source;
    int row;
    int column;
} row_entry;

struct rg_nlp {
    const rg_setup *setup;
    const rg_layout *layout;
    rg_points points;
    double *variables;
    row_entry *entries;
    int entry_count;
    int defect_entries; /* They come before those of the limits. */
};

/* Which of a point's values stands in one of its rows. */
static int value_of_row(const rg_setup *setup, int row) {
    const int states = setup->model->states;
    return 1 + (row < states ? row : states + setup->limit_index[row - states]);
}

static void list_row_entries(rg_nlp *nlp) {
    const rg_pattern pattern = nlp->setup->model->jacobian;
    for (int row = 0; row < nlp->layout->states + nlp->layout->limits; row++) {
        for (int e = 0; e < pattern.count; e++) {
            if (pattern.entries[e].row == value_of_row(nlp->setup, row)) {
                nlp->entries[nlp->entry_count++] = (row_entry){e, row, pattern.entries[e].column};
                nlp->defect_entries += row < nlp->layout->states;
            }
        }
    }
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
        .entries = rg_allocate(setup->model->jacobian.count, sizeof(row_entry)),
    };
    if (!rg_points_init(&nlp->points, setup, layout, kernels, workers) || !nlp->variables ||
        !nlp->entries) {
        rg_nlp_destroy(nlp);
        return NULL;
    }
    list_row_entries(nlp);
    return nlp;
}

void rg_nlp_destroy(rg_nlp *nlp) {
    if (nlp) {
        rg_points_release(&nlp->points);
        free(nlp->variables);
        free(nlp->entries);
        free(nlp);
    }
}

void rg_nlp_variable_bounds(const rg_nlp *nlp, bool cautious, double *lower, double *upper) {
    const rg_layout *layout = nlp->layout;
    for (int n = 0; n < rg_node_count(layout) - layout->closed; n++) {
        double low[RG_MAX_WIDTH], high[RG_MAX_WIDTH];
        const size_t bytes = rg_nth_width(layout, n) * sizeof(double);
        rg_setup_bounds(nlp->setup, rg_nth_station(layout, n), cautious, low, high);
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
    const rg_pattern pattern = nlp->setup->model->jacobian;
    const int lanes = nlp->points.kernels->lanes;
    rg_points_find_jacobian(&nlp->points);
    memset(gradient, 0, rg_variable_count(layout) * sizeof *gradient);
    int sources[RG_MAX_WIDTH], count = 0;
    for (int e = 0; e < pattern.count; e++) {
        if (pattern.entries[e].row == 0) {
            sources[count++] = e;
        }
    }
    for (int k = 0, point = 0; k < layout->intervals; k++) {
        for (int j = 0; j < layout->scheme.degree; j++, point++) {
            const double length = rg_step(layout, k) * layout->scheme.weights[j];
            const double *slopes = rg_point_of(&nlp->points, nlp->points.jacobian, point);
            double *own = gradient + rg_point_variables(layout, k, j);
            for (int i = 0; i < count; i++) {
                own[pattern.entries[sources[i]].column] = length * slopes[sources[i] * lanes];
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

static inline void put_nodes(triplets *out, const rg_layout *layout, int interval, int row,
                             const double *weights) {
    for (int node = 0; node <= layout->scheme.degree; node++) {
        put(out, row, rg_node_variables(layout, interval, node), layout->states, weights[node]);
    }
}

/* `row` is where the point's row 0 would lie. */
static inline void put_slopes(triplets *out, const rg_nlp *nlp, int point, int row,
                              const row_entry *first, const row_entry *end, double factor) {
    if (out->values) {
        const int lanes = nlp->points.kernels->lanes;
        const double *slopes = rg_point_of(&nlp->points, nlp->points.jacobian, point);
        double *restrict values = out->values;
        for (const row_entry *entry = first; entry < end; entry++) {
            *values++ = factor * slopes[entry->source * lanes];
        }
        out->values += end - first;
        return;
    }
    const int degree = nlp->layout->scheme.degree;
    const int column = rg_point_variables(nlp->layout, point / degree, point % degree);
    for (const row_entry *entry = first; entry < end; entry++) {
        *out->rows++ = row + entry->row;
        *out->columns++ = column + entry->column;
    }
}

/* One walk gives both the pattern and the values, so that their orders cannot differ. */
static void walk_jacobian(const rg_nlp *nlp, enum rg_part part, int intervals, triplets out) {
    const rg_layout *layout = nlp->layout;
    const row_entry *defects = nlp->entries, *limits = defects + nlp->defect_entries;
    if (part == RG_LIMITS) {
        for (int point = 0; point < intervals * layout->scheme.degree; point++) {
            put_slopes(&out, nlp, point, point * layout->limits - layout->states, limits,
                       nlp->entries + nlp->entry_count, 1);
        }
        return;
    }
    for (int i = 0; i < layout->fixed; i++) {
        put(&out, i, nlp->setup->fixed_state[i], 1, 1);
    }
    for (int k = 0, point = 0; k < intervals; k++) {
        for (int j = 0; j < layout->scheme.degree; j++, point++) {
            const int row = rg_defect_rows(layout, k, j);
            put_nodes(&out, layout, k, row, layout->scheme.derivative[j]);
            put_slopes(&out, nlp, point, row, defects, limits, -rg_step(layout, k));
        }
        put_nodes(&out, layout, k, rg_link_rows(layout, k), layout->scheme.end);
        put(&out, rg_link_rows(layout, k), rg_edge_variables(layout, k + 1), layout->states, -1);
    }
}

int rg_nlp_entry_count(const rg_nlp *nlp, enum rg_part part, int intervals) {
    const rg_layout *layout = nlp->layout;
    const int nodes = layout->scheme.degree + 1, points = intervals * layout->scheme.degree;
    if (part == RG_EQUALITIES) {
        return layout->fixed + intervals * (nodes * nodes + 1) * layout->states +
               points * nlp->defect_entries;
    }
    return points * (part == RG_HESSIAN ? nlp->setup->model->hessian.count
                                        : nlp->entry_count - nlp->defect_entries);
}

void rg_nlp_pattern(const rg_nlp *nlp, enum rg_part part, int intervals, int *rows, int *columns) {
    if (part != RG_HESSIAN) {
        walk_jacobian(nlp, part, intervals, (triplets){.rows = rows, .columns = columns});
        return;
    }
    const rg_pattern pattern = nlp->setup->model->hessian;
    for (int k = 0; k < intervals; k++) {
        for (int j = 0; j < nlp->layout->scheme.degree; j++) {
            const int first = rg_point_variables(nlp->layout, k, j);
            for (int e = 0; e < pattern.count; e++) {
                *rows++ = first + pattern.entries[e].row;
                *columns++ = first + pattern.entries[e].column;
            }
        }
    }
}

void rg_nlp_jacobian(rg_nlp *nlp, enum rg_part part, double *values) {
    rg_points_find_jacobian(&nlp->points);
    walk_jacobian(nlp, part, nlp->layout->intervals, (triplets){.values = values});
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
    const int lanes = nlp->points.kernels->lanes, count = nlp->setup->model->hessian.count;
    for (int point = 0; point < rg_point_count(nlp->layout); point++) {
        rg_nlp_weights(nlp, point, objective_factor, of_equalities, of_limits,
                       rg_point_of(&nlp->points, nlp->points.weights, point), lanes);
    }
    rg_points_find_hessian(&nlp->points);
    for (int point = 0; point < rg_point_count(nlp->layout); point++) {
        const double *own = rg_point_of(&nlp->points, nlp->points.hessian, point);
        for (int e = 0; e < count; e++) {
            *values++ = own[e * lanes];
        }
    }
}
