/* Solves the horizon's problem with IPOPT. It is the lap solver's NLP, collocated in time with one
 * Gauss point for each step, so the structured linear solver serves here too. */
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "control/converge.h"
#include "control/numbers.h"
#include "ipopt/run.h"
#include "common/machine.h"

enum {
    MOST_ROUNDS = 6
};

/* In wheelbases: the road is read again and the problem solved again if a station moves further. */
static const double SETTLED = 0.1;

/* For a cost that is that of a second or two. */
static const double TOLERANCE = 1e-6, COLD_BARRIER = 1e-2, WARM_BARRIER = 1e-5;

/* What a unit of violation adds to the cost for each second, in ranking unfinished iterates. */
static const double VIOLATION_COST = 1e3;

typedef struct session {
    rg_ipopt *ipopt;
    rg_setup setup;
    rg_line *line; /* The last solution, for its multipliers. */
    bool warm;

    rg_nlp *nlp;
    double deadline, least_merit;
    double *rows, *best, *edges, *scratch;
} session;

static void drop_line(session *own) {
    rg_line_destroy(own->line);
    free(own->rows);
    own->line = NULL;
    own->rows = NULL;
    own->warm = false;
}

static void release(rg_workspace *workspace) {
    session *own = workspace->own;
    if (own) {
        drop_line(own);
        rg_ipopt_destroy(own->ipopt);
        free(own);
    }
    workspace->own = NULL;
}

static void describe(rg_setup *setup, const rg_world *world) {
    *setup = (rg_setup){.model = &rg_horizon_model, .car = world->car, .fixed_count = RG_STATES};
    for (int i = 0; i < RG_SOFT_LIMITS; i++) {
        rg_setup_add_limit(setup, i, world->limit_lower[i], world->limit_upper[i]);
    }
    for (int i = 0; i < RG_STATES; i++) {
        setup->fixed_state[i] = i;
    }
}

static bool make_line(session *own, const rg_horizon *horizon) {
    const size_t steps = horizon->steps, each = 2 * RG_SLACK_WIDTH;
    own->rows = rg_allocate(steps * RG_ROW + 3 * (steps + 1) * each, sizeof(double));
    if (!own->rows) {
        return false;
    }
    own->best = own->rows + steps * RG_ROW;
    own->scratch = own->best + (steps + 1) * each;
    own->edges = own->scratch + (steps + 1) * each;
    for (size_t k = 0; k <= steps; k++) {
        own->edges[k] = k * horizon->step_s;
    }
    own->line = rg_line_create(&own->setup, (rg_mesh){horizon->steps, 1, false, own->edges});
    return own->line != NULL;
}

/* Leaves no line when memory runs out. */
static void prepare(rg_workspace *workspace, const rg_horizon *horizon, bool cold) {
    if (!workspace->own) {
        rg_quieten_blas();
        workspace->own = rg_allocate(1, sizeof(session));
    }
    session *own = workspace->own;
    if (!own || (!own->ipopt && !(own->ipopt = rg_ipopt_create()))) {
        return;
    }
    describe(&own->setup, horizon->world);
    const rg_layout *layout = own->line ? &own->line->layout : NULL;
    if (!layout || layout->intervals != horizon->steps || layout->edges[1] != horizon->step_s ||
        layout->limits != own->setup.limit_count) {
        drop_line(own);
        if (!make_line(own, horizon)) {
            return;
        }
    }
    own->warm &= !cold;
    own->setup.rows = own->rows;
    layout = &own->line->layout;
    for (int k = 0; k <= horizon->steps; k++) {
        double *edge = own->line->variables + rg_edge_variables(layout, k);
        for (int i = 0; i < RG_STATES; i++) {
            edge[i] = horizon->nodes[k].variables[i] / horizon->world->scales[i];
        }
        if (k < horizon->steps) {
            double middle[RG_SLACK_WIDTH];
            rg_horizon_middle(horizon, k, middle);
            /* A warm start keeps its slacks. */
            memcpy(edge + RG_STATES, middle, (cold ? RG_SLACK_WIDTH : RG_WIDTH) * sizeof *middle);
            memcpy(own->rows + k * RG_ROW, horizon->nodes[k].row, sizeof horizon->nodes[k].row);
        }
    }
}

static void shift_part(double *values, int total, int each) {
    memmove(values, values + each, (total - each) * sizeof *values);
}

static void shift(rg_workspace *workspace, const rg_horizon *horizon) {
    const session *own = workspace->own;
    if (!own || !own->line || own->line->layout.intervals != horizon->steps) {
        return;
    }
    const rg_line *line = own->line;
    const rg_layout *layout = &line->layout;
    const int variables = rg_variable_count(layout), equalities = rg_equality_count(layout);
    shift_part(line->variables, variables, rg_edge_variables(layout, 1));
    shift_part(line->bound_multipliers, variables, rg_edge_variables(layout, 1));
    /* The first link's multipliers so become the start's, which they are but for the sign. */
    shift_part(line->row_multipliers, equalities, 2 * RG_STATES);
    for (int i = 0; i < RG_STATES; i++) {
        line->row_multipliers[i] = -line->row_multipliers[i];
    }
    shift_part(line->row_multipliers + equalities, rg_limit_count(layout), layout->limits);
}

static double merit(session *own) {
    const rg_layout *layout = &own->line->layout;
    double violation = 0;
    rg_nlp_equalities(own->nlp, own->scratch);
    for (int i = 0; i < rg_equality_count(layout); i++) {
        violation += fabs(own->scratch[i]);
    }
    rg_nlp_limits(own->nlp, own->scratch);
    for (int i = 0; i < rg_limit_count(layout); i++) {
        const double value = own->scratch[i];
        violation += fabs(value - rg_clamp(value, own->setup.limit_lower[i % layout->limits],
                                           own->setup.limit_upper[i % layout->limits]));
    }
    return rg_nlp_objective(own->nlp) / layout->edges[1] + VIOLATION_COST * violation;
}

static int keep_best(void *user, int stage, int iterations, double objective, double violation) {
    session *own = user;
    (void)stage, (void)iterations, (void)objective, (void)violation;
    const double present = merit(own);
    if (present < own->least_merit) {
        own->least_merit = present;
        memcpy(own->best, rg_nlp_variables(own->nlp),
               rg_variable_count(&own->line->layout) * sizeof(double));
    }
    return rg_now() > own->deadline;
}

static rg_outcome optimise(session *own, const rg_horizon *horizon, int *iterations) {
    rg_line *line = own->line;
    const rg_kernels *vector = &rg_horizon_model.vector;
    const rg_stage stage = {
        .origin = own->warm ? RG_FROM_PREVIOUS : RG_FROM_GUESS,
        .objective_scale = 1,
        .first_barrier = own->warm ? WARM_BARRIER : COLD_BARRIER,
        .push = WARM_BARRIER,
    };
    const rg_run run = {
        .ipopt = own->ipopt,
        .stage = &stage,
        .tolerance = TOLERANCE,
        .max_iterations = (int)horizon->world->car[RG_KEY_MAX_ITERATIONS],
        .fixed_states = own->setup.fixed_state,
        .algebra = (rg_cpu_has_lanes(vector->lanes) ? vector : &rg_horizon_model.scalar)->algebra,
        .progress = keep_best,
        .user = own,
    };
    rg_result result = {.status = RG_STATUS_STALLED};
    own->least_merit = INFINITY;
    own->nlp = rg_nlp_create(&own->setup, &line->layout, &rg_horizon_model.scalar, NULL);
    const bool ran = own->nlp && !rg_ipopt_run(&run, own->nlp, line, &result);
    rg_nlp_destroy(own->nlp);
    *iterations += result.iterations;

    const bool cut =
        result.status == RG_STATUS_STOPPED || result.status == RG_STATUS_ITERATION_LIMIT;
    own->warm = ran && isfinite(own->least_merit) && (cut || result.status == RG_STATUS_SOLVED);
    if (own->warm && cut) {
        memcpy(line->variables, own->best, rg_variable_count(&line->layout) * sizeof(double));
    }
    return !own->warm ? RG_OUTCOME_FAILED : cut ? RG_OUTCOME_CUT_SHORT : RG_OUTCOME_OK;
}

static void take_plan(const rg_line *line, rg_horizon *horizon) {
    for (int k = 0; k <= horizon->steps; k++) {
        const double *edge = line->variables + rg_edge_variables(&line->layout, k);
        for (int i = 0; i < (k < horizon->steps ? RG_WIDTH : RG_STATES); i++) {
            const double scaled = edge[i < RG_STATES ? i : RG_STATES + i];
            horizon->nodes[k].variables[i] = scaled * horizon->world->scales[i];
        }
    }
}

static rg_outcome feedback(rg_workspace *workspace, rg_horizon *horizon, const rg_request *request,
                           int *iterations) {
    session *own = workspace->own;
    const double *scales = horizon->world->scales;
    for (int round = 1; own && own->line; round++) {
        own->deadline = request->deadline;
        for (int i = 0; i < RG_STATES; i++) {
            own->setup.fixed_value[i] = own->line->variables[i] = request->states[i] / scales[i];
        }
        const rg_outcome outcome = optimise(own, horizon, iterations);
        if (outcome == RG_OUTCOME_FAILED) {
            break;
        }
        take_plan(own->line, horizon);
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
