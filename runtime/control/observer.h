/* Makes of a measured state the one to plan from. It carries the state over the delay, and finds
 * the sideslip that a model which cannot slide knows nothing of. */
#pragma once

#include "control/motion.h"

enum {
    RG_MOST_DELAY_STEPS = 100
};

typedef struct rg_observer {
    double sent[RG_MOST_DELAY_STEPS + 1][RG_INPUTS]; /* A ring, by the step. */
    size_t steps;

    bool has_place;
    double s, offset, drift; /* Of the last measurement. `drift` is the model's dy/ds there. */
    double sideslip;         /* The angle by which the car travels left of the model's course. */
} rg_observer;

/* In periods. */
double rg_delay_steps(const rg_vehicle *vehicle);

/* Takes what a step gave. */
void rg_observer_record(rg_observer *observer, const double *input);

/* The inputs at the time of the coming step's measurement, from what was sent. */
void rg_observer_inputs(const rg_observer *observer, const rg_vehicle *vehicle, double *inputs);

/* Changes a measured state, which must be finite, in place. */
void rg_observer_estimate(rg_observer *observer, const rg_vehicle *vehicle, double *state);
