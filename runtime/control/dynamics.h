/* What a controller and a simulator need to know of a vehicle model. The generator fills it in. */
#pragma once

#include "common/numbers.h"
#include "common/road.h"
#include "control/sizes.h"

/* The states start with the offset and the heading, and end with the inputs, whose rates are the
 * controls. A stage's variables are its states and controls. The solvers see them scaled, and
 * followed by a slack for each soft constraint. */
enum {
    RG_OFFSET = 0,
    RG_HEADING = 1,
    RG_FIRST_INPUT = RG_STATES - RG_INPUTS,
    RG_WIDTH = RG_STATES + RG_INPUTS,
    RG_SLACK_WIDTH = RG_WIDTH + RG_SLACKS,
    RG_VALUES = 1 + RG_STATES + RG_SLACKS,
    RG_PROFILES = RG_PROFILES_SIZE(RG_CHANNELS),
    RG_RIGHT_EDGE = 3 * RG_EDGE_CHANNEL, /* Among the profiles. */
    RG_LEFT_EDGE = RG_RIGHT_EDGE + 3,
    RG_GRIP = 3 * RG_GRIP_CHANNEL,
};

typedef struct rg_name {
    const char *name, *unit;
} rg_name;

typedef struct rg_dynamics {
    const rg_key *keys;         /* The controller's RG_KEYS, and then the plant's. */
    const rg_name *lists[3];    /* By rg_list. */
    const char *const *bounded; /* The names of the variables, then of the soft constraints. */
    const rg_table *tables;     /* RG_TABLES of them. */
} rg_dynamics;

extern const rg_dynamics rg_generated_dynamics;

/* Calls a kernel of `generator/control/horizon.py`: RG_CALL(constants, (car), scales, low, high).
 * They work in SI units, but for those of a stage's scaled variables. */
#define RG_LISTED(...) __VA_ARGS__
#define RG_CALL(kernel, arguments, ...)                                                            \
    rg_stage_##kernel##_scalar((const double *[]){RG_LISTED arguments}, (double *[]){__VA_ARGS__})
