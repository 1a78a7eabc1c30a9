/* A rectangle that stands or moves on the road, as a caller gives it. */
#pragma once

#include <math.h>
#include <stddef.h>

#include "common/settings.h"

enum {
    RG_OBSTACLE_COLUMNS = 7,
    RG_MOST_OBSTACLES = 32
};

/* One row of the caller's table. The centre is in the world's frame, and the speed is along the
 * yaw. */
typedef struct rg_obstacle {
    double centre[3], yaw, length, width, speed;
} rg_obstacle;

/* Returns 0, or an error whose message it leaves in `settings`. With no rows, `table` may be NULL
 * and `columns` anything. */
int rg_obstacles_check(rg_settings *settings, const double *table, size_t rows, size_t columns);

/* The distance to keep from an obstacle, for a value of mpc.clearance that may be unset. */
static inline double rg_clearance(double setting, double wheelbase) {
    return isnan(setting) ? 0.1 * wheelbase : setting;
}

static inline rg_obstacle rg_obstacle_of(const double *table, size_t row) {
    const double *at = table + row * RG_OBSTACLE_COLUMNS;
    return (rg_obstacle){{at[0], at[1], at[2]}, at[3], at[4], at[5], at[6]};
}
