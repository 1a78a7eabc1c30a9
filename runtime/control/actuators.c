#include "control/actuators.h"

enum {
    RING = RG_MOST_DELAY_STEPS + 1
};

/* How much later than mpc.delay says an actuator may follow a command. */
static const double LATEST_S = 0.25;

double rg_delay_steps(const rg_vehicle *vehicle) {
    const double delay = vehicle->car[RG_KEY_DELAY];
    return isnan(delay) ? 0 : delay / vehicle->car[RG_KEY_STEP];
}

double rg_actuators_age(const rg_actuators *actuators, const rg_vehicle *vehicle) {
    const double extra = actuators->learnt_delay_s / vehicle->car[RG_KEY_STEP];
    return rg_clamp(rg_delay_steps(vehicle) + extra, 0,
                    fmin(actuators->steps, RG_MOST_DELAY_STEPS));
}

/* Before the first step, what that reached. */
static const double *reached_before(const rg_actuators *actuators, size_t periods) {
    const size_t steps = actuators->steps;
    return actuators->reached[periods < steps ? (steps - 1 - periods) % RING : 0];
}

void rg_actuators_before(const rg_actuators *actuators, const rg_vehicle *vehicle, double periods,
                         double *inputs) {
    periods = rg_clamp(periods, 0, RG_MOST_DELAY_STEPS);
    const double *later = reached_before(actuators, floor(periods));
    const double *earlier = reached_before(actuators, ceil(periods));
    for (int i = 0; i < RG_INPUTS; i++) {
        const double input = later[i] + (periods - floor(periods)) * (earlier[i] - later[i]);
        inputs[i] = rg_vehicle_bounded(vehicle, RG_FIRST_INPUT + i, input);
    }
}

bool rg_actuators_explain(const rg_actuators *actuators, const rg_vehicle *vehicle, int input,
                          double measured) {
    const double periods = rg_delay_steps(vehicle) + LATEST_S / vehicle->car[RG_KEY_STEP];
    bool below = false, above = false;
    for (size_t k = 0; k < actuators->steps && k <= fmin(periods, RG_MOST_DELAY_STEPS); k++) {
        const size_t at = (actuators->steps - 1 - k) % RING;
        const double reached = actuators->reached[at][input], sent = actuators->commands[at][input];
        below |= reached <= measured || sent <= measured;
        above |= reached >= measured || sent >= measured;
    }
    return below && above;
}

/* As far towards a value as an input's limits let it get in one period. */
static double towards(const rg_vehicle *vehicle, int variable, double from, double to) {
    const double period = vehicle->car[RG_KEY_STEP];
    const double rate = rg_vehicle_bounded(vehicle, variable + RG_INPUTS, (to - from) / period);
    return rg_vehicle_bounded(vehicle, variable, from + rate * period);
}

/* Where a first-order lag gets to in a period, while its command moves at an even rate. */
static double lagging(double from, double last_command, double command, double lag_periods) {
    const double trailing = lag_periods * (command - last_command);
    return command - trailing + (from - last_command + trailing) * exp(-1 / lag_periods);
}

void rg_actuators_send(rg_actuators *actuators, const rg_vehicle *vehicle, const double *present,
                       const double *next, const double *later, rg_steering_aid steering) {
    double *reached = actuators->reached[actuators->steps % RING];
    for (int i = 0, variable = RG_FIRST_INPUT; i < RG_INPUTS; i++, variable++) {
        const bool steers = variable == RG_STEER;
        const rg_steering_aid aid = steers ? steering : (rg_steering_aid){0};
        const double own_lag_s = vehicle->car[steers ? RG_KEY_STEER_LAG : RG_KEY_ACCEL_LAG];
        const double lag_periods = (own_lag_s + aid.lag_s) / vehicle->car[RG_KEY_STEP];
        const double from = rg_vehicle_bounded(vehicle, variable, present[variable]);
        double command = reached[i] = towards(vehicle, variable, from, next[variable]);
        if (lag_periods > 0) {
            /* A lag trails its command by its rate times its time constant. */
            const double change = (towards(vehicle, variable, command, later[variable]) - from) / 2;
            command = rg_vehicle_bounded(vehicle, variable, command + lag_periods * change);
            const double last = actuators->steps ? actuators->unaided[i] : from;
            reached[i] =
                towards(vehicle, variable, from, lagging(from, last, command, lag_periods));
        }
        actuators->unaided[i] = command;
        if (aid.lag_s > 0) {
            command += aid.share * reached[i] + aid.trim_rad;
            command = own_lag_s > 0 ? rg_vehicle_bounded(vehicle, variable, command)
                                    : towards(vehicle, variable, actuators->sent[i], command);
        }
        actuators->commands[actuators->steps % RING][i] = actuators->sent[i] = command;
    }
    actuators->steps++;
}
