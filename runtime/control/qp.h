/* A convex QP along a horizon, solved by Mehrotra's interior point method with a Riccati recursion:
 * the lap solver's elimination from the far end, where convexity spares it the pivoting.
 *
 * With w the states and controls of a stage, it minimises the sum of w'Hw / 2 + g'w subject to
 *     the next stage's states = Fw + f,
 *     lower <= Cw + slack <= upper,
 * where each slack costs its square over twice its row's softness. The last rows are hard, and have
 * no slack: those of the next stage's inputs, then those of the controls.
 */
#ifndef RG_CONTROL_QP_H
#define RG_CONTROL_QP_H

#include <stdbool.h>

#include "control/vectors.h"

enum {
    RG_INPUT_ROWS = RG_SOFT_LIMITS,
    RG_CONTROL_ROWS = RG_INPUT_ROWS + RG_INPUTS,
    RG_QP_ROWS = RG_CONTROL_ROWS + RG_INPUTS
};

/* A pack holds a row's lower side and its upper one. */
typedef struct rg_qp_stage {
    rg_vector hessian[RG_WIDTH], gradient;
    /* An input's row of F is 1 for itself, and its gain for its own control. */
    rg_vector transition[RG_FIRST_INPUT];
    double gains[RG_INPUTS], drift[RG_STATES];
    rg_vector rows[RG_SOFT_LIMITS];
    double softness[RG_SOFT_LIMITS];
    rg_pack bounds[RG_QP_ROWS]; /* They may be infinite. */

    rg_vector solution;
    double next[RG_STATES];
    rg_pack multiplier[RG_QP_ROWS]; /* A warm start reads them. */

    /* The solver's own. */
    rg_vector feedback[RG_INPUTS], pull, step;
    double inverse_pivots[RG_INPUTS], pushed_drift[RG_STATES];
    rg_pack sign[RG_QP_ROWS], residual[RG_QP_ROWS];
    rg_pack gap[RG_QP_ROWS], inverse_gap[RG_QP_ROWS];
    rg_pack gap_step[RG_QP_ROWS], multiplier_step[RG_QP_ROWS];
    double yielding[RG_SOFT_LIMITS];
} rg_qp_stage;

typedef enum rg_qp_status {
    RG_QP_SOLVED,
    RG_QP_CUT_SHORT,
    RG_QP_FAILED
} rg_qp_status;

/* Leaves each stage's `solution` and `next`, and adds to `iterations`. */
rg_qp_status rg_qp_solve(rg_qp_stage *stages, int count, const double *start, bool warm,
                         int most_iterations, int *iterations);

#endif
