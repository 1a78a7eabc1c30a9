#include "control/steering.h"

/* The gain from the yaw rate's error to the steering, in units of time. A car with little
 * compliance turns at once, so the gain is also at most so many times what undoes the error in a
 * period. */
static const double DAMPING = 0.58, MOST_DEADBEATS = 4;

/* Of the understeer that the loads give, what is steered against in advance and by feedback. The
 * stiffness of a real tyre grows less than its load does. */
static const double FORESEEN_SHARE = 0.6, FED_BACK_SHARE = 0.35;

static const double MOST_ACCEL_G = 0.6;
static const double LATEST = 0.3; /* In units of time: the delay that the whole gain bears. */

rg_steering_aid rg_aid_steering(const rg_vehicle *vehicle, double speed, double accel,
                                double yaw_error) {
    const double *car = vehicle->car, gravity = car[RG_KEY_GRAVITY];
    const double wheelbase = vehicle->scales[RG_OFFSET];
    const double slip_per_accel = car[RG_CORRECTION_COMPLIANCE] / gravity;
    if (slip_per_accel == 0) {
        return (rg_steering_aid){0};
    }
    speed = rg_clamp(speed, 0, 10 * vehicle->scales[RG_SPEED]);
    const double lever =
        rg_clamp(accel / gravity, -MOST_ACCEL_G, MOST_ACCEL_G) * car[RG_KEY_CG_HEIGHT];
    const double understeer = slip_per_accel * (lever / car[RG_KEY_LR] + lever / car[RG_KEY_LF]);
    const double damping = fmin(DAMPING * rg_unit_time(vehicle),
                                MOST_DEADBEATS * slip_per_accel * wheelbase / car[RG_KEY_STEP]);
    const double oversteer = fmax(-understeer * speed, 0);
    /* Feedback that comes late makes the car swing. */
    const double late_s = fmax(car[RG_KEY_DELAY], 0) + car[RG_KEY_STEER_LAG];
    const double gain =
        (damping + FED_BACK_SHARE * oversteer) / fmax(1, late_s / (LATEST * rg_unit_time(vehicle)));
    return (rg_steering_aid){
        .lag_s = slip_per_accel * speed,
        .share = FORESEEN_SHARE * understeer * speed * speed / wheelbase,
        .trim_rad = -gain * yaw_error,
    };
}
