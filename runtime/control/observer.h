/* Makes of a measured state the one to plan from. It judges the measurement and learns from it,
 * fills in the inputs, and carries the state over the delay. */
#pragma once

#include "control/health.h"
#include "control/learner.h"

typedef struct rg_observer {
    rg_measurement last;
    rg_learner learner;
    rg_monitor monitor;
    double yaw_error; /* How much faster the car has just turned left than its model, in rad/s. */
} rg_observer;

/* Forgets all measurements, and what was learnt from them. */
void rg_observer_reset(rg_observer *observer, rg_vehicle *vehicle, rg_actuators *actuators);

/* Changes a step's state in place, and returns whether it was finite. If it was not, that leaves
 * only the inputs of any use. */
bool rg_observer_estimate(rg_observer *observer, rg_vehicle *vehicle, rg_actuators *actuators,
                          double *state, bool has_inputs);
