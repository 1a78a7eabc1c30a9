/* A road that can be read at any station: a closed one repeats, and an open one runs on straight.
 */
#ifndef RG_CONTROL_TRACK_H
#define RG_CONTROL_TRACK_H

#include <stdbool.h>
#include <stddef.h>

#include "control/dynamics.h"
#include "common/problem.h"

typedef struct rg_track {
    rg_profile channels[RG_CHANNELS];
    bool closed;
    double start, end;
    double gain[RG_CHANNELS]; /* Of each channel over a lap, such as the heading's whole turn. */
} rg_track;

/* Borrows the numbers of a road table. Returns NULL, or a complaint and leaves `track` as it is. */
const char *rg_track_read(rg_track *track, const double *table, size_t count);

void rg_track_sample(const rg_track *track, double s, double *sample);

/* At the middle, but with mean rates, so that steps turn by the right angle across a kink. */
void rg_track_sample_between(const rg_track *track, double from, double to, double *sample);

/* The same place within the first lap. */
double rg_track_wrap(const rg_track *track, double s);

/* From one station to another, the shorter way round. */
double rg_track_gap(const rg_track *track, double from, double to);

/* How far an offset lies outside the edges: negative on the road. */
double rg_excess(const double *sample, double offset);

/* The nearest offset that is on the road, or else well clear of the surface's fold and rim. */
double rg_regular_offset(const double *sample, double offset);

#endif
