#include "lap/nlp.h"

#include <string.h>

bool rg_nlp_init(rg_nlp *nlp, const rg_setup *setup, const rg_layout *layout, rg_workers *workers) {
    const int states = layout->states, rows = states + layout->constraints;
    rg_arena *arena = &nlp->arena;
    *nlp = (rg_nlp){.setup = setup, .layout = layout};
    nlp->cost = rg_jacobian_terms(arena, setup, layout, -1, 0);
    nlp->parts[RG_EQUALITIES] = rg_jacobian_terms(arena, setup, layout, 0, states);
    nlp->parts[RG_INEQUALITIES] = rg_jacobian_terms(arena, setup, layout, states, rows);
    nlp->parts[RG_HESSIAN] = rg_hessian_terms(arena, setup, layout);
    nlp->variables = rg_allocate(arena, rg_variable_count(layout), sizeof(double));
    nlp->points = rg_points_create(arena, setup, layout, workers);
    return !arena->failed;
}

void rg_nlp_variable_bounds(const rg_nlp *nlp, bool cautious, double *lower, double *upper) {
    const rg_layout *layout = nlp->layout;
    for (int n = 0; n < rg_support_count(layout) - layout->closed; n++) {
        double low[RG_MAX_WIDTH], high[RG_MAX_WIDTH];
        const size_t bytes = rg_nth_width(layout, n) * sizeof(double);
        rg_setup_bounds(nlp->setup, rg_nth_station(layout, n), cautious, low, high);
        for (int i = 0; i < rg_nth_repeats_node(layout, n) * layout->states; i++) {
            low[i] = -INFINITY;
            high[i] = INFINITY;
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

void rg_nlp_move_to(rg_nlp *nlp, const double *variables) {
    memcpy(nlp->variables, variables, rg_variable_count(nlp->layout) * sizeof *variables);
    rg_points_move_to(&nlp->points, variables);
    nlp->has_values = nlp->has_jacobian = false;
}

static void find_values(rg_nlp *nlp) {
    if (!nlp->has_values) {
        rg_points_run(&nlp->points, nlp->setup->kernels->values, nlp->points.values);
    }
    nlp->has_values = true;
}

static void find_jacobian(rg_nlp *nlp) {
    if (!nlp->has_jacobian) {
        rg_points_run(&nlp->points, nlp->setup->kernels->jacobian, nlp->points.jacobian);
    }
    nlp->has_jacobian = true;
}

double rg_nlp_objective(rg_nlp *nlp) {
    const rg_layout *layout = nlp->layout;
    find_values(nlp);
    double objective = 0;
    for (int k = 0, point = 0; k < layout->intervals; k++) {
        for (int j = 0; j < layout->scheme.degree; j++, point++) {
            const double length = rg_step(layout, k) * layout->scheme.weights[j];
            objective += length * rg_point_of(&nlp->points, nlp->points.values, point)[0];
        }
    }
    return objective;
}

/* Adds a weighted sum of the states at an interval's supports to `rows`. */
static void add_supports(const rg_nlp *nlp, int interval, const double *weights,
                         double *restrict rows) {
    const rg_layout *layout = nlp->layout;
    for (int support = 0; support <= layout->scheme.degree; support++) {
        const double *states = nlp->variables + rg_support_variables(layout, interval, support);
        for (int i = 0; i < layout->states; i++) {
            rows[i] += weights[support] * states[i];
        }
    }
}

void rg_nlp_equalities(rg_nlp *nlp, double *rows) {
    const rg_layout *layout = nlp->layout;
    const rg_setup *setup = nlp->setup;
    const int lanes = nlp->points.lanes;
    find_values(nlp);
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
            add_supports(nlp, k, layout->scheme.derivative[j], defects);
        }
        double *continuity = rows + rg_continuity_rows(layout, k);
        const double *next = nlp->variables + rg_node_variables(layout, k + 1);
        for (int i = 0; i < layout->states; i++) {
            continuity[i] = -next[i];
        }
        add_supports(nlp, k, layout->scheme.end, continuity);
    }
}

void rg_nlp_inequalities(rg_nlp *nlp, double *rows) {
    const rg_layout *layout = nlp->layout;
    const int lanes = nlp->points.lanes;
    find_values(nlp);
    for (int point = 0; point < rg_point_count(layout); point++) {
        const double *values = rg_point_of(&nlp->points, nlp->points.values, point);
        for (int i = 0; i < layout->constraints; i++) {
            *rows++ = values[rg_value_of_row(nlp->setup, layout->states + i) * lanes];
        }
    }
}

void rg_nlp_gradient(rg_nlp *nlp, double *gradient) {
    const rg_layout *layout = nlp->layout;
    const int lanes = nlp->points.lanes;
    find_jacobian(nlp);
    memset(gradient, 0, rg_variable_count(layout) * sizeof *gradient);
    for (int k = 0, point = 0; k < layout->intervals; k++) {
        for (int j = 0; j < layout->scheme.degree; j++, point++) {
            const double length = rg_step(layout, k) * layout->scheme.weights[j];
            const double *jacobian = rg_point_of(&nlp->points, nlp->points.jacobian, point);
            double *own = gradient + rg_node_variables(layout, k);
            for (int t = nlp->cost.starts[j]; t < nlp->cost.starts[j + 1]; t++) {
                const rg_term *each = &nlp->cost.all[t];
                own[each->column] += length * each->factor * jacobian[each->source * lanes];
            }
        }
    }
}

/* Takes the places of triplets if it has rows and columns, or else their values. */
typedef struct triplets {
    int *rows, *columns;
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

/* A Radau interval ends at its last support, so the others have no part in continuity. */
static int first_continued_support(const rg_layout *layout) {
    return layout->scheme.radau ? layout->scheme.degree : 0;
}

static inline void put_supports(triplets *out, const rg_layout *layout, int interval, int row,
                                int first, const double *weights) {
    for (int support = first; support <= layout->scheme.degree; support++) {
        put(out, row, rg_support_variables(layout, interval, support), layout->states,
            weights[support]);
    }
}

/* `row` is where the terms' row 0 lies. */
static inline void put_terms(triplets *out, const rg_nlp *nlp, enum rg_part part, int interval,
                             int point, int row, double factor) {
    const rg_terms *list = &nlp->parts[part];
    const rg_term *first = list->all + list->starts[point],
                  *end = list->all + list->starts[point + 1];
    if (out->values) {
        const rg_points *points = &nlp->points;
        const int lanes = points->lanes;
        const double *own =
            rg_point_of(points, part == RG_HESSIAN ? points->hessian : points->jacobian,
                        interval * nlp->layout->scheme.degree + point);
        double *restrict values = out->values;
        for (const rg_term *each = first; each < end; each++) {
            *values++ = factor * each->factor * own[each->source * lanes];
        }
        out->values += end - first;
        return;
    }
    for (const rg_term *each = first; each < end; each++) {
        *out->rows++ = row + each->row;
        *out->columns++ = rg_node_variables(nlp->layout, interval) + each->column;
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
            put_supports(&out, layout, k, row, 0, layout->scheme.derivative[j]);
            put_terms(&out, nlp, RG_EQUALITIES, k, j, row, -rg_step(layout, k));
        }
        const int continuity = rg_continuity_rows(layout, k);
        put_supports(&out, layout, k, continuity, first_continued_support(layout),
                     layout->scheme.end);
        put(&out, continuity, rg_node_variables(layout, k + 1), layout->states, -1);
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
            const int row = part == RG_INEQUALITIES ? point * layout->constraints
                                                    : rg_node_variables(layout, k);
            put_terms(&out, nlp, part, k, j, row, 1);
        }
        if (part == RG_HESSIAN) {
            const int node = rg_node_variables(layout, k);
            put(&out, node, node, damped_states(layout), nlp->damping);
        }
    }
}

int rg_nlp_entry_count(const rg_nlp *nlp, enum rg_part part, int intervals) {
    const rg_layout *layout = nlp->layout;
    const int supports = layout->scheme.degree + 1,
              of_points = nlp->parts[part].starts[supports - 1];
    if (part == RG_EQUALITIES) {
        const int diagonals = supports * supports - first_continued_support(layout) + 1;
        return layout->fixed + intervals * (diagonals * layout->states + of_points);
    }
    return intervals * (of_points + (part == RG_HESSIAN) * damped_states(layout));
}

void rg_nlp_pattern(const rg_nlp *nlp, enum rg_part part, int intervals, int *rows, int *columns) {
    walk(nlp, part, intervals, (triplets){.rows = rows, .columns = columns});
}

void rg_nlp_jacobian(rg_nlp *nlp, enum rg_part part, double *values) {
    find_jacobian(nlp);
    walk(nlp, part, nlp->layout->intervals, (triplets){.values = values});
}

void rg_nlp_weights(const rg_nlp *nlp, int point, double objective_factor,
                    const double *of_equalities, const double *of_inequalities, double *weights,
                    int stride) {
    const rg_layout *layout = nlp->layout;
    const int k = point / layout->scheme.degree, j = point % layout->scheme.degree;
    const double step = rg_step(layout, k);
    weights[0] = objective_factor * step * layout->scheme.weights[j];
    for (int i = 0; i < layout->states; i++) {
        weights[(1 + i) * stride] = -step * of_equalities[rg_defect_rows(layout, k, j) + i];
    }
    for (int i = 0; i < layout->constraints; i++) {
        weights[rg_value_of_row(nlp->setup, layout->states + i) * stride] =
            of_inequalities[point * layout->constraints + i];
    }
}

void rg_nlp_hessian(rg_nlp *nlp, double objective_factor, const double *of_equalities,
                    const double *of_inequalities, double *values) {
    const int lanes = nlp->points.lanes;
    for (int point = 0; point < rg_point_count(nlp->layout); point++) {
        rg_nlp_weights(nlp, point, objective_factor, of_equalities, of_inequalities,
                       rg_point_of(&nlp->points, nlp->points.weights, point), lanes);
    }
    rg_points_run(&nlp->points, nlp->setup->kernels->hessian, nlp->points.hessian);
    walk(nlp, RG_HESSIAN, nlp->layout->intervals, (triplets){.values = values});
}
