#include <string.h>

#include "control/planning.h"

/* In wheelbases: between two stations, and the shift below which a detour is over. */
static const double STATION_SPACING = 0.75, NO_SHIFT = 0.005;

/* The car's heading may differ by this from its plan's, which moves its corners sideways. */
static const double HEADING_DOUBT_RAD = 0.035;

/* The least that the buffer and the berth add up to. A small car's errors of tracking at the limit
 * do not shrink with its size. */
static const double LEAST_MARGIN_M = 0.22;

/* A car that is further than this from its path, in wheelbases or in radians, takes the path along.
 */
static const double MOST_STRAY = 0.15, MOST_STRAY_RAD = 0.15;

/* The window reaches over so many swerve times and wheelbases, or over a stop with this share of
 * the reference's grip. */
static const double SWERVES_AHEAD = 4, WHEELBASES_AHEAD = 20, WEAKEST_BRAKING = 0.4;

/* Of a plan's demand. Up to the first it is taken. A pass that is under way counts for less, as its
 * path can only be refined. */
static const double SAFE_DEMAND = 1, UNDER_WAY = 0.65;

/* Of the reference's squared speed. */
static const double FAR_TOO_FAST = 1.5;

/* In units of time: how long a plan serves, and how long if the car is past that urgency. */
static const double PLAN_LIFE = 0.95, URGENT_LIFE = 0.5, URGENT = 1.1;

enum {
    MOST_ATTEMPTS = 4
};

void rg_detour_forget(rg_detour *detour) {
    detour->count = 0;
    detour->halts = detour->is_current = false;
    detour->avoidance = RG_AVOIDANCE_CLEAR;
    for (int j = 0; j < detour->traffic.count; j++) {
        detour->traffic.each[j].side = RG_UNDECIDED;
    }
}

void rg_detour_leave_road(rg_detour *detour) {
    rg_detour_forget(detour);
    rg_ribbon_forget(&detour->ribbon);
    detour->corridor.count = 0;
    for (int j = 0; j < detour->traffic.count; j++) {
        detour->traffic.each[j].placed = detour->traffic.each[j].has_hint = false;
    }
}

static void measure_car(rg_detour *detour, const rg_vehicle *vehicle) {
    const double *car = vehicle->car, wheelbase = vehicle->scales[RG_OFFSET];
    detour->vehicle = vehicle;
    detour->wheelbase = wheelbase;
    detour->unit_s = wheelbase / vehicle->scales[RG_SPEED];
    detour->body =
        (rg_outline){rg_greater(vehicle->outline.front, car[RG_KEY_LF]),
                     rg_greater(vehicle->outline.rear, car[RG_KEY_LR]), car[RG_KEY_WIDTH] / 2,
                     rg_clearance(car[RG_KEY_CLEARANCE], wheelbase)};
    detour->allowance = HEADING_DOUBT_RAD * rg_greater(detour->body.front, detour->body.rear);
    detour->berth = rg_greater(LEAST_MARGIN_M - RG_BUFFER * wheelbase, 0);
    const double lock = RG_STEER ? vehicle->upper[RG_STEER] * vehicle->scales[RG_STEER] : 0.5;
    detour->most_curvature = rg_clamp(lock, 0.01, 1) / wheelbase;
    if (detour->ribbon.spacing != STATION_SPACING * wheelbase) {
        detour->ribbon.spacing = STATION_SPACING * wheelbase;
        rg_ribbon_forget(&detour->ribbon);
        detour->count = 0;
    }
}

/* Keeps what the last plan has for the stations that stay in the window. */
static void move_window(rg_detour *detour, double s) {
    rg_ribbon *ribbon = &detour->ribbon;
    const rg_track *track = &detour->vehicle->track;
    const double travelled = detour->travelled + rg_track_distance(track, detour->travelled, s);
    const double station = rg_clamp(travelled / ribbon->spacing, -1e12, 1e12);
    const long long origin = (long long)floor(station) - RG_AT_CAR, moved = origin - ribbon->origin;
    detour->travelled = station * ribbon->spacing;
    detour->position = station - origin;
    ribbon->origin = origin;
    if (moved < -RG_FIRST_FREE || moved > detour->count - RG_FIRST_FREE) {
        detour->count = 0;
        return;
    }
    const int count = (int)rg_lesser(detour->count - moved, RG_WINDOW);
    for (int n = 0; moved && n < count; n++) {
        const int i = moved > 0 ? n : count - 1 - n, from = (int)rg_greater(i + moved, 0);
        detour->offsets[i] = detour->offsets[from];
        detour->stations[i].squared = detour->stations[from].squared;
        detour->stations[i].touching = detour->stations[from].touching;
    }
    detour->count = count;
}

/* As far as anything within reach can bend the path, or 0 if nothing does. */
static int stations_needed(const rg_detour *detour, rg_reference reference) {
    const rg_vehicle *vehicle = detour->vehicle;
    const double *car = vehicle->car, spacing = detour->ribbon.spacing;
    double offset, speed, edges[2];
    rg_reference_path(&vehicle->track, reference, detour->travelled, &offset, &speed);
    speed = rg_greater(speed, detour->speed);
    const double grip = car[RG_KEY_GRIP_SHARE] * car[RG_KEY_MU] * car[RG_KEY_GRAVITY];
    const double braking = WEAKEST_BRAKING * rg_lesser(grip, car[RG_KEY_ACCEL_MAX]);
    const double swerve = SWERVES_AHEAD * RG_SWERVE_TIME * detour->unit_s * speed;
    const double horizon = car[RG_KEY_STEPS] * car[RG_KEY_STEP] * speed;
    const double reach = WHEELBASES_AHEAD * detour->wheelbase +
                         rg_greater(speed * speed / (2 * braking), rg_greater(swerve, horizon));
    const int count = (int)rg_clamp(reach / spacing, 2 * RG_FIRST_FREE, RG_WINDOW);
    rg_corridor_between(
        &detour->corridor, &vehicle->track, detour->travelled - 2 * detour->wheelbase,
        detour->travelled + rg_lesser(reach, vehicle->track.closed ? vehicle->track.length : reach),
        edges);
    bool needed = detour->count || isfinite(edges[0]);
    for (int j = 0; !needed && j < detour->traffic.count; j++) {
        const rg_obstacle *given = &detour->traffic.each[j].given;
        const double coming = given->speed * detour->traffic.each[j].along < 0 ? reach : 0;
        needed = rg_obstacle_station(detour, &detour->traffic.each[j]) <
                 count + (given->length + given->width + coming) / spacing;
    }
    return needed ? count : 0;
}

/* Returns whether the corridor narrows any station. */
static bool bound_by_road(rg_detour *detour) {
    const rg_vehicle *vehicle = detour->vehicle;
    const rg_outline *outline = &vehicle->outline;
    const double spacing = detour->ribbon.spacing, end = rg_greater(outline->front, outline->rear);
    const double kept = outline->half_width + outline->radius +
                        vehicle->car[RG_KEY_EDGE_MARGIN] * detour->wheelbase;
    bool narrowed = false;
    for (int i = 0; i < detour->count; i++) {
        const rg_ribbon_station *at = rg_unrolled(&detour->ribbon, i);
        rg_detour_station *plan = &detour->stations[i];
        /* On the outside of a bend, the corners stand out. */
        const double bulge = end * (end / 2 + vehicle->car[RG_KEY_LR]) * at->curvature;
        const double margins[] = {kept + rg_greater(bulge, 0), kept + rg_greater(-bulge, 0)};
        const double right = rg_lesser(at->edges[0] + margins[0], at->offset);
        const double left = rg_greater(at->edges[1] - margins[1], at->offset);
        const double s = (detour->ribbon.origin + i) * spacing;
        double edges[2];
        rg_corridor_between(&detour->corridor, &vehicle->track, s - outline->rear - spacing / 2,
                            s + outline->front + spacing / 2, edges);
        plan->narrowed[0] = edges[0] > at->edges[0];
        plan->narrowed[1] = edges[1] < at->edges[1];
        double least = plan->narrowed[0] ? edges[0] + margins[0] : right;
        double most = plan->narrowed[1] ? edges[1] - margins[1] : left;
        if (least > most) {
            least = most = (least + most) / 2;
        }
        plan->road[0] = rg_clamp(least, right, left);
        plan->road[1] = rg_clamp(most, right, left);
        narrowed |= plan->narrowed[0] || plan->narrowed[1];
    }
    return narrowed;
}

/* The last path, over `count` stations of the present reference. Returns its largest shift. */
static double resume_path(rg_detour *detour, int count) {
    double largest = 0;
    for (int i = 0; i < count; i++) {
        rg_detour_station *plan = &detour->stations[i];
        if (i < detour->count) {
            plan->shift = detour->offsets[i] - rg_unrolled(&detour->ribbon, i)->offset;
        } else {
            const bool fades = detour->count >= RG_FIRST_FREE;
            *plan = (rg_detour_station){.squared = INFINITY,
                                        .shift = fades ? 0.9 * (2 * plan[-1].shift - plan[-2].shift)
                                                       : 0};
        }
        plan->earlier_shift = plan->shift;
        largest = rg_greater(fabs(plan->shift), largest);
    }
    detour->count = count;
    rg_swerve_measure(detour);
    for (int i = 0; i < count; i++) {
        detour->stations[i].earlier_curvature = detour->stations[i].curvature;
    }
    return largest;
}

/* A path starts from the last one and not from the car, or the horizon would have no error to mend.
 */
static void take_path_along(rg_detour *detour, const double *states) {
    const rg_ribbon_station *at = rg_unrolled(&detour->ribbon, RG_AT_CAR);
    const rg_ribbon_station *next = rg_unrolled(&detour->ribbon, RG_AT_CAR + 1);
    rg_detour_station *plan = detour->stations;
    const double from = at->offset + plan[RG_AT_CAR].shift,
                 to = next->offset + plan[RG_AT_CAR + 1].shift;
    const double stray = states[RG_OFFSET] - from - (detour->position - RG_AT_CAR) * (to - from);
    const double most = MOST_STRAY * detour->wheelbase;
    const double curvature = at->curvature + plan[RG_AT_CAR].curvature;
    const double course = states[RG_HEADING] + detour->vehicle->car[RG_KEY_LR] * curvature;
    const double veer =
        rg_clamp(course, -1, 1) - asin(rg_clamp((to - from) / plan[RG_AT_CAR].length, -1, 1));
    const double moved = stray - rg_clamp(stray, -most, most);
    detour->stray = stray - moved;
    const double turned = veer - rg_clamp(veer, -MOST_STRAY_RAD, MOST_STRAY_RAD);
    for (int i = 0; (moved != 0 || turned != 0) && i < detour->count; i++) {
        const double way = plan[i].distance,
                     reach = RG_SWERVE_TIME * detour->unit_s * plan[i].free_speed;
        plan[i].earlier_shift = plan[i].shift += (moved + turned * way) / (1 + pow(way / reach, 4));
    }
}

static rg_demand try_sides(rg_detour *detour) {
    const rg_demand path = rg_swerve_lay(detour);
    rg_demand speed = rg_pace_limit(detour);
    const rg_encounter *cause = speed.encounter < 0 ? NULL : &detour->encounters[speed.encounter];
    if (cause && cause->side != RG_WAITING && cause->side == cause->obstacle->side &&
        !speed.is_of_leader) {
        speed.share *= UNDER_WAY;
    }
    return path.share > speed.share ? path : speed;
}

/* Where every choice asks too much. It takes the `best` if a rehearsal gets through, or else
 * squeezes by on the sides that it had. Failing that, it returns false, and brakes without a new
 * swerve. */
static bool find_last_resort(rg_detour *detour, const rg_tactic *best) {
    rg_encounter *encounters = detour->encounters;
    for (int round = 0; round < 2; round++) {
        detour->squeezes = round;
        for (int n = 0; n < detour->encounter_count; n++) {
            const rg_tactic had = encounters[n].obstacle->side;
            const bool stays = round && had != RG_UNDECIDED && encounters[n].where != RG_IS_BESIDE;
            encounters[n].side = stays ? had : best[n];
        }
        try_sides(detour);
        if (rg_rehearsal_succeeds(detour)) {
            return true;
        }
    }
    for (int n = 0; n < detour->encounter_count; n++) {
        const bool kept =
            encounters[n].where == RG_IS_BESIDE || best[n] == encounters[n].obstacle->side;
        encounters[n].side = kept ? best[n] : RG_WAITING;
    }
    try_sides(detour);
    return false;
}

/* Returns whether the plan can be met. */
static bool find_plan(rg_detour *detour) {
    rg_encounter *encounters = detour->encounters;
    const int count = detour->encounter_count;
    rg_tactic best[RG_MOST_OBSTACLES];
    double least_hoped = INFINITY;
    detour->squeezes = false;
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        rg_sides_choose(detour);
        const rg_demand demand = try_sides(detour);
        if (!(demand.share > SAFE_DEMAND)) {
            return true;
        }
        rg_encounter *cause = &encounters[demand.encounter];

        /* Where no stop will do, a new pass gets the same credit as one that is under way. */
        const bool is_new = cause->side != RG_WAITING && cause->side != cause->obstacle->side &&
                            !demand.is_of_leader;
        const double hoped = demand.share * (is_new ? UNDER_WAY : 1);
        if (!attempt || hoped < least_hoped) {
            least_hoped = hoped;
            for (int n = 0; n < count; n++) {
                best[n] = encounters[n].side;
            }
        }
        if (cause->barred[cause->side] || cause->where == RG_IS_BESIDE) {
            break;
        }
        cause->barred[cause->side] = true;
    }
    /* Last, it tries to stay behind all that lies ahead. */
    for (int n = 0; n < count; n++) {
        encounters[n].side = encounters[n].where == RG_IS_BESIDE ? best[n] : RG_WAITING;
    }
    return try_sides(detour).share <= SAFE_DEMAND || find_last_resort(detour, best);
}

/* The demands take the reference's own bends as given, which they are not for such a car. */
static bool is_out_of_hand(const rg_detour *detour) {
    const double table = rg_unrolled(&detour->ribbon, RG_AT_CAR)->segment.squared;
    return detour->encounter_count && detour->speed * detour->speed > FAR_TOO_FAST * table &&
           !rg_rehearsal_succeeds(detour);
}

static rg_avoidance avoidance_of(const rg_detour *detour) {
    rg_avoidance found = RG_AVOIDANCE_CLEAR;
    for (int n = 0; n < detour->encounter_count; n++) {
        found = detour->encounters[n].side == RG_WAITING ? found : RG_AVOIDANCE_PASSING;
    }
    double nearest = INFINITY;
    for (const rg_leader *each = detour->leaders; each < detour->leaders + detour->leader_count;
         each++) {
        if (each->gap < nearest) {
            nearest = each->gap;
            found = each->speed > 0 ? RG_AVOIDANCE_FOLLOWING : RG_AVOIDANCE_STOPPING;
        }
    }
    return found;
}

static void plan_anew(rg_detour *detour, const rg_vehicle *vehicle, rg_reference reference,
                      double s, const double *states) {
    measure_car(detour, vehicle);
    move_window(detour, s);
    rg_traffic_place(&detour->traffic, vehicle);
    const int count = stations_needed(detour, reference);
    if (count) {
        rg_ribbon_cover(&detour->ribbon, vehicle, reference, count);
        const bool shifted = resume_path(detour, count) > NO_SHIFT * detour->wheelbase;
        const bool narrowed = bound_by_road(detour);
        rg_pace_arrivals(detour);
        take_path_along(detour, states);
        rg_encounters_find(detour);
        detour->count = shifted || narrowed || detour->encounter_count ? count : 0;
    }
    if (!detour->count) {
        rg_detour_forget(detour);
        return;
    }
    rg_find_pedal(vehicle, detour->pedal);
    memcpy(detour->inputs, states + RG_FIRST_INPUT, sizeof detour->inputs);
    const bool is_met = find_plan(detour) && !is_out_of_hand(detour);
    detour->avoidance = is_met ? avoidance_of(detour) : RG_AVOIDANCE_COLLISION;
    rg_pace_settle(detour);
    for (int n = 0; n < detour->encounter_count; n++) {
        detour->encounters[n].obstacle->side = detour->encounters[n].side;
    }
    for (int i = 0; i < count; i++) {
        detour->offsets[i] = rg_unrolled(&detour->ribbon, i)->offset + detour->stations[i].shift;
    }
    if (!rg_all_finite(detour->offsets, count)) {
        rg_detour_forget(detour);
    }
}

const rg_detour *rg_detour_plan(rg_detour *detour, const rg_vehicle *vehicle,
                                rg_reference reference, double s, const double *states) {
    if (!detour->count && !detour->traffic.count && !detour->corridor.count) {
        return NULL;
    }
    const bool urgent =
        detour->count && (detour->urgency > URGENT || detour->avoidance == RG_AVOIDANCE_COLLISION);
    const double life = (urgent ? URGENT_LIFE : PLAN_LIFE) * detour->unit_s;
    detour->speed = rg_greater(states[RG_SPEED], 0);
    detour->way_since = rg_track_distance(&vehicle->track, detour->travelled, s);
    if (!detour->is_current || detour->since_s > life ||
        fabs(detour->way_since) > 2 * life * detour->speed + detour->wheelbase) {
        plan_anew(detour, vehicle, reference, s, states);
        detour->since_s = detour->way_since = 0;
        detour->is_current = true;
    }
    return detour->count ? detour : NULL;
}

/* Returns the station before a place, and writes the share of the way to the next. */
static int station_before(const rg_detour *detour, double s, double *share) {
    const rg_track *track = &detour->vehicle->track;
    double ahead = s - detour->travelled;
    if (track->closed) {
        ahead -= track->length * floor(ahead / track->length + 0.1);
    }
    const double station = rg_clamp(detour->position + ahead / detour->ribbon.spacing, RG_AT_CAR,
                                    detour->count - 1.001);
    *share = station - (int)station;
    return (int)station;
}

void rg_detour_follow(const rg_detour *detour, rg_pace *pace, double s, double *states) {
    if (!detour) {
        return;
    }
    const rg_vehicle *vehicle = detour->vehicle;
    double share, accel;
    const int i = station_before(detour, s, &share);
    const rg_detour_station *from = &detour->stations[i], *to = from + 1;
    const double table = states[RG_SPEED],
                 speed = rg_pace_next(detour, pace, i, share, table, &accel);
    if (speed < table) {
        const rg_path_segment *at = &rg_unrolled(&detour->ribbon, i)->segment;
        const double factor = speed / table,
                     own = at->pull - rg_force_at(at->resistance, at->squared);
        rg_change_speed(vehicle, detour->pedal, s, factor,
                        isnan(accel) ? 0 : accel - factor * factor * own, states);
    }
    const double curvature = from->curvature + share * (to->curvature - from->curvature);
    const double sideslip = vehicle->car[RG_KEY_LR] * curvature;
    states[RG_OFFSET] += from->shift + share * (to->shift - from->shift);
    states[RG_HEADING] += from->turn + share * (to->turn - from->turn) - sideslip;
    states[RG_STEER] += RG_STEER ? detour->wheelbase * curvature : 0;
    states[RG_YAW_RATE] += RG_YAW_RATE ? speed * curvature : 0;
    states[RG_LATERAL_SPEED] += RG_SLIDES ? speed * sideslip : 0;
    for (int k = RG_FIRST_INPUT; k < RG_STATES; k++) {
        states[k] = isnan(states[k]) ? NAN : rg_vehicle_bounded(vehicle, k, states[k]);
    }
}

void rg_detour_narrow(const rg_detour *detour, double s, double *band) {
    if (!detour || detour->halts) {
        return;
    }
    double share, bounds[] = {band[0] - band[1], band[0] + band[1]};
    const int i = station_before(detour, s, &share);
    const double *offsets = detour->offsets,
                 path = offsets[i] + share * (offsets[i + 1] - offsets[i]);
    /* A slow car that is past a bound needs room to get back, or it would reverse. */
    const double stray = rg_stray_at(detour, i);
    bool narrowed = false;
    for (int edge = 0; edge < 2; edge++) {
        const double sign = edge ? 1 : -1;
        for (int k = i; k <= i + 1; k++) {
            const rg_detour_station *plan = &detour->stations[k];
            /* A bound that the path itself cannot keep would only throw the car about. */
            double room = rg_greater(sign * (plan->bounds[edge] - offsets[k]), 0);
            if (plan->owners[edge] >= 0) {
                room -= rg_clamp(room - RG_BUFFER * detour->wheelbase, 0, detour->berth);
            }
            const double bound = path + sign * rg_greater(room, sign * stray);
            if ((plan->owners[edge] >= 0 || plan->narrowed[edge]) &&
                sign * (bound - bounds[edge]) < 0) {
                bounds[edge] = bound;
                narrowed = true;
            }
        }
    }
    if (narrowed) {
        band[0] = (bounds[0] + bounds[1]) / 2;
        band[1] = rg_greater((bounds[1] - bounds[0]) / 2, NO_SHIFT * detour->wheelbase);
    }
}
