/* A convex QP along a horizon.
 *
 * With w the states and controls of a stage, it minimises the sum of w'Hw / 2 + g'w subject to
 *     the next stage's states = Fw + f,
 *     lower <= Cw + c + slack <= upper,
 * where each slack costs half its square times a penalty. The last constraints are hard, and have
 * no slack: the bounds of the next stage's inputs, then those of the controls.
 *
 * From one step to the next, few constraints become active or cease to be. So an active-set method
 * starts from the last set, and an interior-point method takes over if that does not settle.
 */
#pragma once

#include "control/dynamics.h"
#include "control/interface.h"

/* Rows are padded to a multiple of four numbers, and so are those of a lower triangle. */
#define RG_PADDED(count) (((count) + 3) / 4 * 4)
#define RG_TRIANGLE(rows) (4 * ((rows) / 4 + 1) * ((rows) / 4 * 2 + (rows) % 4))

enum {
    RG_INPUT_BOUNDS = RG_SLACKS,
    RG_CONTROL_BOUNDS = RG_INPUT_BOUNDS + RG_INPUTS,
    RG_CONSTRAINTS = RG_CONTROL_BOUNDS + RG_INPUTS,
    RG_CONSTANT = RG_WIDTH, /* A row's constant term follows the variables' coefficients. */
    RG_ROW = RG_PADDED(RG_WIDTH + 1),
};

typedef struct rg_row {
    _Alignas(32) double at[RG_ROW];
} rg_row;

/* Of a constraint's lower side and its upper one. */
typedef double rg_sides __attribute__((vector_size(16), aligned(16), may_alias));

typedef struct rg_qp_stage {
    _Alignas(32) double hessian[RG_TRIANGLE(RG_WIDTH)]; /* Row i starts at RG_TRIANGLE(i). */
    rg_row gradient;
    /* With f. An input's row of F is 1 for itself, and its gain for its own control. */
    rg_row transition[RG_FIRST_INPUT];
    double gains[RG_INPUTS], input_defects[RG_INPUTS];
    rg_row constraints[RG_SLACKS]; /* The bounds take up c. */
    double penalties[RG_SLACKS];
    rg_sides bounds[RG_CONSTRAINTS]; /* They may be infinite. */

    /* The next QP starts from these two. */
    rg_sides lam[RG_CONSTRAINTS];       /* The multipliers. */
    signed char active[RG_CONSTRAINTS]; /* -1 at the lower bound, 1 at the upper one, else 0. */

    /* What the Riccati recursion takes in place of the constraints: a cost for each one's value v,
     * of weight * v * v / 2 + multiplier * v. */
    double weights[RG_CONSTRAINTS], multipliers[RG_CONSTRAINTS];
    /* What it gives: w, the next states, and each v. At the end the first two solve the QP. */
    rg_row solution, next;
    double values[RG_CONSTRAINTS];
    /* What it keeps: the Hessian and the gradient of the cost to go, and the controls' rows. */
    _Alignas(32) double cost[RG_TRIANGLE(RG_STATES)];
    rg_row costate, feedback[RG_INPUTS];
    double minus_inverse_pivots[RG_INPUTS];
    rg_row cost_defect; /* The later cost to go's Hessian times f. */

    /* The interior-point method's own. As in HPIPM, t is an inequality's distance from its bound,
     * and res_d the residual of t at the start. */
    rg_row iterate, first_gradient;
    rg_sides sign[RG_CONSTRAINTS], res_d[RG_CONSTRAINTS];
    rg_sides t[RG_CONSTRAINTS], dt[RG_CONSTRAINTS], dlam[RG_CONSTRAINTS];
    double softening[RG_SLACKS]; /* The factor that a slack puts on the barrier's Hessian. */
} rg_qp_stage;

typedef struct rg_qp {
    rg_qp_stage *stages;
    int count;
    const struct rg_riccati *riccati;
    bool factored; /* For the active set that the stages hold. */
} rg_qp;

/* Does what needs no starting states, for the last QP's active set. */
void rg_active_set_prepare(rg_qp *qp);

/* Both add to `iterations`. The first follows its preparation, and the second starts from the
 * multipliers. */
rg_outcome rg_active_set_solve(rg_qp *qp, const double *start, int most_iterations,
                               int *iterations);
rg_outcome rg_interior_point_solve(rg_qp *qp, const double *start, int most_iterations,
                                   int *iterations);
