#include "control/speed_profile.h"

#include "control/pose.h"

/* In wheelbases. Closer stations would take the corners between a table's rows for bends. */
static const double LEAST_SPACING = 0.75;

/* A table that uses this much of its ellipse is taken to be at its limit, for some reason that a
 * point mass knows nothing of. */
static const double AT_LIMIT = 0.85;

/* Of the table's share. One that never brakes, say, tells nothing of how hard the car can. */
static const double LEAST_AXIS = 0.4;

/* Of the grip: what a lead-in may use to change its speed, even in a bend that needs all. */
static const double LEAD_IN_GRIP = 0.2;

/* Of gravity and of the squared speed. They keep a crest or a steep hill from stopping the car. */
static const double LEAST_LOAD = 0.05, SLOWEST = 0.1;

enum {
    OVERLAP = 3 /* Stations by which a lead-in starts behind the car, and runs on past its end. */
};

/* Half axes, as shares of friction times load. */
typedef struct ellipse {
    double across, driving, braking;
} ellipse;

/* A force per unit of mass that is linear in the squared speed. */
typedef struct force {
    double at_rest, gain;
} force;

typedef struct waypoint {
    bool known;
    int station;
    double position[3], normal[3], squared, friction;
} waypoint;

typedef struct course {
    const rg_vehicle *vehicle;
    rg_reference reference;
    rg_speed_factors *factors;
    ellipse used;       /* By the table. */
    bool floored;       /* A station needs more speed than its neighbour allows. */
    waypoint recent[4]; /* A pass needs each one for three stations. */
} course;

/* The path from one station to the next, and what the table asks of the tyres there. */
typedef struct segment {
    double length, friction, squared, pull;
    force across, load, resistance;
} segment;

static double force_at(force of, double squared) {
    return of.at_rest + of.gain * squared;
}

static waypoint waypoint_at(course *path, int station) {
    waypoint *point = &path->recent[(unsigned)station % 4];
    if (!point->known || point->station != station) {
        const rg_track *track = &path->vehicle->track;
        const double s = track->start + station * path->factors->spacing;
        double offset, speed, profiles[RG_PROFILES];
        rg_reference_path(track, path->reference, s, &offset, &speed);
        rg_track_profiles(track, s, profiles);
        const rg_world_pose pose = rg_pose_to_world(track, (rg_road_pose){s, offset, 0});
        const double *p = pose.position, *q = pose.orientation;
        *point = (waypoint){
            .known = true,
            .station = station,
            .position = {p[0], p[1], p[2]},
            .normal = {2 * (q[1] * q[3] + q[0] * q[2]), 2 * (q[2] * q[3] - q[0] * q[1]),
                       1 - 2 * (q[1] * q[1] + q[2] * q[2])},
            .squared = speed * speed,
            .friction = path->vehicle->car[RG_KEY_MU] * profiles[RG_GRIP],
        };
    }
    return *point;
}

/* Writes the direction, and returns the distance. */
static double chord(const waypoint *from, const waypoint *to, double *direction) {
    const double *a = from->position, *b = to->position;
    const double length = sqrt(pow(b[0] - a[0], 2) + pow(b[1] - a[1], 2) + pow(b[2] - a[2], 2));
    for (int i = 0; i < 3; i++) {
        direction[i] = (b[i] - a[i]) / length;
    }
    return length;
}

static segment segment_at(course *path, int station) {
    const double *car = path->vehicle->car, gravity = car[RG_KEY_GRAVITY];
    /* Past an open road's ends the path is not the table's, and its kink there is no bend. */
    const int middle =
        path->vehicle->track.closed ? station : (int)rg_clamp(station, 1, path->factors->count - 2);
    const waypoint behind = waypoint_at(path, middle - 1), here = waypoint_at(path, middle);
    const waypoint ahead = waypoint_at(path, middle + 1);
    double in[3], out[3], left[3], turning = 0, pressing = 0;
    const double before = chord(&behind, &here, in), length = chord(&here, &ahead, out);
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        const double curvature = 2 * (out[i] - in[i]) / (before + length);
        left[i] = (here.normal[j] * (in[k] + out[k]) - here.normal[k] * (in[j] + out[j])) / 2;
        turning += curvature * left[i];
        pressing += curvature * here.normal[i];
    }
    segment made = {
        .length = length,
        .friction = here.friction,
        .squared = waypoint_at(path, station).squared,
        .across = {gravity * left[2], turning},
        .load = {gravity * here.normal[2], pressing + car[RG_KEY_DOWNFORCE] / car[RG_KEY_MASS]},
    };
    const double rolling = car[RG_KEY_ROLLING_RESISTANCE];
    made.resistance = (force){gravity * out[2] + rolling * made.load.at_rest,
                              car[RG_KEY_DRAG] / car[RG_KEY_MASS] + rolling * made.load.gain};
    made.pull = (waypoint_at(path, station + 1).squared - made.squared) / (2 * length) +
                force_at(made.resistance, made.squared);
    return made;
}

static double grip_at(const course *path, const segment *at, double squared) {
    const double least = LEAST_LOAD * path->vehicle->car[RG_KEY_GRAVITY];
    return at->friction * fmax(force_at(at->load, squared), least);
}

static ellipse ellipse_of_table(course *path, double share) {
    const double least = LEAST_AXIS * share;
    const double longest = share * path->vehicle->car[RG_KEY_GRIP_LONG];
    ellipse used = {least, least, least};
    for (int station = 0; station < path->factors->count; station++) {
        const segment at = segment_at(path, station);
        const double grip = grip_at(path, &at, at.squared);
        used.across = fmax(used.across, fabs(force_at(at.across, at.squared)) / grip);
        used.driving = fmax(used.driving, at.pull / grip);
        used.braking = fmax(used.braking, -at.pull / grip);
    }
    return (ellipse){fmin(used.across, share), fmin(used.driving, longest),
                     fmin(used.braking, longest)};
}

/* With a ratio of 1, the table itself keeps within this. */
static ellipse ellipse_at(const course *path, const segment *at, double ratio) {
    const ellipse used = path->used;
    const double across = force_at(at->across, at->squared) / used.across;
    const double along = at->pull / (at->pull > 0 ? used.driving : used.braking);
    const double usage = sqrt(across * across + along * along) / grip_at(path, at, at->squared);
    const double size = ratio * fmax(usage, AT_LIMIT);
    return (ellipse){size * used.across, size * used.driving, size * used.braking};
}

/* The range of squared speeds in which the car holds the path. On a wall, it must not be slow. */
static void find_range(const course *path, const segment *at, double ratio, double *least,
                       double *most) {
    const double *car = path->vehicle->car, top = car[RG_KEY_SPEED_MAX];
    const double bearable = car[RG_KEY_LOAD_MAX] / car[RG_KEY_MASS] - at->load.at_rest;
    const double highest = fmin(top * top, at->load.gain > 0 ? bearable / at->load.gain : INFINITY);
    const double friction = at->friction * ellipse_at(path, at, ratio).across;
    *least = SLOWEST * fmin(ratio, 1) * at->squared;
    *most = fmax(at->squared, fmin(ratio * at->squared, highest));
    for (int side = -1; side <= 1; side += 2) {
        const double demand = side * at->across.gain - friction * at->load.gain;
        const double supply = friction * at->load.at_rest - side * at->across.at_rest;
        const bool speed_helps =
            side * (at->across.gain * at->load.at_rest - at->across.at_rest * at->load.gain) < 0;
        if (supply < 0 && (demand <= 0 || speed_helps)) {
            *least = fmax(*least, fmin(demand < 0 ? supply / demand : INFINITY, at->squared));
        } else if (demand > 0) {
            *most = fmin(*most, supply / demand);
        }
    }
    *most = fmax(*most, *least);
}

/* The most that the drive or the brakes give, per unit of mass. The table's own is within reach. */
static double most_pull(const double *car, const segment *at, bool driving, double squared) {
    if (!driving) {
        return fmax(car[RG_KEY_ACCEL_MAX], -at->pull);
    }
    const double mass = car[RG_KEY_MASS];
    const double pull = fmin(car[RG_KEY_ACCEL_MAX], car[RG_KEY_DRIVE_FORCE_MAX] / mass);
    const double power = fmax(car[RG_KEY_POWER_MAX] / mass, at->pull * sqrt(at->squared));
    return fmin(fmax(pull, at->pull), power / sqrt(squared));
}

/* How much the squared speed can rise over a segment, or else fall. `spare` is a share of the grip
 * that is there whatever the bend takes. */
static double most_change(const course *path, const segment *at, double ratio, bool driving,
                          double squared, double spare) {
    const ellipse limit = ellipse_at(path, at, ratio);
    const double grip = grip_at(path, at, squared);
    const double taken = force_at(at->across, squared) / (limit.across * grip);
    const double left_over = fmax(sqrt(fmax(1 - taken * taken, 0)), spare);
    const double pull = fmin((driving ? limit.driving : limit.braking) * grip * left_over,
                             most_pull(path->vehicle->car, at, driving, squared));
    return 2 * at->length * (pull + (driving ? -1 : 1) * force_at(at->resistance, squared));
}

/* Lowers each station's squared speed to its ceiling, and to what its neighbour allows: the one
 * behind it when driving, and the one ahead when braking. */
static void limit_speeds(course *path, double ratio, bool driving) {
    float *squared = path->factors->settled;
    const int count = path->factors->count;
    const bool closed = path->vehicle->track.closed;
    for (int n = 0; n < (closed ? 2 : 1) * count; n++) {
        const int station = driving ? n % count : count - 1 - n % count;
        const int neighbour = (station + (driving ? count - 1 : 1)) % count;
        const segment at = segment_at(path, station);
        double least, most;
        find_range(path, &at, ratio, &least, &most);
        most = fmin(most, squared[station]);
        if (n) {
            const double from = squared[neighbour];
            const double guess = from + most_change(path, &at, ratio, driving, from, 0);
            const double between = (from + rg_clamp(guess, 0, most)) / 2;
            most = fmin(most, from + most_change(path, &at, ratio, driving, between, 0));
        } else if (driving && !closed) {
            most = fmin(most, at.squared); /* More grip gives no faster start. */
        }
        path->floored |= least > most;
        const float limited = (float)fmax(most, least);
        /* A closed road's second lap only has to catch up with its first. */
        if (n >= count && limited >= squared[station]) {
            break;
        }
        squared[station] = limited;
    }
}

/* Where a floor broke the profile, the car takes a run-up to it, or brakes after it, with the grip
 * of the table itself. */
static void join_floors(course *path, bool driving) {
    float *squared = path->factors->settled;
    const int count = path->factors->count;
    for (int n = 1; n < (path->vehicle->track.closed ? 2 : 1) * count; n++) {
        const int station = driving ? count - 1 - n % count : n % count;
        const double from = squared[(station + (driving ? 1 : count - 1)) % count];
        const segment at = segment_at(path, station);
        const double least = from - most_change(path, &at, 1, driving, from, LEAD_IN_GRIP);
        squared[station] = (float)fmax(squared[station], fmin(least, at.squared));
    }
}

static double table_speed(const course *path, int station) {
    const rg_track *track = &path->vehicle->track;
    double offset, speed;
    rg_reference_path(track, path->reference, track->start + station * path->factors->spacing,
                      &offset, &speed);
    return speed;
}

static void settle(course *path, double ratio) {
    rg_speed_factors *factors = path->factors;
    for (int station = 0; station < factors->count; station++) {
        factors->settled[station] = ratio == 1 ? 1 : INFINITY;
    }
    if (ratio == 1) {
        return;
    }
    limit_speeds(path, ratio, false);
    limit_speeds(path, ratio, true);
    if (path->floored && ratio < 1) {
        join_floors(path, true);
        join_floors(path, false);
    }
    for (int station = 0; station < factors->count; station++) {
        const double factor = sqrt(factors->settled[station]) / table_speed(path, station);
        factors->settled[station] = (float)(isfinite(factor) ? factor : sqrt(ratio));
    }
}

/* The lead-in holds the earlier factors. It moves from the car's speed to the settled ones as fast
 * as the grip allows, and keeps between the two. */
static void lead_in(course *path, double ratio, double speed) {
    rg_speed_factors *factors = path->factors;
    double lowest = speed * speed, highest = lowest;
    int needed = 0;
    for (int n = 0; n < factors->lead_count && n < needed + 2 * OVERLAP; n++) {
        const int station = factors->lead_first + n;
        const segment at = segment_at(path, station);
        const double earlier = at.squared * pow(factors->lead_in[n], 2);
        const double settled = at.squared * pow(rg_settled_factor(factors, station), 2);
        const double squared = rg_clamp(rg_clamp(settled, lowest, highest), fmin(earlier, settled),
                                        fmax(earlier, settled));
        if (at.squared > 0) {
            factors->lead_in[n] = (float)sqrt(squared / at.squared);
        }
        needed = squared == settled ? needed : n;
        if (n >= OVERLAP) {
            lowest = squared - most_change(path, &at, ratio, false, squared, LEAD_IN_GRIP);
            highest = squared + most_change(path, &at, ratio, true, squared, LEAD_IN_GRIP);
        }
    }
    factors->lead_count = (int)fmin(factors->lead_count, needed + 2 * OVERLAP);
}

static int station_of(const rg_speed_factors *factors, const rg_track *track, double s) {
    return (int)rg_clamp((rg_track_wrap(track, s) - track->start) / factors->spacing, 0,
                         factors->count - 1);
}

/* Makes a lead-in of the present factors, from just behind a place. */
static void keep_ahead(rg_speed_factors *factors, const rg_track *track, double s) {
    const int first = station_of(factors, track, s) - OVERLAP;
    const int room = track->closed ? factors->count / 2 : factors->count - first;
    const int count = (int)fmin(room, RG_MOST_LEAD_IN);
    float kept[RG_MOST_LEAD_IN];
    for (int n = 0; n < count; n++) {
        kept[n] = (float)rg_speed_factor(factors, first + n);
    }
    for (int n = 0; n < count; n++) {
        factors->lead_in[n] = kept[n];
    }
    factors->lead_first = first;
    factors->lead_count = count;
}

static void lay_out(rg_speed_factors *factors, const rg_vehicle *vehicle) {
    const rg_track *track = &vehicle->track;
    const double wanted = track->length / (LEAST_SPACING * vehicle->scales[RG_OFFSET]);
    factors->count = (int)rg_clamp(wanted, 4 * OVERLAP, RG_MOST_SPEED_FACTORS);
    factors->closed = track->closed;
    factors->spacing = track->length / (factors->count - !track->closed);
    for (int station = 0; station < factors->count; station++) {
        factors->settled[station] = 1;
    }
}

/* From the model's steady motion, with and without an acceleration. */
static void find_pedal(rg_speed_factors *factors, const rg_vehicle *vehicle) {
    const double speed = vehicle->scales[RG_SPEED];
    double profiles[RG_PROFILES], coasting[RG_STATES], pulling[RG_STATES];
    rg_track_profiles(&vehicle->track, vehicle->track.start, profiles);
    double path[] = {rg_regular_offset(profiles, 0), 0, 0, speed, 0};
    RG_CALL(steady_state, (path, profiles, vehicle->car), coasting);
    path[4] = 1 / speed;
    RG_CALL(steady_state, (path, profiles, vehicle->car), pulling);
    for (int i = 0; i < RG_INPUTS; i++) {
        factors->pedal[i] = pulling[RG_FIRST_INPUT + i] - coasting[RG_FIRST_INPUT + i];
    }
}

rg_reference rg_speed_profile_adopt(rg_speed_profile *profile, const rg_vehicle *vehicle,
                                    const double *table, size_t rows, size_t columns) {
    profile->factors.count = profile->factors.lead_count = 0;
    profile->table_share = profile->share = vehicle->car[RG_KEY_GRIP_SHARE];
    return (rg_reference){table, rows, columns, &profile->factors};
}

void rg_speed_profile_update(rg_speed_profile *profile, const rg_vehicle *vehicle,
                             rg_reference reference, const rg_node *car) {
    rg_speed_factors *factors = &profile->factors;
    const rg_track *track = &vehicle->track;
    if (factors->lead_count &&
        (!car || rg_lead_in_index(factors, station_of(factors, track, car->s)) < 0)) {
        factors->lead_count = 0;
    }
    const double share = vehicle->car[RG_KEY_GRIP_SHARE];
    if (share == profile->share) {
        return;
    }
    if (!factors->count) {
        lay_out(factors, vehicle);
    }
    find_pedal(factors, vehicle);
    course path = {.vehicle = vehicle, .reference = reference, .factors = factors};
    path.used = ellipse_of_table(&path, profile->table_share);
    if (car) {
        keep_ahead(factors, track, car->s);
    }
    settle(&path, share / profile->table_share);
    if (car) {
        lead_in(&path, fmax(share, profile->share) / profile->table_share,
                car->variables[RG_SPEED]);
    }
    profile->share = share;
}
