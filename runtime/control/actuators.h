/* What the controller knows of the car's actuators: where its commands have brought them, and what
 * to send so that one which lags still follows the plan. */
#pragma once

#include "control/vehicle.h"

enum {
    RG_MOST_DELAY_STEPS = 100
};

typedef struct rg_actuators {
    double sent[RG_INPUTS];
    /* A ring, by the step: the inputs that act on the car at the end of that step's period. */
    double reached[RG_MOST_DELAY_STEPS + 1][RG_INPUTS];
    size_t steps;
} rg_actuators;

/* In periods. */
double rg_delay_steps(const rg_vehicle *vehicle);

/* The same, but no further back than the first step. */
double rg_actuators_age(const rg_actuators *actuators, const rg_vehicle *vehicle);

/* The inputs that acted on the car so many periods ago, by the commands so far. */
void rg_actuators_before(const rg_actuators *actuators, const rg_vehicle *vehicle, double periods,
                         double *inputs);

/* Gives the command that takes the inputs from `present` along a plan, which has them at `next`
 * after one period and at `later` after two. */
void rg_actuators_send(rg_actuators *actuators, const rg_vehicle *vehicle, const double *present,
                       const double *next, const double *later);
