/* The car's motion from one measurement to the next, beside what its model makes of it by the
 * midpoint rule. */
#pragma once

#include "control/actuators.h"

typedef struct rg_measurement {
    bool is_finite;
    double state[1 + RG_FIRST_INPUT];
    double delay_s; /* The mpc.delay that it came with. */
} rg_measurement;

/* In the speed's scale. A slower car's tyres are too quick for a period to show them, and noise
 * alone would point its velocity anywhere. */
#define RG_BRISK 0.5

typedef enum rg_interval_kind {
    RG_UNKNOWN, /* A measurement or the commands are lacking, and with them the fields below. */
    RG_JUMPED,  /* The car did not get as far as its speed says. Or the caller missed a period. */
    RG_DRIVEN,
} rg_interval_kind;

typedef struct rg_interval {
    rg_interval_kind kind;
    bool is_brisk; /* It was driven, and fast enough to show how the car turns. */
    double duration_s, way_m;
    double way_error; /* Over what tells a jump. */
    double age;       /* Of its middle, in periods. */
    double middle[RG_FIRST_INPUT], sample[RG_PARAMETERS];
    double seen[RG_FIRST_INPUT], modelled[RG_FIRST_INPUT]; /* The states' mean rates. */
} rg_interval;

void rg_interval_find(rg_interval *interval, const rg_vehicle *vehicle,
                      const rg_actuators *actuators, const rg_measurement *from,
                      const rg_measurement *to);

/* The modelled rates if a correction were larger by `nudge`, or the commands that many periods
 * later where it is RG_LATER. */
enum {
    RG_LATER = -1
};
void rg_interval_nudged(const rg_interval *interval, const rg_vehicle *vehicle,
                        const rg_actuators *actuators, int correction, double nudge, double *rates);
