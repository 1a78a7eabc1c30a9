/* A road that can be read anywhere: a closed one repeats, and an open one runs on straight. */
#pragma once

#include "common/table.h"
#include "control/dynamics.h"

typedef struct rg_track {
    rg_profile channels[RG_CHANNELS];
    bool closed;
    double start, end, length; /* The length is 0 until a road is read. */
    double gain[RG_CHANNELS];  /* Of each channel over a lap, such as the heading's whole turn. */
    /* Factors on the friction, by station and offset. NULL if the road has none. */
    const double *grip_map;
    rg_axis grip_axes[2];
} rg_track;

/* Borrows the numbers of a road table. Returns NULL, or a complaint and leaves `track` as it is. */
const char *rg_track_read(rg_track *track, const double *table, size_t count);

void rg_track_profiles(const rg_track *track, double s, double *profiles);

/* At the middle, but with mean rates, so that stages turn by the right angle across a kink. */
void rg_track_profiles_between(const rg_track *track, double from, double to, double *profiles);

/* The same place within the first lap. */
double rg_track_wrap(const rg_track *track, double s);

/* From one station to another, the shorter way round. */
double rg_track_distance(const rg_track *track, double from, double to);

/* How far an offset lies outside the edges: negative on the road. */
double rg_excess(const double *profiles, double offset);

/* The nearest offset that is on the road, or else well clear of the surface's fold and rim. */
double rg_regular_offset(const double *profiles, double offset);
