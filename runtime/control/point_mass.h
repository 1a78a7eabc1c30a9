/* The car on a given path, as a point mass in a friction ellipse. Speeds are squared. */
#pragma once

#include "control/vehicle.h"

/* Half axes, as shares of friction times load. */
typedef struct rg_ellipse {
    double across, driving, braking;
} rg_ellipse;

/* A force per unit of mass that is linear in the squared speed. */
typedef struct rg_force {
    double at_rest, gain;
} rg_force;

/* What the air does at some speed, over its square, and the most that an engine gives there: all
 * per unit of mass. */
typedef struct rg_at_speed {
    double drag, downforce, engine, top_speed;
} rg_at_speed;

/* A point of the path, with the road's own axes and edges there. */
typedef struct rg_waypoint {
    double position[3], forward[3], normal[3], edges[2], squared, friction;
} rg_waypoint;

/* The path from one station to the next, and what the table asks of the tyres there. The air is
 * taken at the table's speed. */
typedef struct rg_path_segment {
    double length, friction, squared, pull, engine, top_speed;
    rg_force across, load, resistance;
} rg_path_segment;

static inline double rg_force_at(rg_force of, double squared) {
    return of.at_rest + of.gain * squared;
}

static inline rg_ellipse rg_scaled_ellipse(rg_ellipse of, double size) {
    return (rg_ellipse){size * of.across, size * of.driving, size * of.braking};
}

rg_waypoint rg_waypoint_at(const rg_vehicle *vehicle, double s, double offset, double speed);

/* From the second of three points to the third. */
rg_path_segment rg_segment_through(const double *car, const rg_waypoint *points, double squared,
                                   double next_squared);

double rg_grip_at(const double *car, const rg_path_segment *at, double squared);

/* In the shape of `used`. With a ratio of 1, the table itself keeps within this. */
rg_ellipse rg_ellipse_at(const double *car, const rg_path_segment *at, rg_ellipse used,
                         double ratio);

/* Narrows a range of speeds to those at which so much friction holds the car on the path. */
void rg_narrow_to_grip(const rg_path_segment *at, double friction, double *least, double *most);

/* How much the speed can rise over a segment, or else fall. `spare` is a share of the grip that is
 * there whatever the bend takes. */
double rg_most_change(const double *car, const rg_path_segment *at, rg_ellipse limit, bool driving,
                      double squared, double spare);
