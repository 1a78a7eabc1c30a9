/* What a controller and a simulator need to know of a vehicle model. The generator fills it in. */
#ifndef RG_CONTROL_DYNAMICS_H
#define RG_CONTROL_DYNAMICS_H

#include "control/sizes.h"
#include "common/model.h"
#include "common/road.h"

/* The states start with the offset and the heading, and end with the inputs, whose rates are the
 * controls. A step's variables are its states and controls. The solvers see them scaled, and
 * followed by a slack for each soft limit. */
enum {
    RG_OFFSET = 0,
    RG_HEADING = 1,
    RG_FIRST_INPUT = RG_STATES - RG_INPUTS,
    RG_WIDTH = RG_STATES + RG_INPUTS,
    RG_SLACK_WIDTH = RG_WIDTH + RG_SOFT_LIMITS,
    RG_VALUES = 1 + RG_STATES + RG_SOFT_LIMITS,
    RG_SAMPLE = RG_PROFILES_SIZE(RG_CHANNELS),
};

typedef struct rg_name {
    const char *name;
    const char *unit;
} rg_name;

/* Kernels work in SI units, but for those of a step's scaled variables. A step's row starts with
 * the road's. `transcription/horizon.py` gives the kernels' arguments and results. */
typedef struct rg_dynamics {
    const rg_key *keys;
    const rg_name *states; /* With the station first. */
    const rg_name *columns;
    rg_pattern jacobian;

    rg_kernel *constants, *bounds, *linear, *stage;
    rg_kernel *station, *motion, *traction, *cruise, *report, *frame, *room;
} rg_dynamics;

extern const rg_dynamics rg_generated_dynamics;

/* Calls a kernel: RG_CALL(room, (sample, &offset), &room). */
#define RG_LISTED(...) __VA_ARGS__
#define RG_CALL(kernel, arguments, ...)                                                            \
    rg_generated_dynamics.kernel((const double *[]){RG_LISTED arguments}, (double *[]){__VA_ARGS__})

#endif
