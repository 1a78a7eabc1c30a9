/* The sides on which a car can pass its obstacles, and the mesh that shows them.
 * A side is that of the car on which it has the obstacle: 0 for the right, and 1 for the left. */
#pragma once

#include "lap/footprint.h"
#include "lap/interface.h"

/* The offsets of a way along the road that takes no heed of the obstacles' present sides. */
typedef struct rg_way {
    double (*offset_at)(const void *context, double s);
    const void *context;
} rg_way;

typedef struct rg_passing {
    /* By side: the footprints that must be there, and those that must if one is, itself too. */
    rg_subset forced[2], implied[2][RG_MOST_FOOTPRINTS];
} rg_passing;

/* Returns the station at which the footprints close the road, or NaN. The setup has none. */
double rg_find_passing(rg_passing *passing, const rg_footprints *set, const rg_setup *setup);

/* How far the way must move to have a footprint on a side. It is negative if the way is clear. */
double rg_push(const rg_footprints *set, const rg_setup *setup, int index, int side, rg_way way);

/* The choice of `on_left`, among the open ones, that pushes the way least. */
rg_subset rg_nearest_sides(const rg_passing *passing, const rg_footprints *set,
                           const rg_setup *setup, rg_way way);

/* Writes the footprints' knots in order, and returns their count. Each is further than the slack
 * from the others, and from the stations given. */
int rg_footprint_knots(const rg_footprints *set, const double *stations, int count, double *knots);

/* Writes both lists in order, less the others that are near a kept one. Returns the count. */
int rg_merge_stations(const double *kept, int count, const double *others, int other_count,
                      double near, double *merged);

/* Makes the result that of a road which obstacles close. */
void rg_note_closed_road(rg_result *result, double s);

/* If the road's edge blocked a failed solve beside a footprint, names the obstacles instead. */
void rg_blame_footprints(const rg_setup *setup, rg_result *result);

extern const char rg_obstacles_name[];
