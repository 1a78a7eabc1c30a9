#include "control/observer.h"

#include <string.h>

enum {
    RING = RG_MOST_DELAY_STEPS + 1
};

static const double TOLERANCE = 1e-7;

/* Heading the model exactly as the car travels would end its steady offset in a bend. But the car's
 * course lags its steering, and the loop would weave. */
static const double SIDESLIP_SHARE = 1.0 / 3;

/* In wheelbases of travel. It keeps the noise of a slow car's position out of the estimate. */
static const double MEMORY = 0.2;

/* A measurement further than this from the model's course, or so many periods ahead, is a jump. */
static const double WIDEST_RAD = 0.5, MOST_PERIODS = 4;

double rg_delay_steps(const rg_vehicle *vehicle) {
    const double delay = vehicle->car[RG_KEY_DELAY];
    return isnan(delay) ? 0 : delay / vehicle->car[RG_KEY_STEP];
}

void rg_observer_record(rg_observer *observer, const double *input) {
    memcpy(observer->sent[observer->steps++ % RING], input, sizeof *observer->sent);
}

/* What the inputs were so many periods ago. Before the first step, what that sent. */
static const double *sent_before(const rg_observer *observer, size_t periods) {
    return observer->sent[periods < observer->steps ? (observer->steps - 1 - periods) % RING : 0];
}

/* The measurement is no older than the first step. */
static double age_of(const rg_observer *observer, const rg_vehicle *vehicle) {
    return rg_clamp(rg_delay_steps(vehicle), 0, fmin(observer->steps, RG_MOST_DELAY_STEPS));
}

void rg_observer_inputs(const rg_observer *observer, const rg_vehicle *vehicle, double *inputs) {
    const double age = age_of(observer, vehicle), share = age - floor(age);
    const double *later = sent_before(observer, floor(age));
    const double *earlier = sent_before(observer, ceil(age));
    for (int i = 0; i < RG_INPUTS; i++) {
        const double input = later[i] + share * (earlier[i] - later[i]);
        inputs[i] = rg_vehicle_bounded(vehicle, RG_FIRST_INPUT + i, input);
    }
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

void rg_observer_estimate(rg_observer *observer, const rg_vehicle *vehicle, double *state) {
    rg_motion motion = {0};
    memcpy(motion.variables, state, (1 + RG_STATES) * sizeof *state);
    if (!RG_SLIDES) {
        follow_sideslip(observer, vehicle, &motion);
        motion.variables[1 + RG_HEADING] += SIDESLIP_SHARE * observer->sideslip;
    }
    /* A car that would leave the surface on the way is taken from where it does. */
    for (double age = age_of(observer, vehicle); age > 1e-9;) {
        const double next = ceil(age - 1e-9) - 1;
        rg_motion_advance(vehicle, &motion, sent_before(observer, next),
                          (age - next) * vehicle->car[RG_KEY_STEP], TOLERANCE);
        age = motion.contact >= RG_CONTACT_OFF_SURFACE ? 0 : next;
    }
    memcpy(state, motion.variables, (1 + RG_STATES) * sizeof *state);
}
