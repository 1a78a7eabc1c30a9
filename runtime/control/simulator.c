#include "control/simulator.h"

#include <string.h>

#include "common/integrator.h"

static const double TOLERANCE = 1e-9, LONGEST_S = 3600;

/* A load that is 0 to the solvers' accuracy has not lifted. As a share of the car's weight. */
static const double LIFTED = -1e-6;

static const char A_LOAD[] = "A load";

struct rg_simulator {
    rg_vehicle vehicle;
    double time;
    double variables[1 + RG_WIDTH]; /* The station, the states, and the controls last used. */
    int contact;
    const char *undefined; /* What last was not finite on the surface, or NULL. */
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
        memcpy(made->variables, defaults->reference, (1 + RG_STATES) * sizeof(double));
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
    memset(simulator->variables, 0, sizeof simulator->variables);
    memcpy(simulator->variables, state, count * sizeof *state);
    simulator->time = 0;
    return RG_OK;
}

static void road_at(const rg_simulator *simulator, double s, double *profiles, double *sample) {
    rg_track_profiles(&simulator->vehicle.track, s, profiles);
    RG_CALL(road_sample, (profiles), sample);
}

/* `loads` are the car's and the least of the tyres'. Returns whether the car is on the surface. */
static bool move(const rg_simulator *simulator, const double *state, double *rates, double *loads) {
    double profiles[RG_PROFILES], sample[RG_PARAMETERS], variables[RG_WIDTH], regularity;
    memcpy(variables, state + 1, RG_STATES * sizeof *state);
    memcpy(variables + RG_STATES, simulator->variables + 1 + RG_STATES, RG_INPUTS * sizeof *state);
    road_at(simulator, state[0], profiles, sample);
    RG_CALL(motion, (variables, sample, simulator->vehicle.car), rates, loads);
    RG_CALL(regularity, (profiles, variables + RG_OFFSET), &regularity);
    return regularity > 1e-4;
}

static const char *first_undefined(const double *rates, const double *loads) {
    for (int i = 0; i <= RG_STATES; i++) {
        if (!isfinite(rates[i])) {
            return rg_generated_dynamics.lists[RG_LIST_STATES][i].name;
        }
    }
    return rg_all_finite(loads, 2) ? NULL : A_LOAD;
}

/* A rate of NaN keeps the integrator out of where the equations do not hold. */
static void find_rates(void *context, double time, const double *state, double *rates) {
    rg_simulator *simulator = context;
    double loads[2];
    (void)time;
    const bool on_surface = move(simulator, state, rates, loads);
    const char *undefined = first_undefined(rates, loads);
    if (undefined || !on_surface) {
        rates[0] = NAN;
        /* The later stages of a try only inherit its first NaN. */
        if (rg_all_finite(state, 1 + RG_STATES)) {
            simulator->undefined = on_surface ? undefined : NULL;
        }
    }
}

static void watch_contact(void *context, double time, const double *state) {
    rg_simulator *simulator = context;
    double rates[1 + RG_STATES], loads[2];
    (void)time;
    move(simulator, state, rates, loads);
    const int contact = loads[0] < LIFTED   ? RG_CONTACT_AIRBORNE
                        : loads[1] < LIFTED ? RG_CONTACT_TYRE_LIFTED
                                            : RG_CONTACT_HELD;
    simulator->contact = contact > simulator->contact ? contact : simulator->contact;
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
                  kind, name, simulator->variables[0]);
}

int rg_simulator_step(rg_simulator *simulator, const double *input, size_t count, double duration_s,
                      int *contact) {
    RG_TRY(check_step(simulator, input, count, RG_INPUTS, duration_s, contact));
    const rg_vehicle *vehicle = &simulator->vehicle;
    double *inputs = simulator->variables + 1 + RG_FIRST_INPUT, scales[1 + RG_STATES];
    for (int i = 0; i < RG_INPUTS; i++) {
        inputs[RG_INPUTS + i] = (input[i] - inputs[i]) / duration_s;
    }
    scales[0] = vehicle->scales[RG_OFFSET];
    memcpy(scales + 1, vehicle->scales, RG_STATES * sizeof *scales);
    const rg_equation equation = {
        .size = 1 + RG_STATES,
        .scales = scales,
        .tolerance = TOLERANCE,
        /* Short enough not to stride over a short bump of the road. */
        .longest_step = 0.1 * vehicle->scales[RG_OFFSET] / vehicle->scales[RG_SPEED],
        .rates = find_rates,
        .visit = watch_contact,
        .context = simulator,
    };
    simulator->contact = RG_CONTACT_HELD;
    simulator->undefined = NULL;
    const double reached = rg_integrate(&equation, 0, duration_s, simulator->variables);
    simulator->time += reached;
    if (reached < duration_s && simulator->undefined) {
        const char *kind = simulator->undefined == A_LOAD ? "" : "The rate of ";
        return stop_at_undefined(simulator, kind, simulator->undefined, contact);
    }
    *contact = reached < duration_s ? RG_CONTACT_OFF_SURFACE : simulator->contact;
    return RG_OK;
}

int rg_simulator_drive(rg_simulator *simulator, double accel_mps2, double steer_rad,
                       double duration_s, int *contact) {
    RG_TRY(check_step(simulator, (double[]){accel_mps2, steer_rad}, 2, 2, duration_s, contact));
    double profiles[RG_PROFILES], sample[RG_PARAMETERS], input[RG_INPUTS];
    const double *variables = simulator->variables, *car = simulator->vehicle.car;
    road_at(simulator, variables[0], profiles, sample);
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
    memcpy(state, simulator->variables, count * sizeof *state);
    return RG_OK;
}

int rg_simulator_row(rg_simulator *simulator, double *row, size_t count) {
    RG_TRY(rg_need_array(simulator, row, count, RG_COLUMNS));
    RG_TRY(rg_need_road(simulator));
    const double *variables = simulator->variables;
    rg_vehicle_report(&simulator->vehicle, simulator->time, variables[0], variables + 1, row);
    return RG_OK;
}
