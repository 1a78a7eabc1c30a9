/* Lets the benchmarks read a controller's problems, and give one controller another's plan. */
#include "control/controller.h"
#include "control/riccati.h"

#define WIDTH RG_SLACK_WIDTH
#define ROWS (RG_STATES + RG_CONSTRAINTS)

const int node_size = sizeof(rg_node) / sizeof(double);

rg_node *nodes_of(const rg_controller *controller) {
    return controller->horizon.nodes;
}

/* Repeats the part of the QP's work that `prepare` does. */
void factor_qp(const rg_controller *controller) {
    const rg_qp *qp = &controller->workspace.qp;
    qp->riccati->factor(qp, qp->count - 1, 1);
}

static double transition(const rg_qp_stage *stage, int i, int j) {
    return i < RG_FIRST_INPUT   ? stage->transition[i].at[j]
           : j == RG_CONSTANT   ? stage->input_defects[i - RG_FIRST_INPUT]
           : j == i + RG_INPUTS ? stage->gains[i - RG_FIRST_INPUT]
                                : j == i;
}

/* The QP of `runtime/control/qp.h` in dense arrays, which come zeroed, and its first controls. */
void read_qp(const rg_controller *controller, int n, double hessian[n][WIDTH][n][WIDTH],
             double gradient[n][WIDTH], double rows[n][ROWS][n][WIDTH], double lower[n][ROWS],
             double upper[n][ROWS], double *controls) {
    for (int k = 0; k < n; k++) {
        const rg_qp_stage *stage = &controller->workspace.qp.stages[k];
        for (int j = 0; j < RG_WIDTH; j++) {
            gradient[k][j] = stage->gradient.at[j];
            for (int i = 0; i < RG_WIDTH; i++) {
                hessian[k][i][k][j] =
                    stage->hessian[i > j ? RG_TRIANGLE(i) + j : RG_TRIANGLE(j) + i];
            }
        }
        for (int i = 0; i < RG_STATES; i++) {
            rows[k][i][k][i] = 1;
            lower[k][i] = upper[k][i] =
                k ? transition(stage - 1, i, RG_CONSTANT) : stage->solution.at[i];
            for (int j = 0; k && j < RG_WIDTH; j++) {
                rows[k][i][k - 1][j] = -transition(stage - 1, i, j);
            }
        }
        for (int r = 0; r < RG_CONSTRAINTS; r++) {
            /* Past the soft constraints, this is the variable that is bounded. */
            const int i = RG_FIRST_INPUT + r - RG_SLACKS;
            for (int j = 0; j < RG_WIDTH; j++) {
                rows[k][RG_STATES + r][k][j] = r < RG_SLACKS   ? stage->constraints[r].at[j]
                                               : i < RG_STATES ? transition(stage, i, j)
                                                               : j == i;
            }
            const double defect =
                r >= RG_SLACKS && i < RG_STATES ? transition(stage, i, RG_CONSTANT) : 0;
            lower[k][RG_STATES + r] = stage->bounds[r][0] - defect;
            upper[k][RG_STATES + r] = stage->bounds[r][1] - defect;
        }
        for (int r = 0; r < RG_SLACKS; r++) {
            hessian[k][RG_WIDTH + r][k][RG_WIDTH + r] = stage->penalties[r];
            rows[k][RG_STATES + r][k][RG_WIDTH + r] = 1;
        }
    }
    for (int j = 0; j < RG_INPUTS; j++) {
        controls[j] = controller->workspace.qp.stages->solution.at[RG_STATES + j];
    }
}
