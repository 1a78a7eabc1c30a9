/* Watches whether the car does what its model says, and whether it slides. */
#pragma once

#include "control/interval.h"

enum {
    RG_WATCHED = RG_FIRST_INPUT + 1,
    RG_FORCES = 4,
};

/* An error in shares of what is tolerated: its recent mean, its last value, and the mean size of
 * its changes, which is its noise. */
typedef struct rg_residual {
    double mean, last, jitter;
} rg_residual;

/* Of a force of the tyres, in the residual's unit. */
typedef struct rg_force_watch {
    rg_residual residual;
    double usual;             /* The error's mean over some seconds. */
    double modelled, by_grip; /* Recent means of the force, and of its derivative by the grip. */
    double unsettled;         /* How far the force is from that mean. */
} rg_force_watch;

typedef struct rg_monitor {
    rg_residual rates[RG_WATCHED]; /* Of each state, and last of the station. */
    rg_force_watch forces[RG_FORCES];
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
