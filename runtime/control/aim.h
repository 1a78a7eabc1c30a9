/* What a stage aims for, where the car is far from its reference's speed or is to stop. Each call
 * changes the reference's variables in place. */
#pragma once

#include "control/horizon.h"

/* Fits the turning to a slower car. A sideslip goes with the square of the speed. */
void rg_aim_slower(double *reference, double speed);

/* The speed that a stopping car should have a stage later, where the reference's goes from `from`
 * to `to`. The grip that a bend takes falls with the square of the speed. */
double rg_stopping_speed(const rg_horizon *horizon, double speed, double from, double to);

/* Keeps the path, at this speed. */
void rg_aim_to_stop(const rg_vehicle *vehicle, const rg_node *node, double speed,
                    double *reference);

/* Limits the error of the stage's mean `speed`. */
void rg_aim_within_reach(const rg_vehicle *vehicle, const rg_node *node, double speed,
                         double *reference);
