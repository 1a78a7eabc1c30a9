/* Times are in the vehicle's unit, so the same figures suit cars of any size. */
#include "control/learner.h"

typedef struct unknown {
    int correction; /* Or RG_LATER, for the delay. */
    double spread;  /* The standard deviation of the first guess, which is 0. */
    double memory;  /* The time in which it may wander as far. */
    double lowest, highest;
    double negligible; /* A smaller estimate is put down to the midpoint rule, or does no harm. */
} unknown;

/* Less grip is not learnt: the reference would still ask for it, and the plan would stop braking.
 * Nor is a delay without a yaw rate, as the tyres' own lag and oversteer would pass for one. */
static const unknown SLIDING_UNKNOWNS[] = {
    {RG_CORRECTION_FRONT_STIFFNESS, 0.2, 100, -0.55, 0.65, 0.01},
    {RG_CORRECTION_REAR_STIFFNESS, 0.2, 100, -0.55, 0.65, 0.01},
    {RG_CORRECTION_GRIP, 0.2, 100, 0, 0.8, 0.02},
    {RG_LATER, 0.2, 1000, -1, 1, 0.06},
};
static const unknown ROLLING_UNKNOWNS[] = {{RG_CORRECTION_COMPLIANCE, 0.2, 3000, 0, 0.3, 0.002}};
static const unknown *const UNKNOWNS = RG_SLIDES ? SLIDING_UNKNOWNS : ROLLING_UNKNOWNS;

/* The states whose rates show how the car turns, and the standard deviation of what no correction
 * explains of their scaled change in a unit of time. */
static const int TURNING[] = {RG_SLIDES ? RG_LATERAL_SPEED : RG_OFFSET,
                              RG_YAW_RATE ? RG_YAW_RATE : RG_HEADING};
static const double SCATTER = RG_SLIDES ? 0.09 : 0.01;

/* A surprise of more standard deviations than this counts for less. */
static const double MOST_SURPRISE = 2;

/* In shares of the gravity. */
static const double NEGLIGIBLE_PUSH = 0.002, MOST_PUSH = 0.4;

/* The steps of the finite differences. */
static const double NUDGE = 1e-3, NUDGE_PERIODS = 0.25;

/* 0 up to what is negligible, and the whole value from twice that. */
static double beyond(double value, double negligible) {
    return value * rg_clamp(fabs(value) / negligible - 1, 0, 1);
}

static double applied(const rg_learner *learner, int p) {
    return beyond(learner->estimates[p], UNKNOWNS[p].negligible);
}

static void correct(const rg_learner *learner, rg_vehicle *vehicle, rg_actuators *actuators) {
    for (int p = 0; p < RG_UNKNOWNS; p++) {
        if (UNKNOWNS[p].correction == RG_LATER) {
            actuators->learnt_delay_s = applied(learner, p) * rg_unit_time(vehicle);
        } else {
            vehicle->car[UNKNOWNS[p].correction] = applied(learner, p);
        }
    }
    vehicle->car[RG_CORRECTION_PUSH] =
        beyond(learner->push, NEGLIGIBLE_PUSH * vehicle->car[RG_KEY_GRAVITY]);
}

void rg_learner_reset(rg_learner *learner, rg_vehicle *vehicle, rg_actuators *actuators) {
    *learner = (rg_learner){0};
    for (int p = 0; p < RG_UNKNOWNS; p++) {
        learner->covariance[p][p] = UNKNOWNS[p].spread * UNKNOWNS[p].spread;
    }
    correct(learner, vehicle, actuators);
    actuators->learnt_delay_s = 0; /* An unsound car has no unit of time. */
}

/* Of the modelled rates, by one unknown. */
static void differentiate(const rg_vehicle *vehicle, const rg_actuators *actuators,
                          const rg_interval *interval, int correction, double *derivatives) {
    const bool delays = correction == RG_LATER;
    rg_interval_nudged(interval, vehicle, actuators, correction, delays ? NUDGE_PERIODS : NUDGE,
                       derivatives);
    const double nudge =
        delays ? NUDGE_PERIODS * vehicle->car[RG_KEY_STEP] / rg_unit_time(vehicle) : NUDGE;
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        derivatives[i] = (derivatives[i] - interval->modelled[i]) / nudge;
    }
}

/* The Kalman filter's update, for one number that the unknowns change by their `gradient`. */
static void weigh(rg_learner *learner, const double *gradient, double surprise, double variance) {
    double gain[RG_UNKNOWNS] = {0};
    for (int p = 0; p < RG_UNKNOWNS; p++) {
        for (int q = 0; q < RG_UNKNOWNS; q++) {
            gain[p] += learner->covariance[p][q] * gradient[q];
        }
        variance += gradient[p] * gain[p];
    }
    if (!isfinite(variance + surprise * surprise)) {
        return;
    }
    variance = fmax(variance, surprise * surprise / (MOST_SURPRISE * MOST_SURPRISE));
    for (int p = 0; p < RG_UNKNOWNS; p++) {
        learner->estimates[p] += gain[p] * surprise / variance;
        for (int q = 0; q < RG_UNKNOWNS; q++) {
            learner->covariance[p][q] -= gain[p] * gain[q] / variance;
        }
    }
}

/* How far a state's rate is from the model's. The sideslip that the compliance gives is judged by
 * the turn that the car made, which is not the model's where the car understeers. */
static double surprise_of(const rg_vehicle *vehicle, const rg_interval *interval, int state) {
    const double *seen = interval->seen, *modelled = interval->modelled;
    const double speed = interval->middle[RG_SPEED], *car = vehicle->car;
    const double cornering_g =
        speed * (seen[RG_HEADING] - modelled[RG_HEADING]) / car[RG_KEY_GRAVITY];
    const double drift = speed * car[RG_CORRECTION_COMPLIANCE] * cornering_g;
    return seen[state] - modelled[state] +
           (state == RG_OFFSET ? drift * cos(interval->middle[RG_HEADING]) : 0);
}

static void learn_turning(rg_learner *learner, const rg_vehicle *vehicle,
                          const rg_actuators *actuators, const rg_interval *interval) {
    const double unit_s = rg_unit_time(vehicle), duration = interval->duration_s / unit_s;
    double derivatives[RG_UNKNOWNS][RG_FIRST_INPUT], modelled_at[RG_UNKNOWNS];
    for (int p = 0; p < RG_UNKNOWNS; p++) {
        differentiate(vehicle, actuators, interval, UNKNOWNS[p].correction, derivatives[p]);
        modelled_at[p] = applied(learner, p);
        const double first = UNKNOWNS[p].spread * UNKNOWNS[p].spread;
        double *variance = &learner->covariance[p][p];
        *variance = fmin(*variance + first * duration / UNKNOWNS[p].memory, first);
    }
    for (int r = 0; r < 2; r++) {
        const int i = TURNING[r];
        const double scaling = unit_s / vehicle->scales[i];
        double gradient[RG_UNKNOWNS];
        double surprise = scaling * surprise_of(vehicle, interval, i);
        for (int p = 0; p < RG_UNKNOWNS; p++) {
            gradient[p] = scaling * derivatives[p][i];
            surprise -= gradient[p] * (learner->estimates[p] - modelled_at[p]);
        }
        weigh(learner, gradient, surprise, SCATTER * SCATTER / duration);
    }
    /* A whole delay below 0 would change no rate, so that its estimate could never come back. */
    const double told = rg_delay_steps(vehicle) * vehicle->car[RG_KEY_STEP] / unit_s;
    for (int p = 0; p < RG_UNKNOWNS; p++) {
        const unknown *each = &UNKNOWNS[p];
        const double lowest =
            each->correction == RG_LATER ? fmax(each->lowest, -told) : each->lowest;
        learner->estimates[p] = rg_clamp(learner->estimates[p], lowest, each->highest);
    }
}

void rg_learner_update(rg_learner *learner, rg_vehicle *vehicle, rg_actuators *actuators,
                       const rg_interval *interval) {
    const double period = vehicle->car[RG_KEY_STEP], gravity = vehicle->car[RG_KEY_GRAVITY];
    double push = 0;
    if (interval->is_brisk) {
        learn_turning(learner, vehicle, actuators, interval);
        const double surprise = surprise_of(vehicle, interval, RG_SPEED);
        push = vehicle->car[RG_CORRECTION_PUSH] + rg_clamp(surprise, -gravity, gravity);
    }
    learner->push += (push - learner->push) * period / (period + rg_unit_time(vehicle));
    learner->push = rg_clamp(learner->push, -MOST_PUSH * gravity, MOST_PUSH * gravity);
    correct(learner, vehicle, actuators);
}
