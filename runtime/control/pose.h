/* Converts between a pose in the world and one on the road. */
#pragma once

#include "control/interface.h"
#include "control/track.h"

rg_world_pose rg_pose_to_world(const rg_track *track, rg_road_pose pose);

/* Keeps to the stretch of road around `hint`, which may be NULL, unless the car is clearly on
 * another. The orientation need not be of unit length. */
rg_road_pose rg_pose_to_road(const rg_track *track, rg_world_pose pose, const rg_road_pose *hint);

/* Where a thing stands. Its `height` is over the surface, and its `excess` past the nearer edge. */
typedef struct rg_footing {
    rg_road_pose pose;
    double height, excess, lane_scale;
} rg_footing;

/* On the stretch of road around `hint`, or with NULL on the nearest, whichever way that runs. */
rg_footing rg_footing_of(const rg_track *track, const double *position, double yaw,
                         const rg_road_pose *hint);

/* The metres that a line of constant offset covers for each unit of the station. */
double rg_lane_scale(const rg_track *track, double s, double offset);
