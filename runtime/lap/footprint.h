/* Where obstacles stand on the road, and the offsets at which a car clears them.
 * `generator/solvers/interpreted/footprint.py` is the twin. */
#pragma once

#include <stdint.h>

#include "common/obstacle.h"
#include "lap/setup.h"

enum {
    RG_MOST_FOOTPRINTS = 64, /* One for each bit of an rg_subset. */
    RG_FOOTPRINT_KNOTS = 8,
    RG_FOOTPRINT_SPOTS = 7 /* What one adds to a wall. */
};

typedef uint64_t rg_subset;

/* A rectangle in a tangent plane. `forward` is a unit vector. */
typedef struct rg_box {
    rg_spot centre, forward;
    double half_length, half_width;
} rg_box;

/* An obstacle where it meets the road. It has several if the road comes by more than once. */
typedef struct rg_footprint {
    double first, last; /* The car's stations between which it counts. */
    double s;
    rg_edge_frame frame; /* At that station, near its centre, and with the left as outward. */
    rg_box box;
    double speed; /* Along the road. */
    double berth; /* The room across the road that the heading of a car with no fences takes. */
    /* It may be anywhere between these stations, at its own offset and heading. */
    double band[2];
    /* Where the car's front reaches each corner, and where its rear leaves that behind. */
    double knots[RG_FOOTPRINT_KNOTS];
} rg_footprint;

typedef struct rg_footprints {
    rg_outline body;   /* Its radius is the distance to keep from an obstacle. */
    double from, to;   /* The stations that are driven. */
    double period;     /* After which they repeat, or 0. */
    double slack;      /* A mesh node that is this near to a knot serves for it. */
    rg_subset on_left; /* Those that the car has on its left as it passes. */
    int count;
    bool overflows;
    rg_footprint all[RG_MOST_FOOTPRINTS];
} rg_footprints;

static inline rg_subset rg_only(int index) {
    return (rg_subset)1 << index;
}

/* Empties the set. It is for a whole lap, unless the setup is that of a stretch. The slack is in
 * wheelbases. */
void rg_footprints_init(rg_footprints *set, const rg_setup *setup, double from, double to,
                        double slack);

/* Adds those of an obstacle, as if it stood still, in the order of their stations. */
void rg_footprints_add(rg_footprints *set, const rg_setup *setup, const rg_obstacle *obstacle);

/* Whether a footprint counts at a station, which this moves by whole periods to lie near it. */
bool rg_is_beside(const rg_footprints *set, int index, double *s);

/* The furthest out, towards a side, that a car may be which has the footprint on that side and
 * heads along the road. */
double rg_room_beside(const rg_footprints *set, const rg_setup *setup, int index, int side,
                      double s);

/* These take the setup's footprints. The first draws in the scaled offset's bounds. */
void rg_fit_between_footprints(const rg_setup *setup, double s, double *right, double *left);

/* Writes the spots that join those on one side to the wall's last spot, and returns their count. */
int rg_footprint_spots(const rg_setup *setup, int side, double s, rg_spot last, rg_spot *spots);

/* How much nearer than it should the car is to one of them. It is negative if the car is clear. */
double rg_footprint_excess(const rg_setup *setup, int index, double s, double offset,
                           double heading);
