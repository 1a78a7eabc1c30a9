/* Converts between a pose in the world and one on the road. */
#pragma once

#include "control/interface.h"
#include "control/track.h"

rg_world_pose rg_pose_to_world(const rg_track *track, rg_road_pose pose);

/* Keeps to the stretch of road around `hint`, which may be NULL, unless the car is clearly on
 * another. The orientation need not be of unit length. */
rg_road_pose rg_pose_to_road(const rg_track *track, rg_world_pose pose, const rg_road_pose *hint);
