/* The real-time iteration: one Gauss-Newton step on the horizon's problem for each state.
 *
 * A stage follows the implicit midpoint rule, which stays stable as the tyres stiffen at low speed.
 * Linearised, its middle is an affine function of its first states and its controls.
 */
#include <string.h>

#include "control/solver.h"

static const int COLD_ROUNDS = 8;

/* In scaled variables: no linearisation holds further than this, and none need come closer. */
static const double LONGEST_MOVE = 2.0, SETTLED_MOVE = 0.02;

/* The change of a stage's middle states: `jacobian` times the stage's variables, plus `constant`.
 * Only the states before the inputs are held, as an input moves by half its rate's gain. */
typedef struct midpoint {
    rg_vector jacobian[RG_FIRST_INPUT];
    double constant[RG_STATES];
    double half_gains[RG_INPUTS];
} midpoint;

typedef struct linearisation {
    double values[RG_VALUES];
    rg_vector jacobian[RG_VALUES];
    double hessian[RG_SLACK_WIDTH]; /* The diagonal of the cost's Hessian. */
} linearisation;

static void linearise(const rg_horizon *horizon, int k, const rg_qp_stage *earlier,
                      linearisation *at) {
    const rg_pattern pattern = rg_generated_dynamics.jacobian;
    const double *parameters = horizon->nodes[k].parameters, *car = horizon->vehicle->car;
    double variables[RG_SLACK_WIDTH], entries[RG_JACOBIAN_ENTRIES], lam[RG_SLACKS][2];
    rg_horizon_middle(horizon, k, variables);
    for (int r = 0; r < RG_SLACKS; r++) {
        for (int upper = 0; upper < 2; upper++) {
            lam[r][upper] = earlier ? earlier->lam[r][upper] : 0;
        }
    }
    RG_CALL(linearisation, (variables, parameters, car, *lam), at->values, entries, at->hessian);
    memset(at->jacobian, 0, sizeof at->jacobian);
    for (int e = 0; e < pattern.count; e++) {
        if (pattern.entries[e].column < RG_WIDTH) {
            at->jacobian[pattern.entries[e].row].at[pattern.entries[e].column] = entries[e];
        }
    }
}

/* Turns a gradient by the middle's variables into one by the stage's, and adds to the value. Only
 * the first `states` of the middle's states are taken in; the others' derivatives are dropped. */
static rg_vector chain(const midpoint *middle, const rg_vector *gradient, int states,
                       double *value) {
    rg_vector sum = *gradient;
    memset(sum.at, 0, RG_FIRST_INPUT * sizeof(double));
    for (int j = 0; j < RG_INPUTS; j++) {
        sum.at[RG_STATES + j] += middle->half_gains[j] * gradient->at[RG_FIRST_INPUT + j];
        *value += middle->constant[RG_FIRST_INPUT + j] * gradient->at[RG_FIRST_INPUT + j];
    }
    for (int i = 0; i < states; i++) {
        rg_add(&sum, gradient->at[i], &middle->jacobian[i]);
        *value += middle->constant[i] * gradient->at[i];
    }
    return sum;
}

/* Gauss-Jordan elimination with row pivoting. The last column holds the constants. */
static void solve_in_place(double matrix[][RG_FIRST_INPUT + 1], rg_vector *right) {
    for (int j = 0; j < RG_FIRST_INPUT; j++) {
        int best = j;
        for (int i = j + 1; i < RG_FIRST_INPUT; i++) {
            best = fabs(matrix[i][j]) > fabs(matrix[best][j]) ? i : best;
        }
        const double inverse = 1 / matrix[best][j];
        rg_vector pivot = {0};
        rg_add(&pivot, inverse, &right[best]);
        right[best] = right[j];
        right[j] = pivot;
        for (int c = j; c <= RG_FIRST_INPUT; c++) {
            const double entry = inverse * matrix[best][c];
            matrix[best][c] = matrix[j][c];
            matrix[j][c] = entry;
        }
        for (int i = 0; i < RG_FIRST_INPUT; i++) {
            const double factor = i == j ? 0 : -matrix[i][j];
            rg_add(&right[i], factor, &pivot);
            for (int c = j; c <= RG_FIRST_INPUT; c++) {
                matrix[i][c] += factor * matrix[j][c];
            }
        }
    }
}

static void solve_midpoint(const rg_horizon *horizon, int k, const linearisation *at,
                           midpoint *middle) {
    const rg_node *node = &horizon->nodes[k];
    const double half = horizon->step_s / 2;
    for (int i = 0; i < RG_STATES; i++) {
        const double change =
            (node[1].variables[i] - node->variables[i]) / horizon->vehicle->scales[i];
        middle->constant[i] = half * at->values[1 + i] - change / 2;
    }
    for (int j = 0; j < RG_INPUTS; j++) {
        middle->half_gains[j] = half * at->jacobian[1 + RG_FIRST_INPUT + j].at[RG_STATES + j];
    }
    double matrix[RG_FIRST_INPUT][RG_FIRST_INPUT + 1];
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        rg_vector rate = {0};
        rg_add(&rate, half, &at->jacobian[1 + i]);
        for (int j = 0; j < RG_FIRST_INPUT; j++) {
            matrix[i][j] = (i == j) - rate.at[j];
        }
        matrix[i][RG_FIRST_INPUT] = middle->constant[i];
        middle->jacobian[i] = chain(middle, &rate, 0, &matrix[i][RG_FIRST_INPUT]);
        middle->jacobian[i].at[i] = 1;
    }
    solve_in_place(matrix, middle->jacobian);
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        middle->constant[i] = matrix[i][RG_FIRST_INPUT];
    }
}

static void set_cost(rg_qp_stage *stage, const linearisation *at, const midpoint *middle,
                     double damping) {
    rg_vector gradient = at->jacobian[0];
    double hessian[RG_WIDTH], unused = 0;
    for (int i = 0; i < RG_WIDTH; i++) {
        hessian[i] = at->hessian[i] + damping;
        gradient.at[i] += i < RG_STATES ? hessian[i] * middle->constant[i] : 0;
    }
    stage->gradient = chain(middle, &gradient, RG_FIRST_INPUT, &unused);
    for (int j = 0; j < RG_WIDTH; j++) {
        rg_vector sum = {0};
        for (int i = 0; i < RG_FIRST_INPUT; i++) {
            rg_add(&sum, hessian[i] * middle->jacobian[i].at[j], &middle->jacobian[i]);
        }
        stage->hessian[j] = sum;
    }
    for (int j = 0; j < RG_INPUTS; j++) {
        const int input = RG_FIRST_INPUT + j, control = RG_STATES + j;
        const double coupling = hessian[input] * middle->half_gains[j];
        stage->hessian[input].at[input] += hessian[input];
        stage->hessian[input].at[control] += coupling;
        stage->hessian[control].at[input] += coupling;
        stage->hessian[control].at[control] += coupling * middle->half_gains[j] + hessian[control];
    }
}

static void prepare_stage(const rg_horizon *horizon, int k, bool cold, rg_qp_stage *stage) {
    const rg_vehicle *vehicle = horizon->vehicle;
    const rg_node *node = &horizon->nodes[k];
    linearisation at;
    midpoint middle;
    linearise(horizon, k, cold ? NULL : stage, &at);
    solve_midpoint(horizon, k, &at, &middle);
    set_cost(stage, &at, &middle, vehicle->car[RG_KEY_DAMPING]);

    for (int i = 0; i < RG_STATES; i++) {
        stage->defect[i] = 2 * middle.constant[i];
    }
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        stage->transition[i] = middle.jacobian[i];
        rg_add(&stage->transition[i], 1, &middle.jacobian[i]);
        stage->transition[i].at[i] -= 1;
    }
    for (int r = 0; r < RG_SLACKS; r++) {
        double value = at.values[1 + RG_STATES + r];
        stage->constraints[r] =
            chain(&middle, &at.jacobian[1 + RG_STATES + r], RG_FIRST_INPUT, &value);
        stage->bounds[r] = (rg_pack){vehicle->soft_lower[r], vehicle->soft_upper[r]} - value;
        stage->inverse_penalty[r] = 1 / at.hessian[RG_WIDTH + r];
    }
    for (int j = 0; j < RG_INPUTS; j++) {
        const int i = RG_FIRST_INPUT + j, c = RG_STATES + j;
        const double input = node[1].variables[i] / vehicle->scales[i] + stage->defect[i];
        stage->gains[j] = 2 * middle.half_gains[j];
        stage->bounds[RG_INPUT_BOUNDS + j] =
            (rg_pack){vehicle->lower[i], vehicle->upper[i]} - input;
        stage->bounds[RG_CONTROL_BOUNDS + j] = (rg_pack){vehicle->lower[c], vehicle->upper[c]} -
                                               node->variables[c] / vehicle->scales[c];
    }
}

static void prepare(rg_workspace *workspace, const rg_horizon *horizon, bool cold) {
    for (int k = 0; k < horizon->stages; k++) {
        prepare_stage(horizon, k, cold, &workspace->qp[k]);
    }
}

/* Returns the largest change of a scaled state that the QP asked for. */
static double move_plan(rg_horizon *horizon, const rg_qp_stage *stages, const double *states) {
    const double *scales = horizon->vehicle->scales;
    double largest = 0;
    for (int k = 0; k < horizon->stages; k++) {
        for (int i = 0; i < RG_STATES; i++) {
            largest = fmax(largest, fabs(stages[k].next[i]));
        }
    }
    const double share = largest > LONGEST_MOVE ? LONGEST_MOVE / largest : 1;
    memcpy(horizon->nodes->variables, states, RG_STATES * sizeof *states);
    for (int k = 0; k < horizon->stages; k++) {
        rg_node *node = &horizon->nodes[k];
        for (int i = 0; i < RG_STATES; i++) {
            node[1].variables[i] += share * scales[i] * stages[k].next[i];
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
            rg_qp_solve(workspace->qp, horizon->stages, start, !request->cold || round > 1,
                        (int)vehicle->car[RG_KEY_MAX_ITERATIONS], iterations);
        if (outcome == RG_OUTCOME_FAILED) {
            return outcome;
        }
        const double moved = move_plan(horizon, workspace->qp, request->states);
        if (!request->cold || round == COLD_ROUNDS || moved < SETTLED_MOVE) {
            return outcome;
        }
        rg_horizon_look_ahead(horizon);
        prepare(workspace, horizon, false);
    }
}

static void shift(rg_workspace *workspace, const rg_horizon *horizon) {
    for (int k = 1; k < horizon->stages; k++) {
        memcpy(workspace->qp[k - 1].lam, workspace->qp[k].lam, sizeof workspace->qp->lam);
    }
}

const rg_horizon_solver rg_rti_solver = {.prepare = prepare, .feedback = feedback, .shift = shift};
