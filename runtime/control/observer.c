#include "control/observer.h"

#include <string.h>

#include "control/motion.h"

static const double TOLERANCE = 1e-7;

/* Heading the model exactly as the car travels would end its steady offset in a bend. But the car's
 * course lags its steering, and the loop would weave. */
static const double SIDESLIP_SHARE = 1.0 / 3;

/* In wheelbases of travel. It keeps the noise of a slow car's position out of the estimate. */
static const double MEMORY = 0.2;

static const double CRAWL = 0.5; /* In the speed's scale. */

/* A measurement further than this from the model's course, or so many periods ahead, is a jump. */
static const double WIDEST_RAD = 0.5, MOST_PERIODS = 4;

double rg_observer_sideslip(const rg_observer *observer, const rg_vehicle *vehicle,
                            const double *states) {
    if (!RG_SLIDES) {
        return observer->sideslip;
    }
    const double turning = RG_YAW_RATE ? vehicle->car[RG_KEY_LR] * states[RG_YAW_RATE] : 0;
    /* At a crawl, noise alone would point the car's velocity anywhere. */
    const double forward = fmax(fabs(states[RG_SPEED]), CRAWL * vehicle->scales[RG_SPEED]);
    return atan((states[RG_LATERAL_SPEED] - turning) / forward);
}

/* Compares the way from the last measurement with the course that the model gives at both. */
static void follow_sideslip(rg_observer *observer, const rg_vehicle *vehicle, const rg_motion *at) {
    const double *state = at->variables + 1, s = at->variables[0];
    const double speed = state[RG_SPEED], memory = MEMORY * vehicle->scales[RG_OFFSET];
    double rates[1 + RG_STATES];
    rg_motion_rates(vehicle, at, rates);
    const double drift = rates[1 + RG_OFFSET] / rates[0];
    const double along = rg_track_distance(&vehicle->track, observer->s, s);
    const double way = along * speed / rates[0];
    const double aside = cos(state[RG_HEADING]) * (state[RG_OFFSET] - observer->offset -
                                                   along * (drift + observer->drift) / 2);
    const bool moves = speed > vehicle->car[RG_KEY_SPEED_MIN] && rates[0] > 0 && isfinite(drift);
    const bool follows = observer->has_place && moves && way >= 0 &&
                         way <= MOST_PERIODS * speed * vehicle->car[RG_KEY_STEP] &&
                         fabs(aside) <= WIDEST_RAD * way;
    observer->sideslip = follows ? (memory * observer->sideslip + aside) / (memory + way) : 0;
    observer->has_place = moves;
    observer->s = s;
    observer->offset = state[RG_OFFSET];
    observer->drift = drift;
}

void rg_observer_estimate(rg_observer *observer, const rg_vehicle *vehicle,
                          const rg_actuators *actuators, double *state) {
    rg_motion motion = {0};
    memcpy(motion.variables, state, (1 + RG_STATES) * sizeof *state);
    if (!RG_SLIDES) {
        follow_sideslip(observer, vehicle, &motion);
        motion.variables[1 + RG_HEADING] += SIDESLIP_SHARE * observer->sideslip;
    }
    /* A car that would leave the surface on the way is taken from where it does. */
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
