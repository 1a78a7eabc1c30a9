/* The road about the car, unrolled along the reference's path into a plane. Lengths and angles near
 * that path are true there, so rectangles can be compared as on a flat road. */
#pragma once

#include "control/point_mass.h"
#include "control/reference.h"

/* A window of evenly spaced stations moves with the car, which is between station RG_AT_CAR and the
 * next. The ribbon also reaches behind station 0. */
enum {
    RG_RIBBON = 256,
    RG_BEHIND = 24,
    RG_WINDOW = RG_RIBBON - RG_BEHIND - 4,
    RG_AT_CAR = 1,
};

typedef struct rg_vector {
    double x, y;
} rg_vector;

typedef struct rg_ribbon_station {
    rg_vector point, forward; /* The reference's point, and the road's direction. */
    double angle, middle;     /* That direction, and the length of the line of offset 0. */
    double offset, edges[2];
    rg_vector course, body; /* The reference's directions of travel and of the car. */
    double curvature;
    rg_path_segment segment;
    rg_ellipse limit;
} rg_ribbon_station;

/* Stations are numbered from s = 0, and on through the laps. Those from `first` up to `end` are
 * known, and each lies at its number modulo the ring's size. */
typedef struct rg_ribbon {
    double spacing;
    long long first, end, origin; /* The last is the window's station 0. */
    rg_waypoint points[3];        /* About the station `end`. */
    double offsets[3], headings[3];
    rg_ribbon_station ring[RG_RIBBON];
} rg_ribbon;

/* For another road, reference or car. */
static inline void rg_ribbon_forget(rg_ribbon *ribbon) {
    ribbon->end = ribbon->first;
}

static inline const rg_ribbon_station *rg_unrolled(const rg_ribbon *ribbon, int i) {
    return &ribbon->ring[(unsigned long long)(ribbon->origin + i) % RG_RIBBON];
}

/* The length of a line of constant offset up to a station, from no particular start. */
static inline double rg_lane_at(const rg_ribbon_station *at, double offset) {
    return at->middle - offset * at->angle;
}

static inline double rg_dot(rg_vector a, rg_vector b) {
    return a.x * b.x + a.y * b.y;
}

static inline double rg_cross(rg_vector a, rg_vector b) {
    return a.x * b.y - a.y * b.x;
}

static inline rg_vector rg_left_of(rg_vector a) {
    return (rg_vector){-a.y, a.x};
}

static inline rg_vector rg_moved(rg_vector from, double by, rg_vector along) {
    return (rg_vector){from.x + by * along.x, from.y + by * along.y};
}

/* By the angle whose cosine and sine are `by`. */
static inline rg_vector rg_turned(rg_vector a, rg_vector by) {
    return (rg_vector){a.x * by.x - a.y * by.y, a.x * by.y + a.y * by.x};
}

static inline rg_vector rg_unit(rg_vector a) {
    const double inverse = 1 / sqrt(rg_dot(a, a) + 1e-300);
    return (rg_vector){a.x * inverse, a.y * inverse};
}

/* Makes the window's first `count` stations known, and those behind them. */
void rg_ribbon_cover(rg_ribbon *ribbon, const rg_vehicle *vehicle, rg_reference reference,
                     int count);

typedef struct rg_ribbon_place {
    rg_vector point, forward;
    double lane;
} rg_ribbon_place;

/* `station` may lie between two. Past the known ones, the road runs on straight. */
rg_ribbon_place rg_ribbon_at(const rg_ribbon *ribbon, double station, double offset);
