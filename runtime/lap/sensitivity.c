/* With F(w, p) = 0 the optimality conditions, K their matrix and T the lap time,
 *     dT/dp = T_p - a' F_p,  where  K a = T_w.
 * So one solve for the adjoint a serves all parameters. Multipliers alone would give the
 * derivatives of the objective, which includes the cost of inputs. */
#include "lap/sensitivity.h"

#include "linear/kkt.h"

/* Of a point's share of the objective, times the optimiser's tolerance. The first is about where
 * its barrier ends; the later ones soften the constraints, should that matrix be too hard to
 * factor. */
static const double BARRIERS[] = {0.1, 10, 1000};
static const double NEGLIGIBLE_MULTIPLIER = 1e-16;
static const double NUDGE = 1e-5; /* Of the scaled variables. */

enum {
    MOST_VALUES = 2 * RG_MAX_WIDTH + 2
};

typedef struct study {
    const rg_setup *setup;
    const rg_trajectory *solved;
    const rg_layout *layout;
    rg_nlp *nlp;
    double *diagonal, *right, *adjoint;
    rg_sensitivity *found;
} study;

/* Returns the point's weight in the quadrature. */
static double visit(const study *in, int k, int j, double *variables, double *sample) {
    rg_setup_sample(in->setup, rg_station(in->layout, k, j + 1), sample);
    rg_read_point(in->layout, in->solved->variables, k, j, variables, 1);
    return rg_step(in->layout, k) * in->layout->scheme.weights[j];
}

/* Adds a point's share of T_w to the right-hand side. */
static void differentiate_time(const study *in, int k, int j) {
    const rg_layout *layout = in->layout;
    double variables[RG_MAX_WIDTH], sample[RG_MAX_ROAD_DATA], own[RG_MAX_WIDTH];
    const double length = visit(in, k, j, variables, sample);
    in->setup->model->pace_derivatives(RG_IN(variables, sample, in->setup->car), RG_OUT(own));
    for (int i = 0; i < layout->first_control; i++) {
        in->right[rg_point_variables(layout, k, j) + i] += own[i] * length;
    }
    for (int c = 0; c < layout->scheme.control_values; c++) {
        for (int i = layout->first_control; i < layout->width; i++) {
            in->right[rg_point_variables(layout, k, c) + i] +=
                layout->scheme.control_at[j][c] * (own[i] * length);
        }
    }
}

/* A bound's entry is its multiplier over its slack, and their product is the barrier. An
 * equality's slack is never wider than its band. */
static void set_barrier_hessian(const study *in, double barrier) {
    const int variables = rg_variable_count(in->layout);
    for (int i = 0; i < variables; i++) {
        in->diagonal[i] = pow(in->solved->bound_multipliers[i], 2) / barrier;
    }
    const int first = rg_equality_count(in->layout);
    for (int r = first; r < rg_row_count(in->layout); r++) {
        const bool is_equality = rg_is_equality(in->setup, (r - first) % in->layout->constraints);
        const double least = is_equality ? barrier / rg_band(in->setup->solver->tolerance, 0)
                                         : NEGLIGIBLE_MULTIPLIER;
        const double size = fmax(fabs(in->solved->row_multipliers[r]), least);
        in->diagonal[variables + r] = size * size / barrier;
    }
}

static rg_multipliers multipliers_in(const rg_layout *layout, double objective,
                                     const double *rows) {
    return (rg_multipliers){objective, rows, rows + rg_equality_count(layout)};
}

static rg_error solve_adjoint(const study *in) {
    const rg_layout *layout = in->layout;
    const int first_c = rg_variable_count(layout), first_d = first_c + rg_equality_count(layout);
    double *hessian = rg_nlp_new_table(in->nlp, RG_HESSIAN);
    double *jacobian = rg_nlp_new_table(in->nlp, RG_EQUALITIES);
    double *slacks = rg_reserve(&in->nlp->arena, rg_inequality_count(layout), sizeof(double));
    rg_kkt kkt;
    if (!rg_kkt_init(&kkt, in->nlp, true)) {
        return RG_ERROR_MEMORY;
    }
    rg_nlp_move_to(in->nlp, in->solved->variables);
    rg_nlp_hessian(in->nlp, multipliers_in(layout, 1, in->solved->row_multipliers), hessian);
    rg_nlp_jacobian(in->nlp, jacobian, in->adjoint); /* The gradient is not needed. */
    for (int point = 0; point < rg_point_count(layout); point++) {
        differentiate_time(in, point / layout->scheme.degree, point % layout->scheme.degree);
    }

    const rg_matrix matrix = {hessian, jacobian, 1, {in->diagonal, in->diagonal + first_d},
                              {0},     false};
    const double *right[RG_KINDS] = {in->right};
    double *adjoint[RG_KINDS] = {in->adjoint, slacks, in->adjoint + first_c, in->adjoint + first_d};
    const double share = rg_nlp_objective(in->nlp) / rg_point_count(layout);
    for (size_t i = 0; i < sizeof BARRIERS / sizeof *BARRIERS; i++) {
        set_barrier_hessian(in, BARRIERS[i] * in->setup->solver->tolerance * share);
        if (rg_kkt_factor(&kkt, &matrix, right) >= 0 && rg_kkt_finish(&kkt, adjoint)) {
            return RG_OK;
        }
    }
    return RG_ERROR_NO_SOLUTION;
}

static void add(const study *in, double factor, const double *gradient) {
    for (int p = 0; p < in->setup->model->car_size; p++) {
        in->found[p].per_unit += factor * gradient[p];
    }
}

/* A point's share of T_p - a' F_p is the change of the Lagrangian's gradient by the car along the
 * adjoint. A central difference in that one direction spares compiling a second Hessian. */
static void add_point(const study *in, int point) {
    const rg_layout *layout = in->layout;
    const rg_model *model = in->setup->model;
    const int k = point / layout->scheme.degree, j = point % layout->scheme.degree;
    const int pace = 1 + model->states + model->constraints;
    const double *own = in->solved->row_multipliers;
    const double *of_rows = in->adjoint + rg_variable_count(layout);
    double sample[RG_MAX_ROAD_DATA], weights[MOST_VALUES] = {0}, change[MOST_VALUES] = {0};
    double at[RG_MAX_WIDTH], adjoint[RG_MAX_WIDTH];
    change[pace] = -visit(in, k, j, at, sample);
    rg_read_point(layout, in->adjoint, k, j, adjoint, 1);
    rg_nlp_weights(in->nlp, point, multipliers_in(layout, 1, own), weights);
    rg_nlp_weights(in->nlp, point, multipliers_in(layout, 0, of_rows), change);

    double largest = NUDGE;
    for (int i = 0; i < layout->width; i++) {
        largest = fmax(largest, fabs(adjoint[i]));
    }
    for (int side = -1; side <= 1; side += 2) {
        const double step = side * NUDGE / largest;
        double variables[RG_MAX_WIDTH], moved[MOST_VALUES], gradient[RG_MAX_CAR];
        for (int i = 0; i < layout->width; i++) {
            variables[i] = at[i] + step * adjoint[i];
        }
        for (int i = 0; i <= pace; i++) {
            moved[i] = weights[i] + step * change[i];
        }
        model->value_derivatives(RG_IN(variables, sample, in->setup->car, moved), RG_OUT(gradient));
        add(in, -0.5 / step, gradient);
    }
}

static void add_bounds(const study *in, int support) {
    const rg_layout *layout = in->layout;
    const int first = rg_nth_variables(layout, support);
    double weights[2 * RG_MAX_WIDTH] = {0}, gradient[RG_MAX_CAR];
    for (int i = 0; i < rg_nth_width(layout, support); i++) {
        const int side = in->solved->bound_multipliers[first + i] > 0;
        weights[side * layout->width + i] = in->diagonal[first + i] * in->adjoint[first + i];
    }
    rg_setup_bound_derivatives(in->setup, rg_nth_station(layout, support), weights, gradient);
    add(in, 1, gradient);
}

/* The constraints' bounds depend on the car, and so do the scales of the fixed states. */
static void add_constants(const study *in) {
    const rg_setup *setup = in->setup;
    const rg_layout *layout = in->layout;
    const double *of_rows = in->adjoint + rg_variable_count(layout);
    double weights[3 * RG_MAX_WIDTH] = {0}, gradient[RG_MAX_CAR];
    for (int f = 0; f < layout->fixed; f++) {
        const int state = setup->fixed_state[f];
        weights[state] = -of_rows[f] * setup->fixed_value[f] / setup->scales[state];
    }
    for (int r = 0; r < rg_inequality_count(layout); r++) {
        const int row = rg_equality_count(layout) + r, c = r % layout->constraints;
        const bool upper = in->solved->row_multipliers[row] > 0;
        if (isfinite(upper ? setup->constraint_upper[c] : setup->constraint_lower[c])) {
            weights[rg_constant_of_bound(setup, c, upper)] += of_rows[row];
        }
    }
    setup->model->constant_derivatives(RG_IN(setup->car, weights), RG_OUT(gradient));
    add(in, 1, gradient);
}

rg_error rg_find_sensitivities(const rg_trajectory *solved, const rg_setup *setup,
                               rg_sensitivity *found) {
    const rg_layout *layout = &solved->layout;
    const size_t size = rg_variable_count(layout) + rg_row_count(layout);
    rg_nlp nlp;
    rg_nlp_init(&nlp, setup, layout, NULL);
    study in = {.setup = setup, .solved = solved, .layout = layout, .nlp = &nlp, .found = found};
    in.diagonal = rg_allocate(&nlp.arena, size, sizeof(double));
    in.right = rg_allocate(&nlp.arena, rg_variable_count(layout), sizeof(double));
    in.adjoint = rg_allocate(&nlp.arena, size, sizeof(double));
    const rg_error error = nlp.arena.failed ? RG_ERROR_MEMORY : solve_adjoint(&in);
    if (!error) {
        for (int point = 0; point < rg_point_count(layout); point++) {
            add_point(&in, point);
        }
        for (int support = 0; support < rg_support_count(layout) - layout->closed; support++) {
            add_bounds(&in, support);
        }
        add_constants(&in);
        rg_find_marginal(solved, &nlp, found);
    }
    rg_release(&nlp.arena);
    return error;
}
