#include "control/simulator.h"

#include <string.h>

#include "control/motion.h"

static const double TOLERANCE = 1e-9, LONGEST_S = 3600;

struct rg_simulator {
    rg_vehicle vehicle;
    double time;
    rg_motion motion;
};

int rg_simulator_size(size_t *bytes) {
    if (!bytes) {
        return RG_ERROR_ARGUMENT;
    }
    *bytes = RG_ALIGNMENT + sizeof(rg_simulator);
    return RG_OK;
}

int rg_simulator_create(rg_simulator **simulator, void *memory, size_t bytes,
                        const rg_defaults *defaults) {
    if (!simulator) {
        return RG_ERROR_ARGUMENT;
    }
    *simulator = NULL;
    if (!memory || bytes < RG_ALIGNMENT + sizeof(rg_simulator)) {
        return memory ? RG_ERROR_MEMORY : RG_ERROR_ARGUMENT;
    }
    rg_simulator *made = *simulator = rg_vehicle_place(memory, sizeof *made, defaults, RG_CAR_KEYS);
    if (defaults->reference) {
        memcpy(made->motion.variables, defaults->reference, (1 + RG_STATES) * sizeof(double));
    }
    return RG_OK;
}

static int need_finite(rg_simulator *simulator, const double *values, size_t count, size_t needed) {
    RG_TRY(rg_need_array(simulator, values, count, needed));
    RG_REQUIRE(simulator, rg_all_finite(values, count), RG_ERROR_VALUE,
               "A value is not finite. Mend it.");
    return RG_OK;
}

int rg_simulator_set_state(rg_simulator *simulator, const double *state, size_t count) {
    RG_TRY(need_finite(simulator, state, count, 1 + RG_STATES));
    memset(simulator->motion.variables, 0, sizeof simulator->motion.variables);
    memcpy(simulator->motion.variables, state, count * sizeof *state);
    simulator->time = 0;
    return RG_OK;
}

static int check_step(rg_simulator *simulator, const double *input, size_t count, size_t needed,
                      double duration_s, const int *contact) {
    RG_TRY(need_finite(simulator, input, count, needed));
    RG_TRY(rg_need_arguments(simulator, contact));
    RG_TRY(rg_need_car_on_road(simulator));
    RG_REQUIRE(simulator, duration_s > 0 && duration_s <= LONGEST_S, RG_ERROR_VALUE,
               "The duration is %g. Give more than 0 and at most %g s.", duration_s, LONGEST_S);
    return RG_OK;
}

static int stop_at_undefined(rg_simulator *simulator, const char *kind, const char *name,
                             int *contact) {
    *contact = RG_CONTACT_UNDEFINED;
    return rg_say(&simulator->vehicle.settings, RG_OK,
                  "%s%s is not finite near s = %g m. Keep the model's roots, logarithms and "
                  "quotients defined there.",
                  kind, name, simulator->motion.variables[0]);
}

int rg_simulator_step(rg_simulator *simulator, const double *input, size_t count, double duration_s,
                      int *contact) {
    RG_TRY(check_step(simulator, input, count, RG_INPUTS, duration_s, contact));
    rg_motion *motion = &simulator->motion;
    simulator->time += rg_motion_advance(&simulator->vehicle, motion, input, duration_s, TOLERANCE);
    if (motion->contact == RG_CONTACT_UNDEFINED) {
        const char *state = motion->undefined;
        return stop_at_undefined(simulator, state ? "The rate of " : "A load", state ? state : "",
                                 contact);
    }
    *contact = motion->contact;
    return RG_OK;
}

int rg_simulator_drive(rg_simulator *simulator, double accel_mps2, double steer_rad,
                       double duration_s, int *contact) {
    RG_TRY(check_step(simulator, (double[]){accel_mps2, steer_rad}, 2, 2, duration_s, contact));
    double profiles[RG_PROFILES], sample[RG_PARAMETERS], input[RG_INPUTS];
    const double *variables = simulator->motion.variables, *car = simulator->vehicle.car;
    rg_track_profiles(&simulator->vehicle.track, variables[0], profiles);
    RG_CALL(road_sample, (profiles), sample);
    /* The pedal spans the part of the tyres' curve that rises. */
    double low = -1, high = 1, accel;
    for (int halving = 0; halving < 45; halving++) {
        const double pedal = (low + high) / 2;
        RG_CALL(traction, (variables + 1, sample, car, &pedal, &steer_rad), input, &accel);
        *(accel < accel_mps2 ? &low : &high) = pedal;
    }
    if (isnan(accel)) {
        return stop_at_undefined(simulator, "", "The tyres' acceleration", contact);
    }
    return rg_simulator_step(simulator, input, RG_INPUTS, duration_s, contact);
}

int rg_simulator_state(rg_simulator *simulator, double *state, size_t count) {
    RG_TRY(rg_need_array(simulator, state, count, 1 + RG_STATES));
    memcpy(state, simulator->motion.variables, count * sizeof *state);
    return RG_OK;
}

int rg_simulator_row(rg_simulator *simulator, double *row, size_t count) {
    RG_TRY(rg_need_array(simulator, row, count, RG_COLUMNS));
    RG_TRY(rg_need_road(simulator));
    const double *variables = simulator->motion.variables;
    rg_vehicle_report(&simulator->vehicle, simulator->time, variables[0], variables + 1, row);
    return RG_OK;
}
