/* With F(w, p) = 0 the optimality conditions, K their matrix and T the lap time,
 *     dT/dp = T_p - a' F_p,  where  K a = T_w.
 * So one solve for the adjoint a serves all parameters. Multipliers alone would give the slopes of
 * the objective, which includes the cost of inputs. */
#include "lap/sensitivity.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/machine.h"
#include "linear/kkt.h"

/* Of a point's share of the objective, times IPOPT's tolerance. The first is about where its
 * barrier ends; the later ones soften the limits, should that matrix be too hard to factor. */
static const double BARRIERS[] = {0.1, 10, 1000};
static const double NEGLIGIBLE_MULTIPLIER = 1e-16;
static const double NUDGE = 1e-5; /* Of the scaled variables. */

enum {
    MOST_VALUES = 2 * RG_MAX_WIDTH + 2
};

typedef struct study {
    const rg_setup *setup;
    const rg_line *line;
    rg_nlp *nlp;
    double *diagonal, *right, *adjoint;
    double *slopes;
} study;

static double point_length(const rg_layout *layout, int point) {
    const int degree = layout->scheme.degree;
    return rg_step(layout, point / degree) * layout->scheme.weights[point % degree];
}

static void read_point(const study *in, const double *vector, int point, double *own) {
    const rg_layout *layout = &in->line->layout;
    rg_read_point(layout, vector, point / layout->scheme.degree, point % layout->scheme.degree, own,
                  1);
}

static void visit(const study *in, int point, double *variables, double *row) {
    const rg_layout *layout = &in->line->layout;
    const int k = point / layout->scheme.degree, j = point % layout->scheme.degree;
    rg_setup_row(in->setup, rg_station(layout, k, j + 1), row);
    read_point(in, in->line->variables, point, variables);
}

static void differentiate_lap_time(const study *in) {
    const rg_layout *layout = &in->line->layout;
    const int degree = layout->scheme.degree;
    for (int point = 0; point < rg_point_count(layout); point++) {
        double variables[RG_MAX_WIDTH], row[RG_MAX_ROAD_DATA], own[RG_MAX_WIDTH];
        visit(in, point, variables, row);
        in->setup->model->pace_derivatives((const double *[]){variables, row, in->setup->car},
                                           (double *[]){own});
        for (int i = 0; i < layout->width; i++) {
            own[i] *= point_length(layout, point);
        }
        rg_add_to_point(layout, in->right, point / degree, point % degree, own);
    }
}

/* A bound's stiffness is its multiplier over its slack, and their product is the barrier. */
static void stiffen_limits(const study *in, double barrier) {
    const rg_layout *layout = &in->line->layout;
    const int variables = rg_variable_count(layout);
    for (int i = 0; i < variables; i++) {
        in->diagonal[i] = pow(in->line->bound_multipliers[i], 2) / barrier;
    }
    for (int r = rg_equality_count(layout); r < rg_row_count(layout); r++) {
        const double size = fmax(fabs(in->line->row_multipliers[r]), NEGLIGIBLE_MULTIPLIER);
        in->diagonal[variables + r] = -barrier / (size * size);
    }
}

static bool solve_adjoint(const study *in, rg_kkt *kkt, double *const *parts) {
    const rg_layout *layout = &in->line->layout;
    const double *multipliers = in->line->row_multipliers;
    rg_nlp_hessian(in->nlp, 1, multipliers, multipliers + rg_equality_count(layout),
                   parts[RG_HESSIAN]);
    rg_nlp_jacobian(in->nlp, RG_EQUALITIES, parts[RG_EQUALITIES]);
    rg_nlp_jacobian(in->nlp, RG_LIMITS, parts[RG_LIMITS]);
    differentiate_lap_time(in);

    const rg_matrix matrix = {{parts[0], parts[1], parts[2]}, 1, in->diagonal};
    const double share = rg_nlp_objective(in->nlp) / rg_point_count(layout);
    for (size_t i = 0; i < sizeof BARRIERS / sizeof *BARRIERS; i++) {
        stiffen_limits(in, BARRIERS[i] * in->setup->solver->tolerance * share);
        if (rg_kkt_factor(kkt, &matrix, in->right) >= 0 && rg_kkt_finish(kkt, in->adjoint)) {
            return true;
        }
    }
    return false;
}

static void add(const study *in, double factor, const double *slopes) {
    for (int p = 0; p < in->setup->model->car_size; p++) {
        in->slopes[p] += factor * slopes[p];
    }
}

/* A point's share of T_p - a' F_p is the change of the Lagrangian's slopes by the car along the
 * adjoint. A central difference in that one direction spares compiling a second Hessian. */
static void add_point(const study *in, int point) {
    const rg_layout *layout = &in->line->layout;
    const rg_model *model = in->setup->model;
    const int pace = 1 + model->states + model->limits, equalities = rg_equality_count(layout);
    const double *own = in->line->row_multipliers,
                 *of_rows = in->adjoint + rg_variable_count(layout);
    double row[RG_MAX_ROAD_DATA], weights[MOST_VALUES] = {0}, change[MOST_VALUES] = {0};
    double at[RG_MAX_WIDTH], adjoint[RG_MAX_WIDTH];
    visit(in, point, at, row);
    read_point(in, in->adjoint, point, adjoint);
    rg_nlp_weights(in->nlp, point, 1, own, own + equalities, weights, 1);
    rg_nlp_weights(in->nlp, point, 0, of_rows, of_rows + equalities, change, 1);
    change[pace] = -point_length(layout, point);

    double largest = NUDGE;
    for (int i = 0; i < layout->width; i++) {
        largest = fmax(largest, fabs(adjoint[i]));
    }
    for (int side = -1; side <= 1; side += 2) {
        const double step = side * NUDGE / largest;
        double variables[RG_MAX_WIDTH], moved[MOST_VALUES], slopes[RG_MAX_CAR];
        for (int i = 0; i < layout->width; i++) {
            variables[i] = at[i] + step * adjoint[i];
        }
        for (int i = 0; i <= pace; i++) {
            moved[i] = weights[i] + step * change[i];
        }
        model->value_derivatives((const double *[]){variables, row, in->setup->car, moved},
                                 (double *[]){slopes});
        add(in, -0.5 / step, slopes);
    }
}

static void add_bounds(const study *in, int node) {
    const rg_layout *layout = &in->line->layout;
    const int first = rg_nth_variables(layout, node);
    double weights[2 * RG_MAX_WIDTH], slopes[RG_MAX_CAR];
    memset(weights, 0, 2 * layout->width * sizeof *weights);
    for (int i = 0; i < rg_nth_width(layout, node); i++) {
        const int side = in->line->bound_multipliers[first + i] > 0;
        weights[side * layout->width + i] = in->diagonal[first + i] * in->adjoint[first + i];
    }
    rg_setup_bound_slopes(in->setup, rg_nth_station(layout, node), weights, slopes);
    add(in, 1, slopes);
}

/* The limits' bounds depend on the car, and so do the scales of the states that the start fixes. */
static void add_constants(const study *in) {
    const rg_setup *setup = in->setup;
    const rg_layout *layout = &in->line->layout;
    const double *of_rows = in->adjoint + rg_variable_count(layout);
    double weights[3 * RG_MAX_WIDTH] = {0}, slopes[RG_MAX_CAR];
    for (int f = 0; f < layout->fixed; f++) {
        const int state = setup->fixed_state[f];
        weights[state] = -of_rows[f] * setup->fixed_value[f] / setup->scales[state];
    }
    for (int r = 0; r < rg_limit_count(layout); r++) {
        const int row = rg_equality_count(layout) + r, limit = r % layout->limits;
        const bool upper = in->line->row_multipliers[row] > 0;
        if (isfinite(upper ? setup->limit_upper[limit] : setup->limit_lower[limit])) {
            weights[layout->width + upper * setup->model->limits + setup->limit_index[limit]] +=
                of_rows[row];
        }
    }
    setup->model->constant_derivatives((const double *[]){setup->car, weights},
                                       (double *[]){slopes});
    add(in, 1, slopes);
}

static void sum_slopes(const study *in) {
    const rg_layout *layout = &in->line->layout;
    memset(in->slopes, 0, in->setup->model->car_size * sizeof *in->slopes);
    for (int point = 0; point < rg_point_count(layout); point++) {
        add_point(in, point);
    }
    for (int node = 0; node < rg_node_count(layout) - layout->closed; node++) {
        add_bounds(in, node);
    }
    add_constants(in);
}

rg_error rg_find_slopes(const rg_setup *setup, const rg_line *line, rg_nlp *nlp,
                        const struct rg_algebra *algebra, double *slopes) {
    const rg_layout *layout = &line->layout;
    const size_t size = rg_variable_count(layout) + rg_row_count(layout);
    double *vectors = rg_allocate(3 * size, sizeof(double)), *parts[RG_PARTS];
    rg_kkt *kkt = rg_kkt_create(nlp, layout, setup->fixed_state, algebra, NULL);
    rg_error error = vectors && kkt ? RG_OK : RG_ERROR_MEMORY;
    for (int part = 0; part < RG_PARTS; part++) {
        parts[part] = rg_reserve(rg_nlp_entry_count(nlp, part, layout->intervals), sizeof(double));
        error = parts[part] ? error : RG_ERROR_MEMORY;
    }
    if (!error) {
        const study in = {setup, line, nlp, vectors, vectors + size, vectors + 2 * size, slopes};
        if (solve_adjoint(&in, kkt, parts)) {
            sum_slopes(&in);
        } else {
            error = RG_ERROR_NO_SOLUTION;
        }
    }
    for (int part = 0; part < RG_PARTS; part++) {
        free(parts[part]);
    }
    rg_kkt_destroy(kkt);
    free(vectors);
    return error;
}
