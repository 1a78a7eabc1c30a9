/* Lets the benchmarks read a controller's problems, and give one controller another's plan. */
#include <string.h>

#include "control/controller.h"

const int node_size = sizeof(rg_node) / sizeof(double);

void read_nodes(const rg_controller *controller, rg_node *nodes) {
    memcpy(nodes, controller->horizon.nodes, (controller->horizon.steps + 1) * sizeof *nodes);
}

void write_nodes(rg_controller *controller, const rg_node *nodes) {
    memcpy(controller->horizon.nodes, nodes, (controller->horizon.steps + 1) * sizeof *nodes);
}

/* Each matrix has the stage's variables as columns, and its vectors as further ones. All come
 * zeroed. */
void read_qp(const rg_controller *controller, int k, double cost[][RG_WIDTH + 1],
             double transition[][RG_WIDTH + 1], double rows[][RG_WIDTH + 3], double *solution) {
    const rg_qp_stage *stage = &controller->workspace.stages[k];
    const size_t bytes = RG_WIDTH * sizeof(double);
    memcpy(solution, &stage->solution, bytes);
    for (int i = 0; i < RG_WIDTH; i++) {
        memcpy(cost[i], &stage->hessian[i], bytes);
        cost[i][RG_WIDTH] = stage->gradient.at[i];
    }
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        memcpy(transition[i], &stage->transition[i], bytes);
    }
    for (int r = 0; r < RG_SOFT_LIMITS; r++) {
        memcpy(rows[r], &stage->rows[r], bytes);
        rows[r][RG_WIDTH + 2] = stage->softness[r];
    }
    for (int j = 0; j < RG_INPUTS; j++) {
        double *input = transition[RG_FIRST_INPUT + j];
        input[RG_FIRST_INPUT + j] = rows[RG_CONTROL_ROWS + j][RG_STATES + j] = 1;
        input[RG_STATES + j] = stage->gains[j];
        memcpy(rows[RG_INPUT_ROWS + j], input, bytes);
    }
    for (int i = 0; i < RG_STATES; i++) {
        transition[i][RG_WIDTH] = stage->drift[i];
    }
    for (int r = 0; r < RG_QP_ROWS; r++) {
        memcpy(rows[r] + RG_WIDTH, &stage->bounds[r], sizeof stage->bounds[r]);
    }
}
