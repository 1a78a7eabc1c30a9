/* The real-time iteration: one Gauss-Newton step on the horizon's problem for each state. */
#include <string.h>

#include "control/solver.h"

static const int COLD_ROUNDS = 8;

/* Ten active sets cost about as much as four iterations of the interior-point method, which gets
 * nowhere with fewer. */
static const int MOST_ACTIVE_SETS = 10, LEAST_INTERIOR_POINTS = 4;

/* In scaled variables: no linearisation holds further than this, and none need come closer. */
static const double LONGEST_MOVE = 2.0, SETTLED_MOVE = 0.02;

static void prepare(rg_workspace *workspace, const rg_horizon *horizon, bool cold) {
    rg_qp *qp = &workspace->qp;
    qp->count = horizon->stages;
    for (int k = 0; cold && k < qp->count; k++) {
        memset(qp->stages[k].lam, 0, sizeof qp->stages->lam);
        memset(qp->stages[k].active, 0, sizeof qp->stages->active);
    }
    workspace->lineariser->linearise(horizon, qp->stages, workspace->lanes);
    rg_active_set_prepare(qp);
}

static rg_outcome solve_qp(rg_qp *qp, const double *start, int most_iterations, int *iterations) {
    const int half = most_iterations / 2, end = *iterations + most_iterations;
    const int sets = half < LEAST_INTERIOR_POINTS ? most_iterations
                     : half < MOST_ACTIVE_SETS    ? half
                                                  : MOST_ACTIVE_SETS;
    const rg_outcome outcome = rg_active_set_solve(qp, start, sets, iterations);
    if (outcome == RG_OUTCOME_OK || *iterations == end) {
        return outcome;
    }
    return rg_interior_point_solve(qp, start, end - *iterations, iterations);
}

/* Returns the largest change of a scaled state that the QP asked for. */
static double move_plan(rg_horizon *horizon, const rg_qp_stage *stages, const double *states) {
    const double *scales = horizon->vehicle->scales;
    double largest = 0;
    for (int k = 0; k < horizon->stages; k++) {
        for (int i = 0; i < RG_STATES; i++) {
            const double move = fabs(stages[k].next.at[i]);
            largest = move > largest ? move : largest;
        }
    }
    const double share = largest > LONGEST_MOVE ? LONGEST_MOVE / largest : 1;
    memcpy(horizon->nodes->variables, states, RG_STATES * sizeof *states);
    for (int k = 0; k < horizon->stages; k++) {
        rg_node *node = &horizon->nodes[k];
        for (int i = 0; i < RG_STATES; i++) {
            node[1].variables[i] += share * scales[i] * stages[k].next.at[i];
        }
        for (int i = RG_STATES; i < RG_WIDTH; i++) {
            node->variables[i] += share * scales[i] * stages[k].solution.at[i];
        }
    }
    rg_horizon_advance(horizon);
    return largest;
}

static rg_outcome feedback(rg_workspace *workspace, rg_horizon *horizon, const rg_request *request,
                           int *iterations) {
    const rg_vehicle *vehicle = horizon->vehicle;
    for (int round = 1;; round++) {
        double start[RG_STATES];
        for (int i = 0; i < RG_STATES; i++) {
            start[i] = (request->states[i] - horizon->nodes->variables[i]) / vehicle->scales[i];
        }
        const rg_outcome outcome =
            solve_qp(&workspace->qp, start, (int)vehicle->car[RG_KEY_MAX_ITERATIONS], iterations);
        if (outcome == RG_OUTCOME_FAILED) {
            return outcome;
        }
        const double moved = move_plan(horizon, workspace->qp.stages, request->states);
        if (!request->cold || round == COLD_ROUNDS || moved < SETTLED_MOVE) {
            return outcome;
        }
        rg_horizon_look_ahead(horizon);
        prepare(workspace, horizon, false);
    }
}

static void shift(rg_workspace *workspace, const rg_horizon *horizon) {
    rg_qp_stage *stages = workspace->qp.stages;
    for (int k = 1; k < horizon->stages; k++) {
        memcpy(stages[k - 1].lam, stages[k].lam, sizeof stages->lam);
        memcpy(stages[k - 1].active, stages[k].active, sizeof stages->active);
    }
}

const rg_horizon_solver rg_rti_solver = {.prepare = prepare, .feedback = feedback, .shift = shift};
