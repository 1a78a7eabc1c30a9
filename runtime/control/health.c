#include "control/health.h"

/* The means are over these times, in which one measurement's noise cancels against the next one's.
 */
static const double RATE_MEMORY_S = 0.15, FORCE_MEMORY_S = 0.18;

/* The tolerance grows by the noise that is left in such a mean, times this. */
static const double DEVIATIONS = 3.5, NOISE_MEMORY_S = 2;

/* Once the noise has been watched for this long, a change counts for no more than a few times it,
 * or a kerb would blind the monitor for seconds. */
static const double NOISE_KNOWN_S = 0.5, MOST_JITTERS = 4, LEAST_JITTER = 0.05;

/* What is tolerated of the acceleration along the car and across it, in shares of the grip, and of
 * any other state's scaled change in a unit of time. */
static const double ALONG = 0.3, ACROSS = 0.11, OTHERWISE = 0.25;

/* A model with a lateral speed and a yaw rate is also judged by its tyres' forces, each as the
 * acceleration that it gives, in shares of the grip. A fault of one axle hardly moves the other,
 * and a loss of grip at both shows best at the centre, which a body's roll disturbs least. */
static const bool WATCHES_FORCES = RG_SLIDES && RG_YAW_RATE;
enum {
    LONGITUDINAL,
    LATERAL,
    FRONT,
    REAR
};

/* What is tolerated of a force's error is a sum. */
typedef struct allowance {
    double always;
    double of_force, of_change, of_cornering; /* For wrong figures, late actuators, tyres' drag. */
    double more_grip;  /* Tyres may still be linear where the model's level off. */
    double most_usual; /* Of an error that has lasted, as from drag or a crooked wheel. */
    double deviations;
} allowance;

static const allowance ALLOWANCES[RG_FORCES] = {
    [LONGITUDINAL] = {0.065, 0.15, 0.4, 0.1, 0, 0.15, 3.5},
    [LATERAL] = {0.075, 0.02, 0, 0, 0.75, 0.08, 4},
    [FRONT] = {0.145, 0.02, 0, 0, 0.75, 0.08, 4},
    [REAR] = {0.145, 0.02, 0, 0, 0.75, 0.08, 4},
};
static const double USUAL_MEMORY_S = 3, GRIP_NUDGE = 1e-3;

/* A sideslip of this doubles the tolerance: models differ most in what such soft tyres do. */
static const double WIDE_SLIP_RAD = 0.4;

/* A tyre's force peaks at about three times the slip angle at which its tangent would, and a slide
 * is seldom caught from much further. */
static const double SATURATIONS = 4.2, LEAST_SLIDE_RAD = 0.15, MOST_SLIDE_RAD = 0.5;

static double share_of(const rg_vehicle *vehicle, double memory_s) {
    return 1 - exp(-vehicle->car[RG_KEY_STEP] / memory_s);
}

/* So that no measurement, however wild, is remembered for long. */
static double tamed(double value) {
    return rg_clamp(value, -50, 50);
}

/* The last measurement's share in the noise. */
static double noise_share(const rg_monitor *monitor, const rg_vehicle *vehicle) {
    return vehicle->car[RG_KEY_STEP] / fmax(monitor->watched_s, vehicle->car[RG_KEY_STEP]);
}

static void add_error(rg_residual *residual, const rg_monitor *monitor, const rg_vehicle *vehicle,
                      double share, double error) {
    double change = fabs(error - residual->last);
    if (monitor->watched_s > NOISE_KNOWN_S) {
        change = fmin(change, MOST_JITTERS * (residual->jitter + LEAST_JITTER));
    }
    residual->jitter += noise_share(monitor, vehicle) * (change - residual->jitter);
    residual->mean += share * (error - residual->mean);
    residual->last = error;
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
    if (WATCHES_FORCES && (state == RG_LATERAL_SPEED || state == RG_YAW_RATE)) {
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

/* The forces that would give these rates of the states, in shares of what is always tolerated. */
static void forces_of(const rg_vehicle *vehicle, const double *rates, double *forces) {
    const double *car = vehicle->car;
    forces[LONGITUDINAL] = rates[RG_SPEED];
    forces[LATERAL] = rates[RG_LATERAL_SPEED];
    forces[FRONT] = forces[LATERAL] + car[RG_KEY_LF] * rates[RG_YAW_RATE];
    forces[REAR] = forces[LATERAL] - car[RG_KEY_LR] * rates[RG_YAW_RATE];
    for (int i = 0; i < RG_FORCES; i++) {
        forces[i] =
            tamed(forces[i] / (ALLOWANCES[i].always * car[RG_KEY_MU] * car[RG_KEY_GRAVITY]));
    }
}

/* The learner's push is left out of the model, as it would take up a failed brake in a moment. */
static void compare_forces(const rg_vehicle *vehicle, const rg_actuators *actuators,
                           const rg_interval *interval, double *errors, double *forces,
                           double *by_grip) {
    double modelled[RG_FIRST_INPUT], excess[RG_FIRST_INPUT], grippier[RG_FIRST_INPUT];
    rg_interval_nudged(interval, vehicle, actuators, RG_CORRECTION_GRIP, GRIP_NUDGE, grippier);
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        modelled[i] = interval->modelled[i] - (i == RG_SPEED) * vehicle->car[RG_CORRECTION_PUSH];
        excess[i] = interval->seen[i] - modelled[i];
        grippier[i] = (grippier[i] - interval->modelled[i]) / GRIP_NUDGE;
    }
    modelled[RG_LATERAL_SPEED] += interval->middle[RG_SPEED] * interval->middle[RG_YAW_RATE];
    forces_of(vehicle, excess, errors);
    forces_of(vehicle, modelled, forces);
    forces_of(vehicle, grippier, by_grip);
}

static void watch_forces(rg_monitor *monitor, const rg_vehicle *vehicle,
                         const rg_actuators *actuators, const rg_interval *interval) {
    double errors[RG_FORCES] = {0}, forces[RG_FORCES] = {0}, by_grip[RG_FORCES] = {0};
    if (interval->is_brisk) {
        compare_forces(vehicle, actuators, interval, errors, forces, by_grip);
    }
    const double share = share_of(vehicle, FORCE_MEMORY_S);
    const double usual_share = share_of(vehicle, USUAL_MEMORY_S);
    for (int i = 0; i < RG_FORCES; i++) {
        rg_force_watch *watch = &monitor->forces[i];
        const double most = ALLOWANCES[i].most_usual / ALLOWANCES[i].always;
        add_error(&watch->residual, monitor, vehicle, share, errors[i]);
        watch->usual =
            rg_clamp(watch->usual + usual_share * (errors[i] - watch->usual), -most, most);
        watch->modelled += share * (forces[i] - watch->modelled);
        watch->by_grip += share * (by_grip[i] - watch->by_grip);
        watch->unsettled = fabs(forces[i] - watch->modelled);
    }
}

/* The largest error of a force, as a share of what is tolerated. */
static double force_error(const rg_monitor *monitor, const rg_vehicle *vehicle, double widening) {
    const double cornering = fabs(monitor->forces[LATERAL].modelled) * ALLOWANCES[LATERAL].always;
    /* A noise that was found from few measurements may be larger than it seems. */
    const double noise_left =
        share_of(vehicle, FORCE_MEMORY_S) * (1 + sqrt(noise_share(monitor, vehicle)));
    double largest = 0;
    for (int i = 0; i < RG_FORCES; i++) {
        const rg_force_watch *watch = &monitor->forces[i];
        const allowance *allowed = &ALLOWANCES[i];
        const double sign = copysign(1, watch->residual.mean);
        const double error = sign * watch->residual.mean - fmax(sign * watch->usual, 0);
        const double bias = widening + allowed->of_force * fabs(watch->modelled) +
                            allowed->of_change * watch->unsettled +
                            allowed->of_cornering * cornering / allowed->always +
                            allowed->more_grip * fmax(sign * watch->by_grip, 0);
        const double noise = allowed->deviations * noise_left * watch->residual.jitter;
        largest = fmax(largest, error / sqrt(bias * bias + noise * noise));
    }
    return largest;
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
    const double share = share_of(vehicle, RATE_MEMORY_S);
    for (int i = 0; i < RG_WATCHED; i++) {
        add_error(&monitor->rates[i], monitor, vehicle, share,
                  tamed(error_of(vehicle, interval, i)));
    }
    if (WATCHES_FORCES) {
        watch_forces(monitor, vehicle, actuators, interval);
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
    const double noise_left = share_of(vehicle, RATE_MEMORY_S);
    const double slipping = monitor->sideslip_rad / WIDE_SLIP_RAD,
                 widening = 1 + slipping * slipping;
    result->model_error = WATCHES_FORCES ? force_error(monitor, vehicle, widening) : 0;
    for (int i = 0; i < RG_WATCHED; i++) {
        const rg_residual *rate = &monitor->rates[i];
        const double tolerated = widening + DEVIATIONS * noise_left * rate->jitter;
        result->model_error = fmax(result->model_error, fabs(rate->mean) / tolerated);
    }
    result->sideslip_rad = monitor->sideslip_rad;
    result->health = fabs(result->sideslip_rad) > slide ? RG_HEALTH_SLIDING
                     : result->model_error > 1          ? RG_HEALTH_OFF_MODEL
                                                        : RG_HEALTH_OK;
}
