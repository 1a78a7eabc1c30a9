#include "control/motion.h"

#include <string.h>

#include "common/integrator.h"

/* A load that is 0 to the solvers' accuracy has not lifted. As a share of the car's weight. */
static const double LIFTED = -1e-6;

/* A shorter lag counts as none. */
static const double LEAST_LAG_S = 1e-6;

enum {
    FIRST_WHEEL = 1 + RG_STATES, /* Among what is integrated. */
    MOVING = FIRST_WHEEL + RG_WHEELS,
};

enum {
    A_LOAD = 1 + RG_STATES,
    NEITHER
};

typedef struct drive {
    const rg_vehicle *vehicle;
    const rg_motion *motion;
    int contact;
    int undefined; /* The rate that last was not finite on the surface, a load, or neither. */
    /* An input's rate is its command's, and a transient that fades with its lag. */
    double ramps[RG_INPUTS], transients[RG_INPUTS], lags[RG_INPUTS];
} drive;

static void find_controls(const drive *car, double time, double *controls) {
    for (int i = 0; i < RG_INPUTS; i++) {
        const double transient = car->transients[i];
        controls[i] = car->ramps[i] + (transient ? transient * exp(-time / car->lags[i]) : 0);
    }
}

/* `loads` are the car's and the least of the tyres'. Returns whether the car is on the surface. */
static bool move(const drive *car, double time, const double *state, double *rates, double *loads) {
    double profiles[RG_PROFILES], sample[RG_PARAMETERS], variables[RG_WIDTH], regularity;
    memcpy(variables, state + 1, RG_STATES * sizeof *state);
    find_controls(car, time, variables + RG_STATES);
    rg_track_profiles(&car->vehicle->track, state[0], profiles);
    if (RG_WHEELS > 0 && car->motion->frees_wheels) {
        double slips[RG_WHEELS + 1], columns[RG_COLUMNS];
        RG_CALL(wheel_spin,
                (variables, state + FIRST_WHEEL, profiles, car->vehicle->car,
                 &car->motion->wheel_inertia),
                rates, loads, slips, columns);
    } else {
        RG_CALL(road_sample, (profiles), sample);
        RG_CALL(motion, (variables, sample, car->vehicle->car), rates, loads);
    }
    RG_CALL(regularity, (profiles, variables + RG_OFFSET), &regularity);
    return regularity > 1e-4;
}

static int first_undefined(const double *rates, const double *loads) {
    for (int i = 0; i <= RG_STATES; i++) {
        if (!isfinite(rates[i])) {
            return i;
        }
    }
    return rg_all_finite(loads, 2) ? NEITHER : A_LOAD;
}

/* A rate of NaN keeps the integrator out of where the equations do not hold. */
static void find_rates(void *context, double time, const double *state, double *rates) {
    drive *car = context;
    double loads[2];
    const bool on_surface = move(car, time, state, rates, loads);
    const int undefined = first_undefined(rates, loads);
    if (undefined != NEITHER || !on_surface) {
        rates[0] = NAN;
        /* The later stages of a try only inherit its first NaN. */
        if (rg_all_finite(state, 1 + RG_STATES)) {
            car->undefined = on_surface ? undefined : NEITHER;
        }
    }
}

static void watch_contact(void *context, double time, const double *state) {
    drive *car = context;
    double rates[MOVING], loads[2];
    move(car, time, state, rates, loads);
    const int contact = loads[0] < LIFTED   ? RG_CONTACT_AIRBORNE
                        : loads[1] < LIFTED ? RG_CONTACT_TYRE_LIFTED
                                            : RG_CONTACT_HELD;
    car->contact = contact > car->contact ? contact : car->contact;
}

void rg_motion_rates(const rg_vehicle *vehicle, const rg_motion *motion, double *rates) {
    const rg_motion gripping = {.frees_wheels = false};
    drive car = {.vehicle = vehicle, .motion = &gripping, .undefined = NEITHER};
    memcpy(car.ramps, motion->variables + 1 + RG_STATES, sizeof car.ramps);
    find_rates(&car, 0, motion->variables, rates);
}

double rg_motion_advance(const rg_vehicle *vehicle, rg_motion *motion, const double *input,
                         double duration_s, double tolerance) {
    const double none[RG_INPUTS] = {0};
    return rg_motion_follow(vehicle, motion, input, input, none, duration_s, tolerance);
}

double rg_motion_follow(const rg_vehicle *vehicle, rg_motion *motion, const double *from,
                        const double *to, const double *lags, double duration_s, double tolerance) {
    double *inputs = motion->variables + 1 + RG_FIRST_INPUT, state[MOVING], scales[MOVING];
    drive car = {.vehicle = vehicle, .motion = motion, .undefined = NEITHER};
    for (int i = 0; i < RG_INPUTS; i++) {
        const bool lagging = lags[i] >= LEAST_LAG_S;
        car.lags[i] = lags[i];
        car.ramps[i] = (to[i] - (lagging ? from[i] : inputs[i])) / duration_s;
        car.transients[i] = lagging ? (from[i] - inputs[i]) / lags[i] - car.ramps[i] : 0;
    }
    for (int i = 0; i < MOVING; i++) {
        state[i] = i < FIRST_WHEEL ? motion->variables[i] : motion->slip_speeds[i - FIRST_WHEEL];
        scales[i] = vehicle->scales[i >= FIRST_WHEEL ? RG_SPEED : i ? i - 1 : RG_OFFSET];
    }
    const rg_equation equation = {
        .size = FIRST_WHEEL + (motion->frees_wheels ? RG_WHEELS : 0),
        .scales = scales,
        .tolerance = tolerance,
        /* Short enough not to stride over a short bump of the road. */
        .longest_step = 0.1 * vehicle->scales[RG_OFFSET] / vehicle->scales[RG_SPEED],
        .rates = find_rates,
        .visit = watch_contact,
        .context = &car,
    };
    const double reached = rg_integrate(&equation, 0, duration_s, state);
    memcpy(motion->variables, state, FIRST_WHEEL * sizeof *state);
    for (int i = FIRST_WHEEL; i < MOVING; i++) {
        motion->slip_speeds[i - FIRST_WHEEL] = state[i];
    }
    find_controls(&car, reached, inputs + RG_INPUTS);
    const int stop = car.undefined == NEITHER ? RG_CONTACT_OFF_SURFACE : RG_CONTACT_UNDEFINED;
    const rg_name *states = rg_generated_dynamics.lists[RG_LIST_STATES];
    motion->contact = reached < duration_s ? stop : car.contact;
    motion->undefined = car.undefined < A_LOAD ? states[car.undefined].name : NULL;
    return reached;
}

void rg_motion_report(const rg_vehicle *vehicle, const rg_motion *motion, double *slips,
                      double *columns) {
    double profiles[RG_PROFILES], rates[MOVING], loads[2];
    rg_track_profiles(&vehicle->track, motion->variables[0], profiles);
    RG_CALL(wheel_spin,
            (motion->variables + 1, motion->slip_speeds, profiles, vehicle->car,
             &motion->wheel_inertia),
            rates, loads, slips, columns);
}
