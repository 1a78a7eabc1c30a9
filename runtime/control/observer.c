#include "control/observer.h"

#include <string.h>

#include "control/motion.h"

static const double TOLERANCE = 1e-6;

void rg_observer_reset(rg_observer *observer, rg_vehicle *vehicle, rg_actuators *actuators) {
    *observer = (rg_observer){0};
    rg_learner_reset(&observer->learner, vehicle, actuators);
}

/* A whole speed is often measured without its sign. To brake a car that rolls back would then drive
 * it back ever faster. */
static void sign_speed(const rg_observer *observer, const rg_vehicle *vehicle, double *state) {
    const double way = rg_track_distance(&vehicle->track, observer->last.state[0], state[0]);
    const double forwards =
        state[1 + RG_SPEED] * cos(state[1 + RG_HEADING]) * vehicle->car[RG_KEY_STEP];
    if (observer->last.is_finite && state[1 + RG_SPEED] > 0 &&
        state[1 + RG_SPEED] < RG_BRISK * vehicle->scales[RG_SPEED] &&
        fabs(way + forwards) < 0.9 * fabs(forwards)) {
        state[1 + RG_SPEED] *= -1;
    }
}

/* Returns whether the car drove here from the last measurement. */
static bool take_measurement(rg_observer *observer, rg_vehicle *vehicle, rg_actuators *actuators,
                             const double *state) {
    rg_measurement now = {.is_finite = rg_all_finite(state, 1 + RG_FIRST_INPUT),
                          .delay_s = rg_delay_steps(vehicle) * vehicle->car[RG_KEY_STEP]};
    memcpy(now.state, state, sizeof now.state);
    rg_interval interval;
    rg_interval_find(&interval, vehicle, actuators, &observer->last, &now);
    observer->last = now;
    observer->yaw_error =
        interval.is_brisk ? interval.seen[RG_HEADING] - interval.modelled[RG_HEADING] : 0;
    if (now.is_finite) {
        rg_monitor_update(&observer->monitor, vehicle, actuators, state + 1, &interval);
    }
    if (vehicle->car[RG_KEY_LEARNING]) {
        rg_learner_update(&observer->learner, vehicle, actuators, &interval);
    } else {
        rg_learner_reset(&observer->learner, vehicle, actuators);
    }
    return interval.kind == RG_DRIVEN && interval.way_m != 0;
}

/* A car that would leave the surface on the way is taken from where it does. */
static void carry_over_delay(const rg_vehicle *vehicle, const rg_actuators *actuators,
                             double *state) {
    rg_motion motion = {0};
    memcpy(motion.variables, state, (1 + RG_STATES) * sizeof *state);
    for (double age = rg_actuators_age(actuators, vehicle); age > 1e-9;) {
        const double next = ceil(age - 1e-9) - 1;
        double inputs[RG_INPUTS];
        rg_actuators_before(actuators, vehicle, next, inputs);
        rg_motion_advance(vehicle, &motion, inputs, (age - next) * vehicle->car[RG_KEY_STEP],
                          TOLERANCE);
        age = motion.contact >= RG_CONTACT_OFF_SURFACE ? 0 : next;
    }
    memcpy(state, motion.variables, (1 + RG_STATES) * sizeof *state);
}

bool rg_observer_estimate(rg_observer *observer, rg_vehicle *vehicle, rg_actuators *actuators,
                          double *state, bool has_inputs) {
    if (!RG_SLIDES) {
        sign_speed(observer, vehicle, state);
    }
    const bool drove = take_measurement(observer, vehicle, actuators, state);
    double *inputs = state + 1 + RG_FIRST_INPUT, commanded[RG_INPUTS];
    rg_actuators_before(actuators, vehicle, rg_actuators_age(actuators, vehicle), commanded);
    /* An input that is measured on its way to a command will get there. To plan from the
     * measurement would take that command back, and halve the pace of a late actuator. */
    for (int i = 0; i < RG_INPUTS; i++) {
        if (!has_inputs || (drove && rg_actuators_explain(actuators, vehicle, i, inputs[i]))) {
            inputs[i] = commanded[i];
        }
    }
    if (!rg_all_finite(state, 1 + RG_STATES)) {
        memset(state, 0, (1 + RG_FIRST_INPUT) * sizeof *state);
        rg_actuators_before(actuators, vehicle, 0, inputs);
        return false;
    }
    carry_over_delay(vehicle, actuators, state);
    return true;
}
