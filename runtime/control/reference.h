/* What a controller follows: a table by station, of whole states or of a path and its speed. */
#pragma once

#include "control/vehicle.h"

enum {
    RG_PATH_COLUMNS = 3,             /* Station, offset and speed. */
    RG_PLAN_COLUMNS = 2 + RG_STATES, /* A whole state, and the friction that it was made for. */
    RG_MOST_SPEED_FACTORS = 2048,
    RG_MOST_LEAD_IN = 256,
};

/* Factors on a table's speeds, at evenly spaced stations. With a count of 0 there are none. */
typedef struct rg_speed_factors {
    int count;
    bool closed;
    double start, spacing;
    double pedal[RG_INPUTS]; /* What each input gains for 1 m/s² more. */
    float settled[RG_MOST_SPEED_FACTORS];
    /* These take their place over one stretch, and lead to them from an earlier speed. */
    int lead_first, lead_count;
    float lead_in[RG_MOST_LEAD_IN];
} rg_speed_factors;

typedef struct rg_reference {
    const double *table;
    size_t rows, columns;
    const rg_speed_factors *factors;
} rg_reference;

/* Returns an error and leaves a message if the table cannot be followed. */
int rg_reference_check(rg_vehicle *vehicle, rg_reference reference);

/* Where a place lies among the factors' stations, or else the nearer end of them. */
double rg_place_among(const rg_speed_factors *factors, const rg_track *track, double s);

/* Each takes a station's number, which may lie up to a lap before or after the road. */
double rg_speed_factor(const rg_speed_factors *factors, int station);
double rg_settled_factor(const rg_speed_factors *factors, int station);
int rg_lead_in_index(const rg_speed_factors *factors, int station); /* Or -1. */

/* The table's own offset and speed. */
void rg_reference_path(const rg_track *track, rg_reference reference, double s, double *offset,
                       double *speed);

/* Writes what each input gains for 1 m/s² more, by the model's steady motion. */
void rg_find_pedal(const rg_vehicle *vehicle, double *pedal);

/* Changes whole states to those of the same path at `factor` times the speed. `accel` is what the
 * factor's own change adds to the acceleration. */
void rg_change_speed(const rg_vehicle *vehicle, const double *pedal, double s, double factor,
                     double accel, double *states);

/* The states to be in at a station. A path's other states are those of steady motion along it. */
void rg_reference_at(const rg_vehicle *vehicle, rg_reference reference, double s, double *states);
