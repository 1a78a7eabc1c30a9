#include "control/actuators.h"

enum {
    RING = RG_MOST_DELAY_STEPS + 1
};

double rg_delay_steps(const rg_vehicle *vehicle) {
    const double delay = vehicle->car[RG_KEY_DELAY];
    return isnan(delay) ? 0 : delay / vehicle->car[RG_KEY_STEP];
}

double rg_actuators_age(const rg_actuators *actuators, const rg_vehicle *vehicle) {
    return rg_clamp(rg_delay_steps(vehicle), 0, fmin(actuators->steps, RG_MOST_DELAY_STEPS));
}

/* Before the first step, what that reached. */
static const double *reached_before(const rg_actuators *actuators, size_t periods) {
    const size_t steps = actuators->steps;
    return actuators->reached[periods < steps ? (steps - 1 - periods) % RING : 0];
}

void rg_actuators_before(const rg_actuators *actuators, const rg_vehicle *vehicle, double periods,
                         double *inputs) {
    const double *later = reached_before(actuators, floor(periods));
    const double *earlier = reached_before(actuators, ceil(periods));
    for (int i = 0; i < RG_INPUTS; i++) {
        const double input = later[i] + (periods - floor(periods)) * (earlier[i] - later[i]);
        inputs[i] = rg_vehicle_bounded(vehicle, RG_FIRST_INPUT + i, input);
    }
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
                       const double *next, const double *later) {
    double *reached = actuators->reached[actuators->steps % RING];
    for (int i = 0, variable = RG_FIRST_INPUT; i < RG_INPUTS; i++, variable++) {
        const int key = variable == RG_STEER ? RG_KEY_STEER_LAG : RG_KEY_ACCEL_LAG;
        const double lag_periods = vehicle->car[key] / vehicle->car[RG_KEY_STEP];
        const double from = rg_vehicle_bounded(vehicle, variable, present[i]);
        double command = reached[i] = towards(vehicle, variable, from, next[i]);
        if (lag_periods > 0) {
            /* A lag trails its command by its rate times its time constant. */
            const double change = (towards(vehicle, variable, command, later[i]) - from) / 2;
            command = rg_vehicle_bounded(vehicle, variable, command + lag_periods * change);
            const double last = actuators->steps ? actuators->sent[i] : from;
            reached[i] =
                towards(vehicle, variable, from, lagging(from, last, command, lag_periods));
        }
        actuators->sent[i] = command;
    }
    actuators->steps++;
}
