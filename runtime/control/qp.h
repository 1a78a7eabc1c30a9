/* A convex QP along a horizon, solved by Mehrotra's interior point method with a Riccati recursion:
 * the lap solver's elimination from the far end, where convexity spares it the pivoting.
 *
 * With w the states and controls of a stage, it minimises the sum of w'Hw / 2 + g'w subject to
 *     the next stage's states = Fw + f,
 *     lower <= Cw + slack <= upper,
 * where each slack costs half its square times a penalty. The last constraints are hard, and have
 * no slack: the bounds of the next stage's inputs, then those of the controls.
 *
 * As in HPIPM, t is an inequality's distance from its bound, lam its multiplier, and mu the mean of
 * their products.
 */
#pragma once

#include "control/interface.h"
#include "control/vectors.h"

enum {
    RG_INPUT_BOUNDS = RG_SLACKS,
    RG_CONTROL_BOUNDS = RG_INPUT_BOUNDS + RG_INPUTS,
    RG_CONSTRAINTS = RG_CONTROL_BOUNDS + RG_INPUTS
};

/* A pack holds a constraint's lower side and its upper one. */
typedef struct rg_qp_stage {
    rg_vector hessian[RG_WIDTH], gradient;
    /* An input's row of F is 1 for itself, and its gain for its own control. */
    rg_vector transition[RG_FIRST_INPUT];
    double gains[RG_INPUTS], defect[RG_STATES];
    rg_vector constraints[RG_SLACKS];
    double inverse_penalty[RG_SLACKS];
    rg_pack bounds[RG_CONSTRAINTS]; /* They may be infinite. */

    rg_vector solution;
    double next[RG_STATES];
    rg_pack lam[RG_CONSTRAINTS]; /* A warm start reads them. */

    /* The solver's own. */
    rg_vector feedback[RG_INPUTS], res_g, step; /* res_g is Hw + g. */
    double inverse_pivots[RG_INPUTS];
    double cost_defect[RG_STATES];                       /* The cost to go's Hessian times f. */
    rg_pack sign[RG_CONSTRAINTS], res_d[RG_CONSTRAINTS]; /* res_d is t's residual at the start. */
    rg_pack t[RG_CONSTRAINTS], t_inv[RG_CONSTRAINTS], dt[RG_CONSTRAINTS], dlam[RG_CONSTRAINTS];
    double softening[RG_SLACKS]; /* The factor that a slack puts on the barrier's Hessian. */
} rg_qp_stage;

/* Leaves each stage's `solution` and `next`, and adds to `iterations`. */
rg_outcome rg_qp_solve(rg_qp_stage *stages, int count, const double *start, bool warm,
                       int most_iterations, int *iterations);
