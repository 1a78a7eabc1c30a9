#include "control/interval.h"

#include <string.h>

/* Returns the station's rate. */
static double model_rates(const rg_interval *interval, const rg_vehicle *vehicle,
                          const rg_actuators *actuators, const double *car, double age,
                          double *rates) {
    double variables[RG_WIDTH] = {0}, all[1 + RG_STATES], loads[2];
    memcpy(variables, interval->middle, sizeof interval->middle);
    rg_actuators_before(actuators, vehicle, age, variables + RG_FIRST_INPUT);
    RG_CALL(motion, (variables, interval->sample, car), all, loads);
    memcpy(rates, all + 1, RG_FIRST_INPUT * sizeof *rates);
    return all[0];
}

void rg_interval_nudged(const rg_interval *interval, const rg_vehicle *vehicle,
                        const rg_actuators *actuators, int correction, double nudge,
                        double *rates) {
    double car[RG_CAR_SIZE], age = interval->age;
    memcpy(car, vehicle->car, sizeof car);
    *(correction == RG_LATER ? &age : &car[correction]) += nudge;
    model_rates(interval, vehicle, actuators, car, age, rates);
}

void rg_interval_find(rg_interval *interval, const rg_vehicle *vehicle,
                      const rg_actuators *actuators, const rg_measurement *from,
                      const rg_measurement *to) {
    *interval = (rg_interval){.kind = RG_UNKNOWN};
    const double period = vehicle->car[RG_KEY_STEP];
    const double duration = interval->duration_s = period - (to->delay_s - from->delay_s);
    if (!from->is_finite || !to->is_finite || duration < period / 4 ||
        actuators->steps < to->delay_s / period + 2) {
        return;
    }
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        const double difference = to->state[1 + i] - from->state[1 + i];
        const double change = i == RG_HEADING ? remainder(difference, RG_TURN) : difference;
        interval->middle[i] = from->state[1 + i] + change / 2;
        interval->seen[i] = change / duration;
    }
    interval->age = (to->delay_s + actuators->learnt_delay_s + duration / 2) / period;

    const double s = rg_track_wrap(&vehicle->track, from->state[0]);
    const double way = interval->way_m =
        rg_track_distance(&vehicle->track, from->state[0], to->state[0]);
    double profiles[RG_PROFILES];
    rg_track_profiles_between(&vehicle->track, s, s + way, profiles);
    RG_CALL(road_sample, (profiles), interval->sample);
    const double progress =
        model_rates(interval, vehicle, actuators, vehicle->car, interval->age, interval->modelled);
    if (rg_all_finite(interval->modelled, RG_FIRST_INPUT) &&
        rg_all_finite(interval->seen, RG_FIRST_INPUT)) {
        const double brisk = RG_BRISK * vehicle->scales[RG_SPEED];
        interval->way_error = 2 * (way / duration - progress) / fmax(fabs(progress), brisk);
        const bool driven = fabs(interval->way_error) < 1;
        interval->kind = driven ? RG_DRIVEN : RG_JUMPED;
        interval->is_brisk = driven && interval->middle[RG_SPEED] > brisk;
    }
}
