#include "control/health.h"

/* The means are over this time, in which one measurement's noise cancels against the next one's. */
static const double MEMORY_S = 0.15;

/* The tolerance grows by the noise that is left in such a mean, times this. */
static const double DEVIATIONS = 3.5, NOISE_MEMORY_S = 2;

/* What is tolerated of the acceleration along the car and across it, in shares of the grip, and of
 * any other state's scaled change in a unit of time. */
static const double ALONG = 0.3, ACROSS = 0.11, OTHERWISE = 0.25;

/* A sideslip of this doubles the tolerance: models differ most in what such soft tyres do. */
static const double WIDE_SLIP_RAD = 0.4;

/* A tyre's force peaks at about three times the slip angle at which its tangent would, and a slide
 * is seldom caught from much further. */
static const double SATURATIONS = 4.2, LEAST_SLIDE_RAD = 0.15, MOST_SLIDE_RAD = 0.5;

static double quick_share(const rg_vehicle *vehicle) {
    return 1 - exp(-vehicle->car[RG_KEY_STEP] / MEMORY_S);
}

static double error_of(const rg_vehicle *vehicle, const rg_interval *interval, int state) {
    if (state == RG_FIRST_INPUT) {
        return interval->way_error;
    }
    if (interval->kind != RG_DRIVEN) {
        return 0;
    }
    const double grip = vehicle->car[RG_KEY_MU] * vehicle->car[RG_KEY_GRAVITY];
    const double error = interval->seen[state] - interval->modelled[state];
    if (state == RG_SPEED) {
        return (error + vehicle->car[RG_CORRECTION_PUSH]) / (ALONG * grip);
    }
    if (!interval->is_brisk) {
        return 0;
    }
    if (RG_SLIDES && state == RG_LATERAL_SPEED) {
        return error / (ACROSS * grip);
    }
    if (RG_YAW_RATE && state == RG_YAW_RATE) {
        return error * vehicle->scales[RG_OFFSET] / 2 / (ACROSS * grip); /* At the axles. */
    }
    return error * rg_unit_time(vehicle) / (OTHERWISE * vehicle->scales[state]);
}

static double measured_sideslip(const rg_vehicle *vehicle, const double *states) {
    const double turning = RG_YAW_RATE ? vehicle->car[RG_KEY_LR] * states[RG_YAW_RATE] : 0;
    const double forward = fmax(fabs(states[RG_SPEED]), RG_BRISK * vehicle->scales[RG_SPEED]);
    return atan((states[RG_LATERAL_SPEED] - turning) / forward);
}

/* For a model with no lateral speed: by how far the car drifted from where the model rolls. */
static double drifted_sideslip(const rg_vehicle *vehicle, const rg_actuators *actuators,
                               const rg_interval *interval) {
    double rolling[RG_FIRST_INPUT];
    rg_interval_nudged(interval, vehicle, actuators, RG_CORRECTION_COMPLIANCE,
                       -vehicle->car[RG_CORRECTION_COMPLIANCE], rolling);
    return atan((interval->seen[RG_OFFSET] - rolling[RG_OFFSET]) / interval->middle[RG_SPEED]);
}

void rg_monitor_update(rg_monitor *monitor, const rg_vehicle *vehicle,
                       const rg_actuators *actuators, const double *states,
                       const rg_interval *interval) {
    const double period = vehicle->car[RG_KEY_STEP];
    /* The noise of a car's turning is found anew whenever it becomes fast enough to be watched. */
    const bool slow = interval->kind != RG_JUMPED && !interval->is_brisk;
    monitor->watched_s = slow ? 0 : fmin(monitor->watched_s + period, NOISE_MEMORY_S);
    const double share = quick_share(vehicle),
                 slow_share = period / fmax(monitor->watched_s, period);
    for (int i = 0; i < RG_WATCHED; i++) {
        const double error = rg_clamp(error_of(vehicle, interval, i), -50, 50);
        monitor->errors[i] += share * (error - monitor->errors[i]);
        monitor->jitters[i] += slow_share * (fabs(error - monitor->last[i]) - monitor->jitters[i]);
        monitor->last[i] = error;
    }
    if (RG_SLIDES) {
        monitor->sideslip_rad = measured_sideslip(vehicle, states);
    } else {
        const double angle =
            interval->is_brisk ? drifted_sideslip(vehicle, actuators, interval) : 0;
        monitor->sideslip_rad += share * (angle - monitor->sideslip_rad);
    }
}

void rg_monitor_report(const rg_monitor *monitor, const rg_vehicle *vehicle,
                       rg_step_result *result) {
    double saturation_rad;
    RG_CALL(saturation, (vehicle->car), &saturation_rad);
    const double slide = rg_clamp(SATURATIONS * saturation_rad, LEAST_SLIDE_RAD, MOST_SLIDE_RAD);
    const double noise_share = quick_share(vehicle);
    const double slipping = monitor->sideslip_rad / WIDE_SLIP_RAD;
    result->model_error = 0;
    for (int i = 0; i < RG_WATCHED; i++) {
        const double tolerated =
            1 + slipping * slipping + DEVIATIONS * noise_share * monitor->jitters[i];
        result->model_error = fmax(result->model_error, fabs(monitor->errors[i]) / tolerated);
    }
    result->sideslip_rad = monitor->sideslip_rad;
    result->health = fabs(result->sideslip_rad) > slide ? RG_HEALTH_SLIDING
                     : result->model_error > 1          ? RG_HEALTH_OFF_MODEL
                                                        : RG_HEALTH_OK;
}
