#include "control/point_mass.h"

#include "control/pose.h"

/* A table that uses this much of its ellipse is taken to be at its limit, for some reason that a
 * point mass knows nothing of. */
static const double AT_LIMIT = 0.85;

/* Of gravity. It keeps a crest from stopping the car. */
static const double LEAST_LOAD = 0.05;

rg_waypoint rg_waypoint_at(const rg_vehicle *vehicle, double s, double offset, double speed) {
    double profiles[RG_PROFILES];
    rg_track_profiles(&vehicle->track, s, profiles);
    const rg_world_pose pose = rg_pose_to_world(&vehicle->track, (rg_road_pose){s, offset, 0});
    const double *p = pose.position, *q = pose.orientation;
    return (rg_waypoint){
        .position = {p[0], p[1], p[2]},
        .forward = {1 - 2 * (q[2] * q[2] + q[3] * q[3]), 2 * (q[1] * q[2] + q[0] * q[3]),
                    2 * (q[1] * q[3] - q[0] * q[2])},
        .normal = {2 * (q[1] * q[3] + q[0] * q[2]), 2 * (q[2] * q[3] - q[0] * q[1]),
                   1 - 2 * (q[1] * q[1] + q[2] * q[2])},
        .edges = {profiles[RG_RIGHT_EDGE], profiles[RG_LEFT_EDGE]},
        .squared = speed * speed,
        .friction = rg_vehicle_friction(vehicle, profiles, offset),
    };
}

static rg_at_speed car_at(const double *car, double squared) {
    const double speed = sqrt(squared);
    rg_at_speed found;
    RG_CALL(at_speed, (&speed, car), (double *)&found);
    return found;
}

/* Writes the direction, and returns the distance. */
static double chord(const rg_waypoint *from, const rg_waypoint *to, double *direction) {
    const double *a = from->position, *b = to->position;
    const double length = sqrt(pow(b[0] - a[0], 2) + pow(b[1] - a[1], 2) + pow(b[2] - a[2], 2));
    for (int i = 0; i < 3; i++) {
        direction[i] = (b[i] - a[i]) / length;
    }
    return length;
}

rg_path_segment rg_segment_through(const double *car, const rg_waypoint *points, double squared,
                                   double next_squared) {
    const rg_waypoint *here = points + 1;
    const double gravity = car[RG_KEY_GRAVITY], *normal = here->normal;
    double in[3], out[3], left[3], turning = 0, pressing = 0;
    const double before = chord(points, here, in), length = chord(here, points + 2, out);
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        const double curvature = 2 * (out[i] - in[i]) / (before + length);
        left[i] = (normal[j] * (in[k] + out[k]) - normal[k] * (in[j] + out[j])) / 2;
        turning += curvature * left[i];
        pressing += curvature * normal[i];
    }
    const rg_at_speed own = car_at(car, squared);
    rg_path_segment made = {
        .length = length,
        .friction = here->friction,
        .squared = squared,
        .engine = own.engine,
        .top_speed = own.top_speed,
        .across = {gravity * left[2], turning},
        .load = {gravity * normal[2], pressing + own.downforce},
    };
    const double rolling = car[RG_KEY_ROLLING_RESISTANCE];
    made.resistance = (rg_force){gravity * out[2] + rolling * made.load.at_rest,
                                 own.drag + rolling * made.load.gain};
    made.pull = (next_squared - squared) / (2 * length) + rg_force_at(made.resistance, squared);
    return made;
}

double rg_grip_at(const double *car, const rg_path_segment *at, double squared) {
    return at->friction *
           rg_greater(rg_force_at(at->load, squared), LEAST_LOAD * car[RG_KEY_GRAVITY]);
}

rg_ellipse rg_ellipse_at(const double *car, const rg_path_segment *at, rg_ellipse used,
                         double ratio) {
    const double across = rg_force_at(at->across, at->squared) / used.across;
    const double along = at->pull / (at->pull > 0 ? used.driving : used.braking);
    const double usage = sqrt(across * across + along * along) / rg_grip_at(car, at, at->squared);
    return rg_scaled_ellipse(used, ratio * rg_greater(usage, AT_LIMIT));
}

void rg_narrow_to_grip(const rg_path_segment *at, double friction, double *least, double *most) {
    for (int side = -1; side <= 1; side += 2) {
        const double demand = side * at->across.gain - friction * at->load.gain;
        const double supply = friction * at->load.at_rest - side * at->across.at_rest;
        const bool speed_helps =
            side * (at->across.gain * at->load.at_rest - at->across.at_rest * at->load.gain) < 0;
        if (supply < 0 && (demand <= 0 || speed_helps)) {
            *least = fmax(*least, fmin(demand < 0 ? supply / demand : INFINITY, at->squared));
        } else if (demand > 0) {
            *most = rg_lesser(supply / demand, *most);
        }
    }
    *most = rg_greater(*most, *least);
}

/* The most that the drive or the brakes give, per unit of mass. The table's own is within reach. */
static double most_pull(const double *car, const rg_path_segment *at, bool driving,
                        double squared) {
    if (!driving) {
        return rg_greater(-at->pull, car[RG_KEY_ACCEL_MAX]);
    }
    const double mass = car[RG_KEY_MASS];
    const double pull = rg_lesser(car[RG_KEY_DRIVE_FORCE_MAX] / mass, car[RG_KEY_ACCEL_MAX]);
    const double power = rg_greater(at->pull * sqrt(at->squared), car[RG_KEY_POWER_MAX] / mass);
    const double most = rg_lesser(power / sqrt(squared), rg_greater(at->pull, pull));
    if (isinf(at->engine)) {
        return most;
    }
    return rg_lesser(most, car_at(car, squared).engine + rg_greater(at->pull - at->engine, 0));
}

double rg_most_change(const double *car, const rg_path_segment *at, rg_ellipse limit, bool driving,
                      double squared, double spare) {
    const double grip = rg_grip_at(car, at, squared);
    const double taken = rg_force_at(at->across, squared) / (limit.across * grip);
    const double left_over = rg_greater(sqrt(rg_greater(1 - taken * taken, 0)), spare);
    const double pull = rg_lesser((driving ? limit.driving : limit.braking) * grip * left_over,
                                  most_pull(car, at, driving, squared));
    return 2 * at->length * (pull + (driving ? -1 : 1) * rg_force_at(at->resistance, squared));
}
