#include "control/motion.h"

#include <string.h>

#include "common/integrator.h"

/* A load that is 0 to the solvers' accuracy has not lifted. As a share of the car's weight. */
static const double LIFTED = -1e-6;

enum {
    A_LOAD = 1 + RG_STATES,
    NEITHER
};

typedef struct drive {
    const rg_vehicle *vehicle;
    const double *controls;
    int contact;
    int undefined; /* The rate that last was not finite on the surface, a load, or neither. */
} drive;

/* `loads` are the car's and the least of the tyres'. Returns whether the car is on the surface. */
static bool move(const drive *car, const double *state, double *rates, double *loads) {
    double profiles[RG_PROFILES], sample[RG_PARAMETERS], variables[RG_WIDTH], regularity;
    memcpy(variables, state + 1, RG_STATES * sizeof *state);
    memcpy(variables + RG_STATES, car->controls, RG_INPUTS * sizeof *state);
    rg_track_profiles(&car->vehicle->track, state[0], profiles);
    RG_CALL(road_sample, (profiles), sample);
    RG_CALL(motion, (variables, sample, car->vehicle->car), rates, loads);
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
    (void)time;
    const bool on_surface = move(car, state, rates, loads);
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
    double rates[1 + RG_STATES], loads[2];
    (void)time;
    move(car, state, rates, loads);
    const int contact = loads[0] < LIFTED   ? RG_CONTACT_AIRBORNE
                        : loads[1] < LIFTED ? RG_CONTACT_TYRE_LIFTED
                                            : RG_CONTACT_HELD;
    car->contact = contact > car->contact ? contact : car->contact;
}

void rg_motion_rates(const rg_vehicle *vehicle, const rg_motion *motion, double *rates) {
    drive car = {vehicle, motion->variables + 1 + RG_STATES, RG_CONTACT_HELD, NEITHER};
    find_rates(&car, 0, motion->variables, rates);
}

double rg_motion_advance(const rg_vehicle *vehicle, rg_motion *motion, const double *input,
                         double duration_s, double tolerance) {
    double *inputs = motion->variables + 1 + RG_FIRST_INPUT, scales[1 + RG_STATES];
    for (int i = 0; i < RG_INPUTS; i++) {
        inputs[RG_INPUTS + i] = (input[i] - inputs[i]) / duration_s;
    }
    scales[0] = vehicle->scales[RG_OFFSET];
    memcpy(scales + 1, vehicle->scales, RG_STATES * sizeof *scales);
    drive car = {vehicle, inputs + RG_INPUTS, RG_CONTACT_HELD, NEITHER};
    const rg_equation equation = {
        .size = 1 + RG_STATES,
        .scales = scales,
        .tolerance = tolerance,
        /* Short enough not to stride over a short bump of the road. */
        .longest_step = 0.1 * vehicle->scales[RG_OFFSET] / vehicle->scales[RG_SPEED],
        .rates = find_rates,
        .visit = watch_contact,
        .context = &car,
    };
    const double reached = rg_integrate(&equation, 0, duration_s, motion->variables);
    const int stop = car.undefined == NEITHER ? RG_CONTACT_OFF_SURFACE : RG_CONTACT_UNDEFINED;
    const rg_name *states = rg_generated_dynamics.lists[RG_LIST_STATES];
    motion->contact = reached < duration_s ? stop : car.contact;
    motion->undefined = car.undefined < A_LOAD ? states[car.undefined].name : NULL;
    return reached;
}
