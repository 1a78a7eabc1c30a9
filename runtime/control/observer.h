/* Makes of a measured state the one to plan from. It carries the state over the delay, and finds
 * the sideslip that a model which cannot slide knows nothing of. */
#pragma once

#include "control/actuators.h"

typedef struct rg_observer {
    bool has_place;
    double s, offset, drift; /* Of the last measurement. `drift` is the model's dy/ds there. */
    double sideslip;         /* The angle by which the car travels left of the model's course. */
} rg_observer;

/* The angle by which the rear axle travels left of where the car points, in a measured state. */
double rg_observer_sideslip(const rg_observer *observer, const rg_vehicle *vehicle,
                            const double *states);

/* Changes a measured state, which must be finite, in place. */
void rg_observer_estimate(rg_observer *observer, const rg_vehicle *vehicle,
                          const rg_actuators *actuators, double *state);
