/* Moves a car on in time by its model: the simulator's work, and the controller's over a delay. */
#pragma once

#include "control/vehicle.h"

typedef struct rg_motion {
    double variables[1 + RG_WIDTH]; /* The station, the states, and the controls last used. */
    int contact;                    /* The worst in the last advance. */
    const char *undefined; /* If that is UNDEFINED: the state whose rate is, or NULL for a load. */

    /* With these a pedal turns the model's RG_WHEELS, which may spin and lock. */
    bool frees_wheels;
    double wheel_inertia;              /* Or 0 for a usual one. */
    double slip_speeds[RG_WHEELS + 1]; /* Of each tread over the road. No array may be empty. */
} rg_motion;

/* Of the station and the states. The first is NaN where the equations do not hold. */
void rg_motion_rates(const rg_vehicle *vehicle, const rg_motion *motion, double *rates);

/* While the inputs move at an even rate to `input`. Returns the time for which the car got on,
 * which is short of the duration where the equations stopped holding. */
double rg_motion_advance(const rg_vehicle *vehicle, rg_motion *motion, const double *input,
                         double duration_s, double tolerance);

/* The same while a command moves from `from` to `to`, and each input follows it by a first-order
 * lag of that time constant. */
double rg_motion_follow(const rg_vehicle *vehicle, rg_motion *motion, const double *from,
                        const double *to, const double *lags, double duration_s, double tolerance);

/* For a motion that frees its wheels: their slip ratios, and the columns after time and station. */
void rg_motion_report(const rg_vehicle *vehicle, const rg_motion *motion, double *slips,
                      double *columns);
