#include "lap/nlp.h"

#include <string.h>

#include "lap/tuning.h"
#include "linear/algebra.h"

static size_t scratch_size(const rg_nlp *nlp) {
    const rg_layout *layout = nlp->layout;
    const rg_model *model = nlp->setup->model;
    const size_t unknowns = rg_interval_variable_count(layout) +
                            rg_interval_equality_count(layout) +
                            rg_interval_inequality_count(layout);
    const size_t point = model->width + 1 + model->states + model->constraints;
    const size_t kernel = model->work_size + 3 * point + model->sample_size +
                          model->jacobian.count + model->hessian.count;
    /* In whole cache lines, which no two threads share. */
    return (2 * unknowns + kernel + 8) / 8 * 8 * nlp->points.lanes;
}

bool rg_nlp_init(rg_nlp *nlp, const rg_setup *setup, const rg_layout *layout, rg_workers *workers) {
    rg_arena *arena = &nlp->arena;
    *nlp = (rg_nlp){.setup = setup, .layout = layout};
    nlp->cost = rg_cost_terms(arena, setup, layout);
    nlp->parts[RG_EQUALITIES] = rg_equality_terms(arena, setup, layout);
    nlp->parts[RG_INEQUALITIES] = rg_inequality_terms(arena, setup, layout);
    nlp->parts[RG_HESSIAN] = rg_hessian_terms(arena, setup, layout);
    nlp->points = rg_points_create(arena, setup, layout, workers);
    nlp->variables = rg_allocate(arena, rg_variable_count(layout), sizeof(double));
    nlp->costs = rg_reserve(arena, layout->intervals, sizeof(double));
    nlp->rows = rg_reserve(arena, rg_row_count(layout), sizeof(double));
    nlp->scratch_size = scratch_size(nlp);
    nlp->scratch =
        rg_allocate(arena, rg_workers_count(workers) * nlp->scratch_size, sizeof(double));
    return !arena->failed;
}

typedef struct bounds {
    const rg_nlp *nlp;
    bool cautious;
    double *lower, *upper;
} bounds;

static void bound_support(const bounds *all, int n) {
    const rg_layout *layout = all->nlp->layout;
    const int repeated = rg_nth_repeats_node(layout, n) * layout->states;
    const int width = rg_nth_width(layout, n), first = rg_nth_variables(layout, n);
    double lower[RG_MAX_WIDTH], upper[RG_MAX_WIDTH];
    if (repeated < width) {
        rg_setup_bounds(all->nlp->setup, rg_nth_station(layout, n), all->cautious, lower, upper);
    }
    for (int i = 0; i < width; i++) {
        all->lower[first + i] = i < repeated ? -INFINITY : lower[i];
        all->upper[first + i] = i < repeated ? INFINITY : upper[i];
    }
}

static void bound_interval(void *context, int k) {
    const int supports = ((const bounds *)context)->nlp->layout->scheme.degree + 1;
    for (int support = 0; support < supports; support++) {
        bound_support(context, k * supports + support);
    }
}

void rg_nlp_variable_bounds(const rg_nlp *nlp, bool cautious, double *lower, double *upper) {
    const rg_layout *layout = nlp->layout;
    bounds all = {nlp, cautious, lower, upper};
    rg_workers_run(nlp->points.workers, bound_interval, &all, layout->intervals, 500);
    if (!layout->closed) {
        bound_support(&all, rg_support_count(layout) - 1);
    }
    /* A start on the road's edge would otherwise leave the barrier no interior. */
    for (int i = 0; i < layout->fixed; i++) {
        lower[nlp->setup->fixed_state[i]] = -INFINITY;
        upper[nlp->setup->fixed_state[i]] = INFINITY;
    }
}

double rg_band(double tolerance, double last_barrier) {
    return fmax(BAND_SHARE * fmax(last_barrier, tolerance), NARROWEST_BAND);
}

void rg_nlp_move_to(rg_nlp *nlp, const double *variables) {
    memcpy(nlp->variables, variables, rg_variable_count(nlp->layout) * sizeof *variables);
    nlp->has_values = false;
}

static const rg_algebra *algebra_of(const rg_nlp *nlp) {
    return nlp->setup->kernels->algebra;
}

/* A kernel spends some tens of nanoseconds on each of its results. */
static void evaluate(rg_task *task, rg_evaluation *call, int results) {
    const rg_points *points = &call->nlp->points;
    rg_workers_run(points->workers, task, call, points->group_count,
                   20.0 * results * call->nlp->layout->scheme.degree);
}

const double *rg_nlp_rows(rg_nlp *nlp) {
    const rg_setup *setup = nlp->setup;
    if (!nlp->has_values) {
        evaluate(algebra_of(nlp)->values, &(rg_evaluation){.nlp = nlp}, 4 * setup->model->states);
        for (int f = 0; f < nlp->layout->fixed; f++) {
            nlp->rows[f] = nlp->variables[setup->fixed_state[f]] - setup->fixed_value[f];
        }
    }
    nlp->has_values = true;
    return nlp->rows;
}

double rg_nlp_objective(rg_nlp *nlp) {
    rg_nlp_rows(nlp);
    double objective = 0;
    for (int k = 0; k < nlp->layout->intervals; k++) {
        objective += nlp->costs[k];
    }
    return objective;
}

double *rg_nlp_new_table(rg_nlp *nlp, enum rg_part part) {
    const size_t count = nlp->points.group_count * rg_nlp_group_size(nlp, part);
    return rg_reserve(&nlp->arena, count, sizeof(double));
}

void rg_nlp_jacobian(const rg_nlp *nlp, double *table, double *gradient) {
    const rg_layout *layout = nlp->layout;
    rg_evaluation call = {.nlp = nlp, .table = table, .gradient = gradient};
    evaluate(algebra_of(nlp)->jacobian, &call, nlp->setup->model->jacobian.count);
    for (int i = 0; !layout->closed && i < layout->states; i++) {
        gradient[rg_node_variables(layout, layout->intervals) + i] = 0;
    }
}

void rg_nlp_hessian(const rg_nlp *nlp, rg_multipliers of, double *table) {
    rg_evaluation call = {.nlp = nlp, .table = table, .multipliers = of};
    evaluate(algebra_of(nlp)->hessian, &call, 3 * nlp->setup->model->hessian.count);
}

void rg_nlp_weights(const rg_nlp *nlp, int point, rg_multipliers of, double *weights) {
    const rg_layout *layout = nlp->layout;
    const int k = point / layout->scheme.degree, j = point % layout->scheme.degree;
    const double step = rg_step(layout, k);
    weights[0] = of.objective * step * layout->scheme.weights[j];
    for (int i = 0; i < layout->states; i++) {
        weights[1 + i] = -step * of.equalities[rg_defect_rows(layout, k, j) + i];
    }
    for (int i = 0; i < layout->constraints; i++) {
        weights[rg_value_of_row(nlp->setup, layout->states + i)] =
            of.inequalities[point * layout->constraints + i];
    }
}

static void finish_entry(const rg_product *of, int index, double sum) {
    of->result[index] = of->factor * sum + (of->kept != 0 ? of->kept * of->result[index] : 0);
}

/* What belongs to no interval: the last node of an open road, and the rows that fix its start. */
static void multiply_ends(const rg_nlp *nlp, const rg_product *of) {
    const rg_layout *layout = nlp->layout;
    const bool equalities = of->part == RG_EQUALITIES;
    const int last = layout->intervals - 1;
    for (int i = 0; (of->transposed || of->part == RG_HESSIAN) && i < layout->states; i++) {
        finish_entry(of, rg_node_variables(layout, last + 1) + i,
                     equalities ? -of->vector[rg_continuity_rows(layout, last) + i] : 0);
    }
    for (int f = 0; equalities && f < layout->fixed; f++) {
        const int state = nlp->setup->fixed_state[f];
        if (of->transposed) {
            of->result[state] += of->factor * of->vector[f];
        } else {
            finish_entry(of, f, of->vector[state]);
        }
    }
}

void rg_nlp_multiply(const rg_nlp *nlp, const rg_product *product) {
    rg_workers_run(nlp->points.workers, algebra_of(nlp)->product,
                   &(rg_evaluation){.nlp = nlp, .product = product}, nlp->points.group_count,
                   1.5 * nlp->parts[product->part].count);
    if (!nlp->layout->closed) {
        multiply_ends(nlp, product);
    }
}
