/* What the controller knows of the car's actuators: where its commands have brought them, and what
 * to send so that one which lags still follows the plan. */
#pragma once

#include "control/steering.h"

enum {
    RG_MOST_DELAY_STEPS = 100
};

typedef struct rg_actuators {
    double sent[RG_INPUTS];    /* The last command. */
    double unaided[RG_INPUTS]; /* The same, without what a steering aid added. */
    /* Rings, by the step: its command, and the model's inputs at the end of its period. */
    double commands[RG_MOST_DELAY_STEPS + 1][RG_INPUTS];
    double reached[RG_MOST_DELAY_STEPS + 1][RG_INPUTS];
    size_t steps;
    double learnt_delay_s; /* On top of mpc.delay. */
} rg_actuators;

/* mpc.delay in periods. */
double rg_delay_steps(const rg_vehicle *vehicle);

/* The whole delay in periods, but no further back than the first step. */
double rg_actuators_age(const rg_actuators *actuators, const rg_vehicle *vehicle);

/* The inputs that acted on the car so many periods ago, by the commands so far. */
void rg_actuators_before(const rg_actuators *actuators, const rg_vehicle *vehicle, double periods,
                         double *inputs);

/* Whether an input's measured value lies among the commands of the last moments. */
bool rg_actuators_explain(const rg_actuators *actuators, const rg_vehicle *vehicle, int input,
                          double measured);

/* Gives the command that takes the inputs along a plan, whose states are `present`, `next` after
 * one period and `later` after two. */
void rg_actuators_send(rg_actuators *actuators, const rg_vehicle *vehicle, const double *present,
                       const double *next, const double *later, rg_steering_aid steering);
