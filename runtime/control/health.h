/* Watches whether the car does what the plan said that it would. */
#pragma once

#include "control/horizon.h"

typedef struct rg_monitor {
    bool expects;
    double expected[RG_FIRST_INPUT]; /* The states that the next step should start from. */
    double errors[RG_FIRST_INPUT];   /* The fading sums of how far each missed, scaled. */
} rg_monitor;

/* Takes the states that a step plans from, and sets the result's health and its two numbers. */
void rg_monitor_check(rg_monitor *monitor, const rg_vehicle *vehicle, const double *states,
                      double sideslip_rad, rg_step_result *result);

/* `next` is the plan's node for the next step, or NULL if this one made no plan. */
void rg_monitor_expect(rg_monitor *monitor, const rg_node *next);
