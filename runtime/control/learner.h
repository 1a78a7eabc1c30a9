/* Learns how a car differs from its model, and corrects the model.
 *
 * An extended Kalman filter finds the tyres' corrections, and any delay that the settings leave
 * out. A quicker filter of the first order finds the push, which is what is left of the
 * acceleration. `generator/control/corrections.py` says what each correction does.
 */
#pragma once

#include "control/interval.h"

enum {
    RG_UNKNOWNS = RG_SLIDES ? 4 : 1
};

typedef struct rg_learner {
    double estimates[RG_UNKNOWNS], covariance[RG_UNKNOWNS][RG_UNKNOWNS];
    double push;
} rg_learner;

/* Starts afresh, and takes the corrections off the vehicle and the actuators. */
void rg_learner_reset(rg_learner *learner, rg_vehicle *vehicle, rg_actuators *actuators);

/* Once in each period. */
void rg_learner_update(rg_learner *learner, rg_vehicle *vehicle, rg_actuators *actuators,
                       const rg_interval *interval);
