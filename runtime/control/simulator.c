#include "control/simulator.h"

#include <string.h>

#include "control/numbers.h"
#include "common/integrator.h"

static const double TOLERANCE = 1e-9, LONGEST_S = 3600;

/* A load that is 0 to the solvers' accuracy has not lifted. As a share of the car's weight. */
static const double LIFTED = -1e-6;

struct rg_simulator {
    rg_world world;
    double time;
    double variables[1 + RG_WIDTH]; /* The station, the states, and the controls last used. */
    int contact;
};

int rg_simulator_size(size_t *bytes) {
    if (!bytes) {
        return RG_ERROR_ARGUMENT;
    }
    *bytes = RG_ALIGNMENT + sizeof(rg_simulator);
    return RG_OK;
}

int rg_simulator_create(rg_simulator **simulator, void *memory, size_t bytes,
                        const rg_course *course) {
    if (!simulator) {
        return RG_ERROR_ARGUMENT;
    }
    *simulator = NULL;
    if (!memory || bytes < RG_ALIGNMENT + sizeof(rg_simulator)) {
        return memory ? RG_ERROR_MEMORY : RG_ERROR_ARGUMENT;
    }
    rg_simulator *made = *simulator = memset(rg_aligned(memory), 0, sizeof(rg_simulator));
    rg_world_init(&made->world, course, RG_CAR_KEYS);
    if (course->reference) {
        memcpy(made->variables, course->reference, (1 + RG_STATES) * sizeof(double));
    }
    return RG_OK;
}

static int need_finite(rg_simulator *simulator, const double *values, size_t count, size_t needed) {
    const int error = rg_world_need_count((rg_world *)simulator, values, count, needed);
    if (error || rg_all_finite(values, count)) {
        return error;
    }
    return rg_say(&simulator->world.settings, RG_ERROR_VALUE, "A value is not finite. Mend it.");
}

int rg_simulator_set_state(rg_simulator *simulator, const double *state, size_t count) {
    const int error = need_finite(simulator, state, count, 1 + RG_STATES);
    if (!error) {
        memset(simulator->variables, 0, sizeof simulator->variables);
        memcpy(simulator->variables, state, count * sizeof *state);
        simulator->time = 0;
    }
    return error;
}

static void road_at(const rg_simulator *simulator, double s, double *sample, double *row) {
    rg_track_sample(&simulator->world.track, s, sample);
    RG_CALL(station, (sample), row);
}

/* `loads` are the car's and the least of the tyres'. The rates are NaN off the surface. */
static void move(const rg_simulator *simulator, const double *state, double *rates, double *loads) {
    double sample[RG_SAMPLE], row[RG_ROW], variables[RG_WIDTH], room;
    memcpy(variables, state + 1, RG_STATES * sizeof *state);
    memcpy(variables + RG_STATES, simulator->variables + 1 + RG_STATES, RG_INPUTS * sizeof *state);
    road_at(simulator, state[0], sample, row);
    RG_CALL(motion, (variables, row, simulator->world.car), rates, loads);
    RG_CALL(room, (sample, variables + RG_OFFSET), &room);
    rates[0] = room > 1e-4 ? rates[0] : NAN;
}

static void find_rates(void *context, double time, const double *state, double *rates) {
    double loads[2];
    (void)time;
    move(context, state, rates, loads);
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

static int check_step(rg_simulator *simulator, double duration_s, const int *contact) {
    const int error =
        contact ? rg_world_need_road((rg_world *)simulator) : rg_say_null((rg_settings *)simulator);
    if (error || (duration_s > 0 && duration_s <= LONGEST_S)) {
        return error;
    }
    return rg_say(&simulator->world.settings, RG_ERROR_VALUE,
                  "The duration is %g. Give more than 0 and at most %g s.", duration_s, LONGEST_S);
}

int rg_simulator_step(rg_simulator *simulator, const double *input, size_t count, double duration_s,
                      int *contact) {
    int error = need_finite(simulator, input, count, RG_INPUTS);
    if (error || (error = check_step(simulator, duration_s, contact))) {
        return error;
    }
    const rg_world *world = &simulator->world;
    double *inputs = simulator->variables + 1 + RG_FIRST_INPUT, scales[1 + RG_STATES];
    for (int i = 0; i < RG_INPUTS; i++) {
        inputs[RG_INPUTS + i] = (input[i] - inputs[i]) / duration_s;
    }
    scales[0] = world->scales[RG_OFFSET];
    memcpy(scales + 1, world->scales, RG_STATES * sizeof *scales);
    const rg_equation equation = {
        .size = 1 + RG_STATES,
        .scales = scales,
        .tolerance = TOLERANCE,
        /* Short enough not to stride over a short bump of the road. */
        .longest_step = 0.1 * world->scales[RG_OFFSET] / world->scales[RG_SPEED],
        .rates = find_rates,
        .visit = watch_contact,
        .context = simulator,
    };
    simulator->contact = RG_CONTACT_HELD;
    const double reached = rg_integrate(&equation, 0, duration_s, simulator->variables);
    simulator->time += reached;
    *contact = reached < duration_s ? RG_CONTACT_OFF_SURFACE : simulator->contact;
    return RG_OK;
}

int rg_simulator_drive(rg_simulator *simulator, double accel_mps2, double steer_rad,
                       double duration_s, int *contact) {
    int error = need_finite(simulator, (const double[]){accel_mps2, steer_rad}, 2, 2);
    if (error || (error = check_step(simulator, duration_s, contact))) {
        return error;
    }
    double sample[RG_SAMPLE], row[RG_ROW], input[RG_INPUTS], low = -1, high = 1, accel;
    road_at(simulator, simulator->variables[0], sample, row);
    /* The pedal spans the part of the tyres' curve that rises. */
    for (int halving = 0; halving < 45; halving++) {
        const double pedal = (low + high) / 2;
        RG_CALL(traction, (simulator->variables + 1, row, simulator->world.car, &pedal, &steer_rad),
                input, &accel);
        *(accel < accel_mps2 ? &low : &high) = pedal;
    }
    return rg_simulator_step(simulator, input, RG_INPUTS, duration_s, contact);
}

int rg_simulator_state(rg_simulator *simulator, double *state, size_t count) {
    const int error = rg_world_need_count((rg_world *)simulator, state, count, 1 + RG_STATES);
    if (!error) {
        memcpy(state, simulator->variables, count * sizeof *state);
    }
    return error;
}

int rg_simulator_row(rg_simulator *simulator, double *row, size_t count) {
    int error = rg_world_need_count((rg_world *)simulator, row, count, RG_COLUMNS);
    if (!error && !(error = rg_world_need_road(&simulator->world))) {
        const double *variables = simulator->variables;
        rg_world_report(&simulator->world, simulator->time, variables[0], variables + 1, row);
    }
    return error;
}
