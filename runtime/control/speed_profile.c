#include "control/speed_profile.h"

#include "control/point_mass.h"

/* In wheelbases. Closer stations would take the corners between a table's rows for bends. */
static const double LEAST_SPACING = 0.75;

/* Of the table's share. One that never brakes, say, tells nothing of how hard the car can. */
static const double LEAST_AXIS = 0.4;
/* A solver's table would turn with this much, though its stretch may have no such bend. */
static const double FASTEST_ACROSS = 0.85;

/* Of the grip: what a lead-in may use to change its speed, even in a bend that needs all. */
static const double LEAD_IN_GRIP = 0.2;

/* Of the squared speed. It keeps a crest or a steep hill from stopping the car. */
static const double SLOWEST = 0.1;

/* Lengths and grips that differ by less than this share differ by their rounding. */
static const double SAME = 1e-9;

enum {
    OVERLAP = 3 /* Stations by which a lead-in starts behind the car, and runs on past its end. */
};

typedef struct course {
    const rg_vehicle *vehicle;
    rg_reference reference;
    rg_speed_factors *factors;
    rg_ellipse used; /* By the table. */
    bool floored;    /* A station needs more speed than its neighbour allows. */
    struct {
        bool known;
        int station;
        rg_waypoint point;
    } recent[4]; /* A pass needs each one for three stations. */
} course;

static rg_waypoint waypoint_at(course *path, int station) {
    const unsigned slot = (unsigned)station % 4;
    if (!path->recent[slot].known || path->recent[slot].station != station) {
        const rg_track *track = &path->vehicle->track;
        const double s = path->factors->start + station * path->factors->spacing;
        double offset, speed;
        rg_reference_path(track, path->reference, s, &offset, &speed);
        path->recent[slot].known = true;
        path->recent[slot].station = station;
        path->recent[slot].point = rg_waypoint_at(path->vehicle, s, offset, speed);
    }
    return path->recent[slot].point;
}

static rg_path_segment segment_at(course *path, int station) {
    /* Past a stretch's ends the path is not the table's, and its kink there is no bend. */
    const int middle =
        path->factors->closed ? station : (int)rg_clamp(station, 1, path->factors->count - 2);
    const rg_waypoint points[] = {waypoint_at(path, middle - 1), waypoint_at(path, middle),
                                  waypoint_at(path, middle + 1)};
    return rg_segment_through(path->vehicle->car, points, waypoint_at(path, station).squared,
                              waypoint_at(path, station + 1).squared);
}

static rg_ellipse ellipse_of_table(course *path, double share) {
    const double least = LEAST_AXIS * share;
    const double longest = share * path->vehicle->car[RG_KEY_GRIP_LONG];
    const bool is_fastest = path->reference.columns == RG_PLAN_COLUMNS;
    rg_ellipse used = {is_fastest ? FASTEST_ACROSS * share : least, least, least};
    for (int station = 0; station < path->factors->count; station++) {
        const rg_path_segment at = segment_at(path, station);
        const double grip = rg_grip_at(path->vehicle->car, &at, at.squared);
        used.across = fmax(used.across, fabs(rg_force_at(at.across, at.squared)) / grip);
        used.driving = fmax(used.driving, at.pull / grip);
        used.braking = fmax(used.braking, -at.pull / grip);
    }
    return (rg_ellipse){fmin(used.across, share), fmin(used.driving, longest),
                        fmin(used.braking, longest)};
}

/* The range of squared speeds in which the car holds the path. On a wall, it must not be slow. */
static void find_range(const course *path, const rg_path_segment *at, double ratio, double *least,
                       double *most) {
    const double *car = path->vehicle->car, top = at->top_speed;
    const double bearable = car[RG_KEY_LOAD_MAX] / car[RG_KEY_MASS] - at->load.at_rest;
    const double highest = fmin(top * top, at->load.gain > 0 ? bearable / at->load.gain : INFINITY);
    const double friction = at->friction * rg_ellipse_at(car, at, path->used, ratio).across;
    *least = SLOWEST * fmin(ratio, 1) * at->squared;
    *most = fmax(at->squared, fmin(ratio * at->squared, highest));
    rg_narrow_to_grip(at, friction, least, most);
}

static double most_change(const course *path, const rg_path_segment *at, double ratio, bool driving,
                          double squared, double spare) {
    const double *car = path->vehicle->car;
    return rg_most_change(car, at, rg_ellipse_at(car, at, path->used, ratio), driving, squared,
                          spare);
}

/* Lowers each station's squared speed to its ceiling, and to what its neighbour allows: the one
 * behind it when driving, and the one ahead when braking. */
static void limit_speeds(course *path, double ratio, bool driving) {
    float *squared = path->factors->settled;
    const int count = path->factors->count;
    const bool closed = path->factors->closed;
    for (int n = 0; n < (closed ? 2 : 1) * count; n++) {
        const int station = driving ? n % count : count - 1 - n % count;
        const int neighbour = (station + (driving ? count - 1 : 1)) % count;
        const rg_path_segment at = segment_at(path, station);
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
    for (int n = 1; n < (path->factors->closed ? 2 : 1) * count; n++) {
        const int station = driving ? count - 1 - n % count : n % count;
        const double from = squared[(station + (driving ? 1 : count - 1)) % count];
        const rg_path_segment at = segment_at(path, station);
        const double least = from - most_change(path, &at, 1, driving, from, LEAD_IN_GRIP);
        squared[station] = (float)fmax(squared[station], fmin(least, at.squared));
    }
}

static double table_speed(const course *path, int station) {
    const double s = path->factors->start + station * path->factors->spacing;
    double offset, speed;
    rg_reference_path(&path->vehicle->track, path->reference, s, &offset, &speed);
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
        const rg_path_segment at = segment_at(path, station);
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
    return (int)fmin(rg_place_among(factors, track, s), factors->count - 1);
}

/* Makes a lead-in of the present factors, from just behind a place. */
static void keep_ahead(rg_speed_factors *factors, const rg_track *track, double s) {
    const int first = station_of(factors, track, s) - OVERLAP;
    const int room = factors->closed ? factors->count / 2 : factors->count - first;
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

/* Over the whole road, or over a plan's own stretch, of which no more than a lap is read. */
static void lay_out(rg_speed_factors *factors, const rg_vehicle *vehicle, rg_reference reference) {
    const rg_track *track = &vehicle->track;
    const double first = reference.table[0], least = LEAST_SPACING * vehicle->scales[RG_OFFSET];
    const double span = reference.table[(reference.rows - 1) * reference.columns] - first;
    const bool is_stretch = reference.columns == RG_PLAN_COLUMNS && span > 0 &&
                            fabs(span - track->length) > SAME * track->length;
    const double length = is_stretch ? fmin(span, track->length - least / 2) : track->length;
    factors->count = (int)rg_clamp(length / least, 4 * OVERLAP, RG_MOST_SPEED_FACTORS);
    factors->closed = track->closed && !is_stretch;
    factors->start = is_stretch ? first : track->start;
    factors->spacing = length / (factors->count - !factors->closed);
    for (int station = 0; station < factors->count; station++) {
        factors->settled[station] = 1;
    }
}

rg_reference rg_speed_profile_adopt(rg_speed_profile *profile, const rg_vehicle *vehicle,
                                    const double *table, size_t rows, size_t columns) {
    profile->factors.count = profile->factors.lead_count = 0;
    profile->table_share = vehicle->car[RG_KEY_GRIP_SHARE];
    profile->table_mu = 0;
    profile->ratio = 1;
    for (size_t n = 1; columns == RG_PLAN_COLUMNS && n <= rows; n++) {
        profile->table_mu = fmax(profile->table_mu, table[n * columns - 1]);
    }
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
    const bool has_mu = profile->table_mu > 0;
    const double table_share =
        has_mu ? profile->table_mu / vehicle->car[RG_KEY_MU] : profile->table_share;
    const double allowed = vehicle->car[RG_KEY_GRIP_SHARE] / table_share;
    const double ratio = has_mu && allowed > 1 - SAME ? 1 : allowed;
    if (ratio == profile->ratio) {
        return;
    }
    if (!factors->count) {
        lay_out(factors, vehicle, reference);
    }
    rg_find_pedal(vehicle, factors->pedal);
    course path = {.vehicle = vehicle, .reference = reference, .factors = factors};
    path.used = ellipse_of_table(&path, table_share);
    if (car) {
        keep_ahead(factors, track, car->s);
    }
    settle(&path, ratio);
    if (car) {
        lead_in(&path, fmax(ratio, profile->ratio), car->variables[RG_SPEED]);
    }
    profile->ratio = ratio;
}
