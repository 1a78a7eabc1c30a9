#include "replan/elastic.h"

#include <string.h>

#include "common/clock.h"
#include "common/numbers.h"
#include "linear/kkt.h"
#include "replan/sides.h"
#include "replan/tuning.h"

enum {
    FILTER_SIZE = 32,
    MOST_HALVINGS = 12,
    MOST_FORCED_STEPS = 4,
    MOST_RISES = 12
};

static const double LEAST_SHIFT = 1e-4, FIRST_SHIFT = 5e-2, MOST_SHIFT = 1e12;

/* Vectors of quantities hold the variables, and then the path constraints. */
typedef struct iterate {
    const rg_run *run;
    rg_nlp *nlp;
    const rg_ending *ending;
    rg_sides sides;
    rg_kkt kkt;
    int variables, equalities;

    double *values, *trial, *steps, *multipliers, *diagonal, *right; /* Of the quantities. */
    double *costates, *costate_steps, *defects;                      /* Of the equalities. */
    double *gradient, *residual; /* Of the cost and of the Lagrangian, by the variables. */
    double *row_steps, *jacobian, *hessian;

    double barrier, shift; /* The shift is the last that the Hessian needed. */
    bool was_shifted;
    rg_merit merit, filter[FILTER_SIZE];
    int filter_count, forced_steps;
    double share, most_barrier; /* The share of the last step that was taken. */
    int short_steps, rises;
    double stationarity, complementarity;
} iterate;

static bool allocate_iterate(iterate *at) {
    rg_arena *arena = &at->nlp->arena;
    const size_t quantities = at->sides.quantities;
    double **of_quantities[] = {&at->values,      &at->trial,    &at->steps,
                                &at->multipliers, &at->right,    &at->diagonal,
                                &at->gradient,    &at->residual, &at->row_steps};
    double **of_equalities[] = {&at->costates, &at->costate_steps, &at->defects};
    for (size_t i = 0; i < sizeof of_quantities / sizeof *of_quantities; i++) {
        *of_quantities[i] = rg_reserve(arena, quantities, sizeof(double));
    }
    for (size_t i = 0; i < sizeof of_equalities / sizeof *of_equalities; i++) {
        *of_equalities[i] = rg_reserve(arena, at->equalities, sizeof(double));
    }
    at->jacobian = rg_nlp_new_table(at->nlp, RG_EQUALITIES);
    at->hessian = rg_nlp_new_table(at->nlp, RG_HESSIAN);
    return rg_kkt_init(&at->kkt, at->nlp, true);
}

static int first_end_state(const iterate *at) {
    return at->variables - at->nlp->layout->states;
}

/* Moves the NLP to the variables, and writes the path constraints after them. */
static void evaluate_quantities(const iterate *at, double *values) {
    const double start = rg_now();
    rg_nlp_move_to(at->nlp, values);
    memcpy(values + at->variables, rg_nlp_rows(at->nlp) + at->equalities,
           (at->sides.quantities - at->variables) * sizeof *values);
    at->run->result->evals_s += rg_now() - start;
}

/* Of the values at which the NLP stands, which are a share of the step on. */
static rg_merit merit_at(const iterate *at, const double *values, double share) {
    rg_merit merit = rg_sides_merit(&at->sides, values, share, at->barrier);
    const double *rows = rg_nlp_rows(at->nlp), *end = values + first_end_state(at);
    for (int i = 0; i < at->equalities; i++) {
        merit.infeasibility += fabs(rows[i]);
        merit.worst = fabs(rows[i]) > merit.worst ? fabs(rows[i]) : merit.worst;
    }
    merit.cost += at->run->level.objective_scale * rg_nlp_objective(at->nlp);
    for (int i = 0; at->ending->exists && i < at->nlp->layout->states; i++) {
        const double away = end[i] - at->ending->states[i];
        merit.cost += away * (at->ending->gradient[i] + END_STIFFNESS * away / 2);
    }
    return merit;
}

static void add_transposed(const iterate *at, enum rg_part part, const double *multipliers) {
    const rg_product product = {part, true, at->jacobian, multipliers, 1, 1, at->residual};
    rg_nlp_multiply(at->nlp, &product);
}

/* Finds the gradients, and the errors in the KKT conditions. */
static void linearise(iterate *at) {
    const double start = rg_now();
    rg_nlp_jacobian(at->nlp, at->jacobian, at->gradient);
    at->run->result->evals_s += rg_now() - start;
    at->complementarity = rg_sides_multipliers(&at->sides, at->multipliers);
    for (int i = 0; i < at->variables; i++) {
        at->gradient[i] *= at->run->level.objective_scale;
    }
    for (int i = 0, v = first_end_state(at); at->ending->exists && v < at->variables; i++, v++) {
        at->gradient[v] =
            at->ending->gradient[i] + END_STIFFNESS * (at->values[v] - at->ending->states[i]);
    }
    for (int i = 0; i < at->variables; i++) {
        at->residual[i] = at->gradient[i] + at->multipliers[i];
    }
    add_transposed(at, RG_EQUALITIES, at->costates);
    add_transposed(at, RG_INEQUALITIES, at->multipliers + at->variables);
    double most = 0, sum = 0;
    for (int i = 0; i < at->variables; i++) {
        most = fabs(at->residual[i]) <= most ? most : fabs(at->residual[i]);
    }
    for (int i = 0; i < at->equalities; i++) {
        sum += fabs(at->costates[i]);
    }
    at->stationarity = most / fmax(1, sum / at->equalities);
}

static bool is_centred(const iterate *at) {
    const double near = CENTRED * at->barrier;
    return at->merit.worst <= fmax(near, FEASIBLE) &&
           at->stationarity <= fmax(CENTRED * near, STATIONARY) &&
           at->complementarity <= fmax(near, COMPLEMENTARY);
}

static void begin_barrier(iterate *at, double barrier) {
    at->barrier = barrier;
    at->merit = merit_at(at, at->values, 0);
    at->filter_count = 0;
}

/* Newton's step, with the Hessian shifted until the step is one of descent. */
static bool find_step(iterate *at) {
    rg_result *result = at->run->result;
    const int n = at->variables;
    const double start = rg_now();
    const rg_multipliers of = {at->run->level.objective_scale, at->costates, at->multipliers + n};
    rg_nlp_hessian(at->nlp, of, at->hessian);
    const double hessian_s = rg_now() - start;
    result->evals_s += hessian_s;
    result->hessian_s += hessian_s;

    rg_sides_condense(&at->sides, at->values, at->barrier, at->diagonal, at->right);
    for (int i = 0; i < n; i++) {
        at->right[i] -= at->residual[i];
    }
    for (int v = first_end_state(at); at->ending->exists && v < n; v++) {
        at->diagonal[v] += END_STIFFNESS;
    }
    const double *rows = rg_nlp_rows(at->nlp);
    for (int i = 0; i < at->equalities; i++) {
        at->defects[i] = -rows[i];
    }
    const double *right[RG_KINDS] = {at->right, at->right + n, at->defects};
    double *solution[] = {at->steps, at->steps + n, at->costate_steps, at->row_steps};
    rg_matrix matrix = {at->hessian, at->jacobian, 1,
                        .diagonals = {at->diagonal, at->diagonal + n}};
    const double factoring = rg_now();
    double shift = 0;
    for (; shift < MOST_SHIFT; shift = shift ? 8 * shift : fmax(at->shift / 5, LEAST_SHIFT)) {
        matrix.shifts[RG_X] = matrix.shifts[RG_S] = shift;
        matrix.doubtful = shift > 0 || at->was_shifted;
        if (rg_kkt_factor(&at->kkt, &matrix, right) == rg_row_count(at->nlp->layout) &&
            rg_kkt_finish(&at->kkt, solution)) {
            break;
        }
    }
    at->was_shifted = shift > 0;
    at->shift = shift > 0 ? shift : at->shift;
    result->linear_s += rg_now() - factoring;
    return shift < MOST_SHIFT;
}

static bool improves_on(rg_merit trial, rg_merit other) {
    return trial.infeasibility <= (1 - 1e-5) * other.infeasibility ||
           trial.cost <= other.cost - 1e-8 * other.infeasibility;
}

/* Wächter and Biegler's filter. Near feasibility, a step that promises descent must give it. */
static bool accepts(iterate *at, rg_merit trial, double promised) {
    const rg_merit now = at->merit;
    bool passes = trial.infeasibility < 10 * fmax(1, now.infeasibility);
    for (int i = 0; i < at->filter_count && i < FILTER_SIZE; i++) {
        passes = passes && improves_on(trial, at->filter[i]);
    }
    if (now.infeasibility < 1e-4 && -promised > now.infeasibility) {
        return passes && trial.cost <= now.cost + 1e-8 * promised + 1e-14 * fabs(now.cost);
    }
    passes = passes && improves_on(trial, now);
    if (passes) {
        at->filter[at->filter_count++ % FILTER_SIZE] = now;
    }
    return passes;
}

/* Where the filter refuses every share of a step, it is emptied and the shortest is taken. */
static bool take_step(iterate *at) {
    rg_stride stride = rg_sides_expand(&at->sides, at->steps, at->barrier);
    for (int i = 0; i < at->variables; i++) {
        stride.slope += at->gradient[i] * at->steps[i];
    }
    rg_merit merit;
    int halvings = 0;
    for (;; halvings++, stride.primal /= 2) {
        for (int i = 0; i < at->variables; i++) {
            at->trial[i] = at->values[i] + stride.primal * at->steps[i];
        }
        evaluate_quantities(at, at->trial);
        merit = merit_at(at, at->trial, stride.primal);
        const bool is_finite = isfinite(merit.cost + merit.infeasibility);
        if (is_finite && accepts(at, merit, stride.primal * stride.slope)) {
            break;
        }
        if (halvings == MOST_HALVINGS) {
            if (!is_finite || ++at->forced_steps > MOST_FORCED_STEPS) {
                return false;
            }
            at->filter_count = 0;
            break;
        }
    }
    rg_sides_advance(&at->sides, at->trial, stride);
    for (int i = 0; i < at->equalities; i++) {
        at->costates[i] += stride.primal * at->costate_steps[i];
    }
    memcpy(at->values, at->trial, at->sides.quantities * sizeof(double));
    at->merit = merit;
    at->share = stride.primal;
    at->short_steps = stride.primal < JAMMED ? at->short_steps + 1 : 0;
    return true;
}

static void unjam(iterate *at) {
    const double barrier = fmax(at->barrier, fmin(BARRIER_RISE * at->barrier, at->most_barrier));
    rg_sides_multipliers(&at->sides, at->multipliers);
    rg_sides_centre(&at->sides, at->values, at->multipliers, barrier);
    begin_barrier(at, barrier);
    at->short_steps = 0;
    at->rises++;
}

static rg_status converge(iterate *at, double deadline) {
    const rg_run *run = at->run;
    for (int count = 0;; count++, run->result->iterations++) {
        if (at->short_steps >= JAMMED_STEPS && at->rises < MOST_RISES) {
            unjam(at);
        }
        linearise(at);
        if (!isfinite(at->stationarity + at->merit.cost + at->merit.infeasibility)) {
            return RG_STATUS_STALLED;
        }
        if (run->progress && run->progress(run->user, run->levels_before, run->result->iterations,
                                           rg_nlp_objective(at->nlp), at->merit.worst)) {
            return RG_STATUS_STOPPED;
        }
        if (at->share > LONG_STEP && is_centred(at)) {
            if (at->barrier <= run->level.last_barrier) {
                return RG_STATUS_SOLVED;
            }
            const double lower = fmin(0.2 * at->barrier, pow(at->barrier, 1.5));
            const double last = run->level.last_barrier;
            begin_barrier(at, lower < NEAR_LAST * last ? last : lower);
        }
        if (count >= run->level.max_iterations) {
            return RG_STATUS_ITERATION_LIMIT;
        }
        if (rg_now() >= deadline) {
            return RG_STATUS_DEADLINE;
        }
        if (!find_step(at) || !take_step(at)) {
            return RG_STATUS_STALLED;
        }
    }
}

static void copy_scaled(double *to, const double *from, int count, double factor) {
    for (int i = 0; i < count; i++) {
        to[i] = factor * from[i];
    }
}

/* A trajectory's multipliers are those of the objective in seconds. */
static void start_from(iterate *at, const rg_trajectory *start, double forgiven) {
    const double scale = at->run->level.objective_scale;
    memcpy(at->values, start->variables, at->variables * sizeof(double));
    evaluate_quantities(at, at->values);
    rg_sides_forgive(&at->sides, at->nlp, at->values, forgiven);
    copy_scaled(at->costates, start->row_multipliers, at->equalities, scale);
    copy_scaled(at->multipliers, start->bound_multipliers, at->variables, scale);
    copy_scaled(at->multipliers + at->variables, start->row_multipliers + at->equalities,
                at->sides.quantities - at->variables, scale);
    rg_sides_centre(&at->sides, at->values, at->multipliers, at->run->level.first_barrier);
    begin_barrier(at, at->run->level.first_barrier);
}

static void leave_in(const iterate *at, rg_trajectory *end) {
    const double unscale = 1 / at->run->level.objective_scale;
    memcpy(end->variables, at->values, at->variables * sizeof(double));
    copy_scaled(end->row_multipliers, at->costates, at->equalities, unscale);
    copy_scaled(end->bound_multipliers, at->multipliers, at->variables, unscale);
    copy_scaled(end->row_multipliers + at->equalities, at->multipliers + at->variables,
                at->sides.quantities - at->variables, unscale);
    end->barrier = at->barrier;
    end->stationarity = at->stationarity;
    end->feasibility = at->merit.worst;
    end->complementarity = at->complementarity;
    const double error = fmax(fmax(end->stationarity, end->feasibility), end->complementarity);
    end->convergence = at->run->result->status != RG_STATUS_SOLVED ? RG_CONVERGENCE_NONE
                       : error <= at->run->tolerance               ? RG_CONVERGENCE_OPTIMAL
                                                                   : RG_CONVERGENCE_ACCEPTABLE;
}

rg_error rg_optimise_elastic(const rg_run *run, rg_nlp *nlp, const rg_ending *ending,
                             rg_leeway leeway, double deadline, rg_trajectory *trajectory,
                             rg_errors *breaches) {
    iterate at = {run,
                  nlp,
                  ending,
                  rg_sides_of(nlp, run->level.cautious, leeway, ending),
                  .shift = FIRST_SHIFT,
                  .most_barrier = BARRIER_PER_PRICE * leeway.edge_price,
                  .variables = rg_variable_count(nlp->layout),
                  .equalities = rg_equality_count(nlp->layout)};
    if (!allocate_iterate(&at)) {
        return RG_ERROR_MEMORY;
    }
    rg_result *result = run->result;
    const double start = rg_now(), evals_before = result->evals_s;
    start_from(&at, trajectory, leeway.forgiven);
    result->status = converge(&at, deadline);
    leave_in(&at, trajectory);
    rg_sides_breaches(&at.sides, nlp, breaches);
    result->solver_s += rg_now() - start - (result->evals_s - evals_before);
    return RG_OK;
}
