/* A car on a road, with its settings: what a controller and a simulator share. Each starts with it,
 * so that these calls serve both. The generated header documents them. */
#pragma once

#include "common/fence.h"
#include "control/interface.h"
#include "control/track.h"

/* What a library is built with. The cache's have no road and no reference. */
typedef struct rg_defaults {
    const double *settings, *road, *reference;
    size_t road_count, reference_rows;
    int table_count;
    const rg_rows *tables;
} rg_defaults;

typedef struct rg_vehicle {
    rg_settings settings;
    double car[RG_CAR_SIZE]; /* The settings, then what a controller has learnt. */
    rg_track track;
    rg_tables tables;
    rg_table table_room[RG_TABLES ? RG_TABLES : 1];

    /* These follow from the settings. Bounds are scaled. */
    double scales[RG_SLACK_WIDTH];
    double lower[RG_SLACK_WIDTH], upper[RG_SLACK_WIDTH];
    double soft_lower[RG_SLACKS], soft_upper[RG_SLACKS];
    rg_outline outline;
    bool sound; /* Whether all of them can be used. */
} rg_vehicle;

#define RG_ALIGNMENT 64

/* Clears `size` bytes at the first aligned address in the caller's memory, and starts them with a
 * vehicle that offers its first `keys` settings to the caller. It borrows the road. */
void *rg_vehicle_place(void *memory, size_t size, const rg_defaults *defaults, int keys);

int rg_vehicle_set(rg_vehicle *vehicle, const char *key, double value);
int rg_vehicle_set_table(rg_vehicle *vehicle, const char *key, const double *table, size_t rows,
                         size_t columns);
int rg_vehicle_set_road(rg_vehicle *vehicle, const double *road, size_t count);
int rg_vehicle_lap_length(rg_vehicle *vehicle, double *length_m);
int rg_vehicle_extent(rg_vehicle *vehicle, double *start_m, double *end_m, int *closed);
int rg_vehicle_edges(rg_vehicle *vehicle, double s_m, double *offset_min, double *offset_max);

/* The time that the car takes for a wheelbase at its typical speed: 0.26 s at full size. */
static inline double rg_unit_time(const rg_vehicle *vehicle) {
    return vehicle->scales[RG_OFFSET] / vehicle->scales[RG_SPEED];
}

/* The friction coefficient at an offset from the station of these profiles. */
double rg_vehicle_friction(const rg_vehicle *vehicle, const double *profiles, double offset);

/* The nearest value within a variable's hard bounds. */
double rg_vehicle_bounded(const rg_vehicle *vehicle, int variable, double value);

/* All the columns, from the variables at one time and station. */
void rg_vehicle_report(const rg_vehicle *vehicle, double time, double s, const double *variables,
                       double *row);

/* Each gives an error and a message unless its condition holds, and the handle is not NULL. */
int rg_need_array(void *handle, const void *array, size_t count, size_t needed);
int rg_need_road(void *handle);
int rg_need_car_on_road(void *handle);
