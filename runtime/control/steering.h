/* Steers a car whose tyres slip by the plan of a model whose tyres do not.
 *
 * With the learnt compliance, such a car takes time to turn, and it understeers as it speeds up and
 * oversteers as it brakes. With none, as in a model that slides, this changes nothing.
 */
#pragma once

#include "control/vehicle.h"

typedef struct rg_steering_aid {
    double lag_s;    /* Of the yaw rate behind the steering angle. */
    double share;    /* Of the planned angle, to be added to it. */
    double trim_rad; /* To be added too. */
} rg_steering_aid;

/* `yaw_error` is how much faster the car has just turned left than the model. */
rg_steering_aid rg_aid_steering(const rg_vehicle *vehicle, double speed, double accel,
                                double yaw_error);
