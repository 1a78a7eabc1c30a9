/* The plan over a horizon in time, and the stretch of road and reference that each step meets.
 *
 * The station is no variable of the optimisation: each step's road is read where the last plan
 * puts it. The solvers so meet smooth equations, also where the road's curvature jumps.
 */
#ifndef RG_CONTROL_HORIZON_H
#define RG_CONTROL_HORIZON_H

#include "control/reference.h"

/* The start of a step. The last node ends the horizon, and has only a station and states. */
typedef struct rg_node {
    double s;
    double variables[RG_WIDTH];
    double row[RG_ROW];
} rg_node;

typedef struct rg_horizon {
    const rg_world *world;
    rg_reference reference;
    int steps;
    double step_s;
    rg_node *nodes;
} rg_horizon;

/* A first plan: on at the present speed, and gently towards the reference. */
void rg_horizon_guess(rg_horizon *horizon, double s, const double *states);

/* Moves the plan along the road, so that it starts at s. */
void rg_horizon_anchor(rg_horizon *horizon, double s);

/* Reads each step's row at its stations, and keeps the plan on the regular surface. */
void rg_horizon_look_ahead(rg_horizon *horizon);

/* Finds the stations of a changed plan, and returns the furthest that one moved. */
double rg_horizon_advance(rg_horizon *horizon);

void rg_horizon_shift(rg_horizon *horizon);

/* The scaled variables at the middle of a step, with slacks of 0. */
void rg_horizon_middle(const rg_horizon *horizon, int step, double *scaled);

#endif
