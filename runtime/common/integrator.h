/* Integrates a small system with Dormand and Prince's error-controlled pair of orders 5 and 4. */
#pragma once

#include <stdbool.h>

#include "common/model.h"

enum {
    RG_STAGES = 7
};

typedef struct rg_equation {
    int size;             /* At most RG_MAX_WIDTH. */
    const double *scales; /* Of the states. */
    double tolerance;     /* Of a step's error, as a share of each scale. */
    double longest_step;
    void (*rates)(void *context, double at, const double *state, double *rates);
    void (*visit)(void *context, double at, const double *state); /* After each step, or NULL. */
    void *context;
} rg_equation;

/* Moves `state` on, and returns how far it got: short of `to` where the rates are not finite, or
 * where they ask for more than a thousand steps for each of the longest. */
double rg_integrate(const rg_equation *equation, double from, double to, double *state);

/* The same for a caller who finds the rates, so that one vector kernel can serve several. */
typedef struct rg_stepper {
    double trial_at, trial[RG_MAX_WIDTH]; /* Where the rates are wanted next. */
    double at, state[RG_MAX_WIDTH];       /* How far it has got. */

    const rg_equation *equation;
    double to, step, taken, tries_left;
    int stage;
    double rates[RG_STAGES][RG_MAX_WIDTH];
} rg_stepper;

void rg_stepper_start(rg_stepper *stepper, const rg_equation *equation, double from, double to,
                      const double *state);

/* Takes the rates at the trial. False when it wants no more. */
bool rg_stepper_take(rg_stepper *stepper, const double *rates);
