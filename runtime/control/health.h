/* Watches whether the car does what its model says, and whether it slides. */
#pragma once

#include "control/interval.h"

enum {
    RG_WATCHED = RG_FIRST_INPUT + 1
};

typedef struct rg_monitor {
    /* For each state's rate, and last for the station's: the recent mean of its error, as a share
     * of what is tolerated; the last error; and the mean size of its changes, which is its noise.
     */
    double errors[RG_WATCHED], last[RG_WATCHED], jitters[RG_WATCHED];
    double watched_s;
    double sideslip_rad; /* By which the rear axle travels left of where the car points. */
} rg_monitor;

/* Takes a finite measurement's states and the interval that led to them, before the vehicle learns
 * from that. */
void rg_monitor_update(rg_monitor *monitor, const rg_vehicle *vehicle,
                       const rg_actuators *actuators, const double *states,
                       const rg_interval *interval);

/* Sets the health and its two numbers. */
void rg_monitor_report(const rg_monitor *monitor, const rg_vehicle *vehicle,
                       rg_step_result *result);
