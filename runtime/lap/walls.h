/* Keeps a car's outline off the walls, and measures how far it is past them. */
#pragma once

#include "lap/setup.h"
#include "lap/tuning.h"

/* Where the outline's corners were at the sample before, by side and end. */
typedef struct rg_trail {
    bool exists;
    double corners[2][2][3];
} rg_trail;

/* Whether a disc whose centre is so far from the edge, across the road, can reach the wall. */
static inline bool rg_is_near_edge(const rg_setup *setup, double distance) {
    return !(distance > NEAR_EDGE * setup->outline.radius + setup->tolerances.of[RG_TRACK_EXCESS]);
}

/* Writes the right and the left fence into a road sample. */
void rg_put_fences(const rg_setup *setup, double s, const double *profiles, double *sample);

/* Draws the scaled offset's bounds in, to where a car that is a disc would touch a wall. */
void rg_fit_disc(const rg_setup *setup, double s, const double *profiles, double *right,
                 double *left);

/* How far the outline is past the walls, or 0. The trail may be NULL. */
double rg_wall_excess(const rg_setup *setup, double s, const double *profiles, double offset,
                      double heading, rg_trail *trail);
