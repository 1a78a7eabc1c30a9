/* Solves the horizon's problem to convergence. It is the lap solver's NLP, collocated in time with
 * one Gauss point for each stage, so the structured linear solver serves here too. */
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/numbers.h"
#include "control/solver.h"
#include "lap/optimiser.h"

/* In wheelbases: the road is read again and the problem solved again if a station moves further. */
static const double SETTLED = 0.1;
static const int MOST_ROUNDS = 6;

/* For a cost that is that of a second or two. */
static const double TOLERANCE = 1e-6, COLD_BARRIER = 1e-2, WARM_BARRIER = 1e-5;

/* What a unit of violation adds to the cost for each second, in ranking unfinished iterates. */
static const double VIOLATION_COST = 1e3;

typedef struct session {
    rg_optimiser *optimiser;
    rg_setup setup;
    rg_trajectory *last; /* The last solution, for its multipliers. */
    bool warm;
    double *samples, *best, *scratch; /* One allocation. */

    rg_nlp nlp;
    double deadline, least_merit;
} session;

static void release(rg_workspace *workspace) {
    session *own = workspace->own;
    if (own) {
        rg_optimiser_destroy(own->optimiser);
        free(own->last);
        free(own->samples);
        free(own);
    }
    workspace->own = NULL;
}

static rg_setup setup_of(const rg_vehicle *vehicle) {
    rg_setup setup = {.model = &rg_horizon_model, .car = vehicle->car, .fixed_count = RG_STATES};
    setup.kernels = rg_fastest_kernels(setup.model);
    for (int i = 0; i < RG_SLACKS; i++) {
        rg_setup_add_constraint(&setup, i, vehicle->soft_lower[i], vehicle->soft_upper[i]);
    }
    for (int i = 0; i < RG_STATES; i++) {
        setup.fixed_state[i] = i;
    }
    return setup;
}

static void start_afresh(session *own, const rg_horizon *horizon) {
    const size_t stages = horizon->stages, each = (stages + 1) * 2 * RG_SLACK_WIDTH;
    free(own->last);
    free(own->samples);
    own->last = NULL;
    own->warm = false;
    own->samples = calloc(stages * RG_PARAMETERS + 2 * each, sizeof(double));
    if (own->samples) {
        own->best = own->samples + stages * RG_PARAMETERS;
        own->scratch = own->best + each;
        for (size_t k = 0; k <= stages; k++) {
            own->scratch[k] = k * horizon->step_s;
        }
        own->last = rg_trajectory_create(&own->setup, (rg_mesh){stages, 1, false, own->scratch});
    }
}

/* Leaves no trajectory when memory runs out. */
static void prepare(rg_workspace *workspace, const rg_horizon *horizon, bool cold) {
    session *own = workspace->own = workspace->own ? workspace->own : calloc(1, sizeof *own);
    if (!own || (!own->optimiser && !(own->optimiser = rg_optimiser_create()))) {
        return;
    }
    own->setup = setup_of(horizon->vehicle);
    const rg_layout *layout = own->last ? &own->last->layout : NULL;
    if (!layout || layout->intervals != horizon->stages || layout->nodes[1] != horizon->step_s ||
        layout->constraints != own->setup.constraint_count) {
        start_afresh(own, horizon);
    }
    own->warm &= !cold;
    own->setup.samples = own->samples;
    for (int k = 0; own->last && k <= horizon->stages; k++) {
        double *node = own->last->variables + rg_node_variables(&own->last->layout, k);
        for (int i = 0; i < RG_STATES; i++) {
            node[i] = horizon->nodes[k].variables[i] / horizon->vehicle->scales[i];
        }
        if (k < horizon->stages) {
            double middle[RG_SLACK_WIDTH];
            rg_horizon_middle(horizon, k, middle);
            /* A warm start keeps its slacks. */
            memcpy(node + RG_STATES, middle, (cold ? RG_SLACK_WIDTH : RG_WIDTH) * sizeof *middle);
            memcpy(own->samples + k * RG_PARAMETERS, horizon->nodes[k].parameters,
                   sizeof horizon->nodes[k].parameters);
        }
    }
}

static void shift_part(double *values, int total, int each) {
    memmove(values, values + each, (total - each) * sizeof *values);
}

static void shift(rg_workspace *workspace, const rg_horizon *horizon) {
    const session *own = workspace->own;
    if (!own || !own->last || own->last->layout.intervals != horizon->stages) {
        return;
    }
    const rg_trajectory *last = own->last;
    const rg_layout *layout = &last->layout;
    const int variables = rg_variable_count(layout), equalities = rg_equality_count(layout);
    shift_part(last->variables, variables, rg_node_variables(layout, 1));
    shift_part(last->bound_multipliers, variables, rg_node_variables(layout, 1));
    /* The first continuity constraint's multipliers so become the start's, but for the sign. */
    shift_part(last->row_multipliers, equalities, 2 * RG_STATES);
    for (int i = 0; i < RG_STATES; i++) {
        last->row_multipliers[i] = -last->row_multipliers[i];
    }
    shift_part(last->row_multipliers + equalities, rg_inequality_count(layout),
               layout->constraints);
}

static double merit(session *own) {
    const rg_layout *layout = &own->last->layout;
    const double *lower = own->setup.constraint_lower, *upper = own->setup.constraint_upper;
    double violation = 0;
    const double *rows = rg_nlp_rows(&own->nlp);
    for (int i = 0; i < rg_equality_count(layout); i++) {
        violation += fabs(rows[i]);
    }
    rows += rg_equality_count(layout);
    for (int i = 0; i < rg_inequality_count(layout); i++) {
        const int c = i % layout->constraints;
        violation += fabs(rows[i] - rg_clamp(rows[i], lower[c], upper[c]));
    }
    return rg_nlp_objective(&own->nlp) / layout->nodes[1] + VIOLATION_COST * violation;
}

static int keep_best(void *user, int level, int iterations, double objective, double violation) {
    session *own = user;
    (void)level, (void)iterations, (void)objective, (void)violation;
    const double present = merit(own);
    if (present < own->least_merit) {
        own->least_merit = present;
        memcpy(own->best, own->nlp.variables, rg_variable_count(own->nlp.layout) * sizeof(double));
    }
    return rg_now() > own->deadline;
}

static rg_outcome optimise(session *own, int *iterations) {
    rg_trajectory *last = own->last;
    rg_result result = {.status = RG_STATUS_STALLED};
    const rg_run run = {
        .optimiser = own->optimiser,
        .level = {.origin = own->warm ? RG_FROM_PREVIOUS : RG_FROM_GUESS,
                  .max_iterations = (int)own->setup.car[RG_KEY_MAX_ITERATIONS],
                  .objective_scale = 1,
                  .first_barrier = own->warm ? WARM_BARRIER : COLD_BARRIER,
                  .push = WARM_BARRIER},
        .tolerance = TOLERANCE,
        .structured = true,
        .progress = keep_best,
        .user = own,
        .result = &result,
    };
    own->least_merit = INFINITY;
    const bool ran = rg_nlp_init(&own->nlp, &own->setup, &last->layout, NULL) &&
                     !rg_optimise(&run, &own->nlp, last);
    rg_release(&own->nlp.arena);
    *iterations += result.iterations;

    const bool cut =
        result.status == RG_STATUS_STOPPED || result.status == RG_STATUS_ITERATION_LIMIT;
    own->warm = ran && isfinite(own->least_merit) && (cut || result.status == RG_STATUS_SOLVED);
    if (own->warm && cut) {
        memcpy(last->variables, own->best, rg_variable_count(&last->layout) * sizeof(double));
    }
    return !own->warm ? RG_OUTCOME_FAILED : cut ? RG_OUTCOME_CUT_SHORT : RG_OUTCOME_OK;
}

static void take_plan(const rg_trajectory *last, rg_horizon *horizon) {
    for (int k = 0; k <= horizon->stages; k++) {
        const double *node = last->variables + rg_node_variables(&last->layout, k);
        for (int i = 0; i < (k < horizon->stages ? RG_WIDTH : RG_STATES); i++) {
            const double scaled = node[i < RG_STATES ? i : RG_STATES + i];
            horizon->nodes[k].variables[i] = scaled * horizon->vehicle->scales[i];
        }
    }
}

static rg_outcome feedback(rg_workspace *workspace, rg_horizon *horizon, const rg_request *request,
                           int *iterations) {
    session *own = workspace->own;
    const double *scales = horizon->vehicle->scales;
    for (int round = 1; own && own->last; round++) {
        own->deadline = request->deadline;
        for (int i = 0; i < RG_STATES; i++) {
            own->setup.fixed_value[i] = own->last->variables[i] = request->states[i] / scales[i];
        }
        const rg_outcome outcome = optimise(own, iterations);
        if (outcome == RG_OUTCOME_FAILED) {
            break;
        }
        take_plan(own->last, horizon);
        const bool settled = rg_horizon_advance(horizon) < SETTLED * scales[RG_OFFSET];
        if (settled || outcome != RG_OUTCOME_OK) {
            return outcome;
        }
        if (round == MOST_ROUNDS || rg_now() > request->deadline) {
            return RG_OUTCOME_CUT_SHORT;
        }
        rg_horizon_look_ahead(horizon);
        prepare(workspace, horizon, false);
    }
    return RG_OUTCOME_FAILED;
}

const rg_horizon_solver rg_ipopt_solver = {prepare, feedback, shift, release};
