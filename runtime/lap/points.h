/* The collocation points of a mesh, arranged for vector lanes and for threads.
 *
 * Each lane takes one interval, and the intervals in the lanes at one time are a group. A strip is
 * a run of groups in which each lane moves on from an interval to the next, and is the work of one
 * thread at a time. The strips depend on the mesh alone, so no result depends on the threads.
 */
#pragma once

#include "common/machine.h"
#include "common/workers.h"
#include "lap/layout.h"

/* Lane l has the interval first + l * spacing. Spare lanes repeat the last that is used, so that
 * they compute nothing odd. */
typedef struct rg_group {
    int first, spacing, used;
} rg_group;

/* The length is in groups, and is their spacing too. */
typedef struct rg_strip {
    int first_group, length;
} rg_strip;

/* In all tables of a group, number i of lane l lies at [i * lanes + l]. */
typedef struct rg_points {
    rg_workers *workers;
    int lanes, group_count, strip_count;
    rg_group *groups;
    rg_strip *strips;
    double *car;
    double *roads; /* For each group: the intervals' lengths, then each point's road sample. */
    int road_size;
} rg_points;

static inline int rg_interval_in(rg_group group, int lane) {
    return group.first + (lane < group.used ? lane : group.used - 1) * group.spacing;
}

/* Writes one point's numbers into its lane. */
static inline void rg_spread(const double *numbers, int count, double *lane, int lanes) {
    for (int i = 0; i < count; i++) {
        lane[i * lanes] = numbers[i];
    }
}

/* Borrows the workers. The arena tells if memory ran out. */
rg_points rg_points_create(rg_arena *arena, const rg_setup *setup, const rg_layout *layout,
                           rg_workers *workers);
