#include "control/simulator.h"

#include <string.h>

#include "control/commands.h"
#include "control/motion.h"

static const double TOLERANCE = 1e-9, LONGEST_S = 3600;

/* Of a step. A command that arrives so near to its start or its end arrives there. */
static const double SHORTEST_PART = 1e-9;

static const char PLANT[] = "plant.";

struct rg_simulator {
    rg_vehicle vehicle;
    double plant[RG_PLANT_KEYS];
    double time;
    rg_motion motion;
    rg_commands commands;
};

static void follow_plant_keys(rg_simulator *simulator) {
    rg_motion *motion = &simulator->motion;
    const double inertia = simulator->plant[RG_PLANT_WHEEL_INERTIA];
    motion->wheel_inertia = isnan(inertia) ? 0 : inertia;
    motion->frees_wheels = RG_WHEELS > 0 && simulator->plant[RG_PLANT_WHEEL_SPIN];
    if (!motion->frees_wheels) {
        memset(motion->slip_speeds, 0, sizeof motion->slip_speeds);
    }
}

static void hold_inputs(rg_simulator *simulator) {
    rg_commands_hold(&simulator->commands, simulator->motion.variables + 1 + RG_FIRST_INPUT);
}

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
    memcpy(made->plant, defaults->settings + RG_KEYS, sizeof made->plant);
    follow_plant_keys(made);
    hold_inputs(made);
    return RG_OK;
}

static bool is_plant_key(const rg_simulator *simulator, const char *key) {
    return simulator && key && strncmp(key, PLANT, sizeof PLANT - 1) == 0;
}

/* The plant's own keys, which do not follow the car's in memory. */
static rg_settings plant_settings(rg_simulator *simulator) {
    return (rg_settings){.keys = rg_generated_dynamics.keys + RG_KEYS,
                         .count = RG_PLANT_KEYS,
                         .values = simulator->plant};
}

static int pass_on(rg_simulator *simulator, const rg_settings *plant, int error) {
    return error ? rg_say(&simulator->vehicle.settings, error, "%s", plant->message) : RG_OK;
}

int rg_simulator_set(rg_simulator *simulator, const char *key, double value) {
    if (!is_plant_key(simulator, key)) {
        return rg_vehicle_set((rg_vehicle *)simulator, key, value);
    }
    rg_settings plant = plant_settings(simulator);
    RG_REQUIRE(simulator, RG_SLIDES || !value || strcmp(key, plant.keys[RG_PLANT_WHEEL_SPIN].name),
               RG_ERROR_VALUE, "This model's tyres do not slip. For %s, build one whose tyres do.",
               key);
    RG_TRY(pass_on(simulator, &plant, rg_settings_set(&plant, key, value)));
    follow_plant_keys(simulator);
    return RG_OK;
}

int rg_simulator_get(rg_simulator *simulator, const char *key, double *value) {
    if (!is_plant_key(simulator, key)) {
        return rg_settings_get((rg_settings *)simulator, key, value);
    }
    rg_settings plant = plant_settings(simulator);
    return pass_on(simulator, &plant, rg_settings_get(&plant, key, value));
}

int rg_simulator_key(rg_simulator *simulator, size_t index, const char **name, const char **unit) {
    const size_t car = RG_CAR_KEYS - 1; /* Less the tables' address. */
    if (!simulator || index < car) {
        return rg_settings_key((rg_settings *)simulator, index, name, unit);
    }
    RG_REQUIRE(simulator, index < car + RG_PLANT_KEYS, RG_ERROR_ARGUMENT,
               "There are only %zu keys.", car + RG_PLANT_KEYS);
    rg_settings plant = plant_settings(simulator);
    return pass_on(simulator, &plant, rg_settings_key(&plant, index - car, name, unit));
}

static int need_finite(rg_simulator *simulator, const double *values, size_t count, size_t needed) {
    RG_TRY(rg_need_array(simulator, values, count, needed));
    RG_REQUIRE(simulator, rg_all_finite(values, count), RG_ERROR_VALUE,
               "A value is not finite. Mend it.");
    return RG_OK;
}

int rg_simulator_set_state(rg_simulator *simulator, const double *state, size_t count) {
    RG_TRY(need_finite(simulator, state, count, 1 + RG_STATES));
    simulator->motion = (rg_motion){0};
    memcpy(simulator->motion.variables, state, count * sizeof *state);
    simulator->time = 0;
    follow_plant_keys(simulator);
    hold_inputs(simulator);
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

/* In parts, which end wherever the rate of the delayed commands changes. Returns the worst contact.
 */
static int obey_commands(rg_simulator *simulator, double duration_s) {
    const double *plant = simulator->plant, delay = plant[RG_PLANT_DELAY];
    const double shortest = SHORTEST_PART * (duration_s + delay);
    rg_motion *motion = &simulator->motion;
    double lags[RG_INPUTS], from[RG_INPUTS], to[RG_INPUTS];
    for (int i = 0; i < RG_INPUTS; i++) {
        lags[i] = plant[RG_FIRST_INPUT + i == RG_STEER ? RG_PLANT_STEER_LAG : RG_PLANT_ACCEL_LAG];
    }
    int worst = RG_CONTACT_HELD;
    for (double start = 0; start < duration_s && worst < RG_CONTACT_OFF_SURFACE;) {
        const double next =
            rg_commands_next(&simulator->commands, start + shortest - delay) + delay;
        const double end = next < duration_s - shortest ? next : duration_s;
        rg_commands_at(&simulator->commands, start - delay, from);
        rg_commands_at(&simulator->commands, end - delay, to);
        simulator->time +=
            rg_motion_follow(&simulator->vehicle, motion, from, to, lags, end - start, TOLERANCE);
        worst = motion->contact > worst ? motion->contact : worst;
        start = end;
    }
    return worst;
}

int rg_simulator_step(rg_simulator *simulator, const double *input, size_t count, double duration_s,
                      int *contact) {
    RG_TRY(check_step(simulator, input, count, RG_INPUTS, duration_s, contact));
    rg_commands_add(&simulator->commands, duration_s, input,
                    simulator->vehicle.scales + RG_FIRST_INPUT);
    *contact = obey_commands(simulator, duration_s);
    rg_commands_pass(&simulator->commands, duration_s, simulator->plant[RG_PLANT_DELAY]);
    if (*contact >= RG_CONTACT_OFF_SURFACE) {
        hold_inputs(simulator);
    }
    if (*contact == RG_CONTACT_UNDEFINED) {
        const char *state = simulator->motion.undefined;
        return stop_at_undefined(simulator, state ? "The rate of " : "A load", state ? state : "",
                                 contact);
    }
    return RG_OK;
}

/* Tyres whose slips are the inputs have no wheels to turn, and so spin or lock at once. */
static void overwhelm_tyres(const rg_vehicle *vehicle, double pedal, double *input) {
    for (int i = RG_FIRST_INPUT; i < RG_STATES; i++) {
        const double limit = rg_vehicle_bounded(vehicle, i, pedal * INFINITY);
        if (i != RG_STEER && isfinite(limit)) {
            input[i - RG_FIRST_INPUT] = limit;
        }
    }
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
    if (simulator->plant[RG_PLANT_WHEEL_SPIN] && RG_WHEELS == 0 && (low == -1 || high == 1)) {
        overwhelm_tyres(&simulator->vehicle, low, input);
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
    if (simulator->motion.frees_wheels) {
        double slips[RG_WHEELS + 1];
        rg_motion_report(&simulator->vehicle, &simulator->motion, slips, row + 2);
    }
    return RG_OK;
}

int rg_simulator_wheel_slip(rg_simulator *simulator, double *slip_ratio) {
    RG_TRY(rg_need_arguments(simulator, slip_ratio));
    RG_TRY(rg_need_road(simulator));
    double slips[RG_WHEELS + 1] = {0}, columns[RG_COLUMNS];
    if (simulator->motion.frees_wheels) {
        rg_motion_report(&simulator->vehicle, &simulator->motion, slips, columns);
    }
    *slip_ratio = 0;
    for (int i = 0; i < RG_WHEELS; i++) {
        *slip_ratio = fabs(slips[i]) > fabs(*slip_ratio) ? slips[i] : *slip_ratio;
    }
    return RG_OK;
}
