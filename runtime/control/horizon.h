/* The plan over a horizon in time, and the stretch of road and reference that each stage meets.
 *
 * The station is no variable of the optimisation: each stage's road is read where the last plan
 * puts it. The solvers so meet smooth equations, also where the road's curvature jumps.
 */
#pragma once

#include "control/detour.h"
#include "control/fences.h"
#include "control/reference.h"

/* The start of a stage. The last node ends the horizon, and has only a station and states. */
typedef struct rg_node {
    double s;
    double variables[RG_WIDTH];
    double parameters[RG_PARAMETERS];
} rg_node;

typedef struct rg_horizon {
    const rg_vehicle *vehicle;
    rg_reference reference;
    int stages;
    double step_s;
    rg_node *nodes;
    bool stopping; /* The reference gives the path, and the speed falls to 0. */
    rg_edge_ring edges;
    const rg_detour *detour; /* NULL while nothing is in the way. */
} rg_horizon;

/* A first plan: on at the present speed, and gently towards the reference. */
void rg_horizon_guess(rg_horizon *horizon, double s, const double *states);

/* Moves the plan along the road, so that it starts at s. */
void rg_horizon_anchor(rg_horizon *horizon, double s);

/* Sets each stage's parameters by its stations, and keeps the plan on the regular surface. */
void rg_horizon_look_ahead(rg_horizon *horizon);

/* Finds the stations of a changed plan, and returns the furthest that one moved. */
double rg_horizon_advance(rg_horizon *horizon);

void rg_horizon_shift(rg_horizon *horizon);

/* The scaled variables at the middle of a stage, with slacks of 0. */
void rg_horizon_middle(const rg_horizon *horizon, int stage, double *scaled);
