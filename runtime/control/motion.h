/* Moves a car on in time by its model: the simulator's work, and the controller's over a delay. */
#pragma once

#include "control/vehicle.h"

typedef struct rg_motion {
    double variables[1 + RG_WIDTH]; /* The station, the states, and the controls last used. */
    int contact;                    /* The worst in the last advance. */
    const char *undefined; /* If that is UNDEFINED: the state whose rate is, or NULL for a load. */
} rg_motion;

/* Of the station and the states. The first is NaN where the equations do not hold. */
void rg_motion_rates(const rg_vehicle *vehicle, const rg_motion *motion, double *rates);

/* While the inputs move at an even rate to `input`. Returns the time for which the car got on,
 * which is short of the duration where the equations stopped holding. */
double rg_motion_advance(const rg_vehicle *vehicle, rg_motion *motion, const double *input,
                         double duration_s, double tolerance);
