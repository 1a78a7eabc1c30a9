#include "control/planning.h"

/* In wheelbases. What is further above or below the surface is on a bridge, or beneath one. */
static const double HIGHEST = 0.9;

/* How far off an arrival may be: a share of its time, and the least and the most units of time. */
static const double DOUBT = 0.06, LEAST_DOUBT = 0.2, MOST_DOUBT = 2;

/* In units of time. An obstacle that moves across the road is taken to go on so for this long. */
static const double DRIFT_TIME = 2;

typedef struct rectangle {
    rg_vector centre, forward;
    double half_length, half_width;
} rectangle;

/* Finds how far the first can be moved along `way` to overlap the second, by separating axes. */
static bool overlap_along(const rectangle *a, const rectangle *b, rg_vector way, double *range) {
    const double along = fabs(rg_dot(a->forward, b->forward));
    const double across = fabs(rg_cross(a->forward, b->forward));
    const rg_vector apart = rg_moved(b->centre, -1, a->centre);
    const rg_vector axes[] = {a->forward, rg_left_of(a->forward), b->forward,
                              rg_left_of(b->forward)};
    const double reaches[] = {
        a->half_length + along * b->half_length + across * b->half_width,
        a->half_width + across * b->half_length + along * b->half_width,
        b->half_length + along * a->half_length + across * a->half_width,
        b->half_width + across * a->half_length + along * a->half_width,
    };
    range[0] = -INFINITY;
    range[1] = INFINITY;
    for (int i = 0; i < 4; i++) {
        const double rate = rg_dot(way, axes[i]), inverse = 1 / (fabs(rate) > 1e-9 ? rate : 1e-9);
        const double middle = rg_dot(apart, axes[i]) * inverse, half = reaches[i] * fabs(inverse);
        range[0] = rg_greater(range[0], middle - half);
        range[1] = rg_lesser(range[1], middle + half);
    }
    return range[0] < range[1];
}

/* The car on the reference with the last plan's heading, over all the way that a station stands
 * for. */
static rectangle swept_car(const rg_detour *detour, int i) {
    const rg_ribbon_station *at = rg_unrolled(&detour->ribbon, i);
    const rg_detour_station *plan = &detour->stations[i];
    const rg_outline *body = &detour->body;
    /* A kink that the car cannot drive would turn the body, move the bound, and so keep itself. */
    const double *car = detour->vehicle->car;
    const double most =
        car[RG_KEY_MU] * car[RG_KEY_GRAVITY] / (plan->free_speed * plan->free_speed);
    const double curvature = (plan[-1].curvature + plan->curvature + plan[1].curvature) / 3;
    const double turn = (plan[-1].turn + plan->turn + plan[1].turn) / 3 -
                        car[RG_KEY_LR] * rg_clamp(curvature, -most, most);
    const rg_vector forward = rg_unit(rg_moved(at->body, turn, rg_left_of(at->body)));
    return (rectangle){rg_moved(at->point, (body->front - body->rear) / 2, forward), forward,
                       (body->front + body->rear + plan->length) / 2 + body->radius,
                       body->half_width + body->radius + detour->allowance};
}

static bool is_on_road(const rg_ribbon_station *at, const rectangle *obstacle, double spacing) {
    const rectangle line = {at->point, at->forward, spacing / 2, 0};
    double range[2];
    return overlap_along(&line, obstacle, rg_left_of(at->forward), range) &&
           at->offset + range[0] < at->edges[1] && at->offset + range[1] > at->edges[0];
}

static double extent_along_road(const rg_tracked *obstacle) {
    return (obstacle->given.length * fabs(obstacle->along) +
            obstacle->given.width * fabs(obstacle->across)) /
           2;
}

double rg_obstacle_station(const rg_detour *detour, const rg_tracked *obstacle) {
    const rg_track *track = &detour->vehicle->track;
    const rg_footing *footing = &obstacle->footing;
    const double s = footing->pose.s_m, extent = extent_along_road(obstacle);
    const double size = obstacle->given.length + obstacle->given.width,
                 spacing = detour->ribbon.spacing;
    if (!(fabs(footing->height) < HIGHEST * detour->wheelbase) || !(footing->excess <= size) ||
        (!track->closed && (s + extent < track->start || s - extent > track->end))) {
        return INFINITY;
    }
    double ahead = rg_track_distance(track, detour->travelled, s);
    const double behind = obstacle->given.speed * obstacle->along > 0 ? RG_BEHIND * spacing : 0;
    if (ahead < -behind - 2 * (extent + detour->body.rear + detour->body.radius + spacing)) {
        ahead += track->closed ? track->length : INFINITY;
    }
    return detour->position + ahead / spacing;
}

/* Says where it is now. `ahead` is from the car's centre to its own. */
static void locate(const rg_detour *detour, rg_encounter *encounter, double ahead) {
    const double extent = extent_along_road(encounter->obstacle);
    const int first = encounter->first;
    const double clear = first > RG_AT_CAR + 1 ? detour->stations[first - 1].distance : -INFINITY;
    encounter->gap = ahead - extent - detour->body.front;
    if (encounter->speed == 0) {
        encounter->gap = rg_greater(encounter->gap, clear);
    }
    const double offset =
        rg_unrolled(&detour->ribbon, first)->offset + detour->stations[first].shift;
    const float *blocked = encounter->blocked[first];
    const double depth = rg_lesser(offset - blocked[0], blocked[1] - offset);
    const bool abreast = first < RG_FIRST_FREE && depth < detour->body.radius + detour->allowance;
    encounter->where = encounter->gap > 0 && !abreast           ? RG_IS_AHEAD
                       : ahead + extent + detour->body.rear > 0 ? RG_IS_BESIDE
                                                                : RG_IS_BEHIND;
    /* One that comes towards the car must be waited for where the two would meet. */
    if (encounter->speed < 0) {
        encounter->gap = rg_clamp(clear, 0, rg_greater(encounter->gap, 0));
        encounter->speed = 0;
    }
}

/* Only the first meeting counts, as a later one rests on too long a prediction. */
static bool meet(const rg_detour *detour, rg_encounter *encounter, double station) {
    const rg_ribbon *ribbon = &detour->ribbon;
    const rg_tracked *obstacle = encounter->obstacle;
    const rg_obstacle *given = &obstacle->given;
    const rg_outline *body = &detour->body;
    const double offset = obstacle->footing.pose.offset_m, unit = detour->unit_s;
    const double speed = encounter->speed = given->speed * obstacle->along;
    const double delay = rg_greater(detour->vehicle->car[RG_KEY_DELAY], 0);
    const double reach = 1.5 * (extent_along_road(obstacle) + rg_greater(body->front, body->rear) +
                                body->radius + ribbon->spacing) +
                         given->width / 2;
    const rg_ribbon_place now = rg_ribbon_at(ribbon, station, offset);
    bool on_road = obstacle->footing.excess <= 0;
    encounter->first = encounter->last = -1;
    for (int i = RG_AT_CAR; i < detour->count - 1; i++) {
        const rg_ribbon_station *at = rg_unrolled(ribbon, i);
        const rg_detour_station *plan = &detour->stations[i];
        const double to_go = rg_lane_at(at, offset) - now.lane;
        double missed = to_go;
        if (speed != 0) {
            const double doubt =
                rg_lesser(LEAST_DOUBT * unit + DOUBT * plan->soonest_s, MOST_DOUBT * unit);
            const double soonest =
                speed * (delay + rg_greater((plan[-1].soonest_s + plan->soonest_s) / 2 - doubt, 0));
            const double latest = speed * (delay + (plan->latest_s + plan[1].latest_s) / 2 + doubt);
            missed -= rg_clamp(to_go, rg_lesser(soonest, latest), rg_greater(soonest, latest));
        }
        if (fabs(missed) > reach) {
            if (encounter->first >= 0) {
                break;
            }
            continue;
        }
        rg_ribbon_place then = now;
        if (speed != 0) {
            const double step =
                rg_lane_at(rg_unrolled(ribbon, i + 1), offset) - rg_lane_at(at, offset);
            then = rg_ribbon_at(ribbon, i - missed / rg_greater(step, ribbon->spacing / 4), offset);
        }
        const rectangle other = {
            then.point, rg_turned(then.forward, (rg_vector){obstacle->along, obstacle->across}),
            given->length / 2, given->width / 2};
        const rectangle car = swept_car(detour, i);
        double range[2];
        if (!overlap_along(&car, &other, rg_left_of(at->forward), range)) {
            continue;
        }
        const double drift =
            given->speed * obstacle->across * rg_lesser(delay + plan->latest_s, DRIFT_TIME * unit);
        encounter->first = encounter->first < 0 ? i : encounter->first;
        for (int k = encounter->last < 0 ? i : encounter->last + 1; k <= i; k++) {
            encounter->blocked[k][0] = (float)(at->offset + range[0] + rg_lesser(drift, 0));
            encounter->blocked[k][1] = (float)(at->offset + range[1] + rg_greater(drift, 0));
        }
        encounter->last = i;
        on_road = on_road || is_on_road(at, &other, ribbon->spacing);
    }
    if (encounter->first < 0 || !on_road) {
        return false;
    }
    /* Round a bend, the shorter of the obstacle's lane and the car's path. */
    double ahead = now.lane - rg_ribbon_at(ribbon, detour->position, offset).lane;
    if (station > detour->position && station < detour->count - 1) {
        const rg_detour_station *plan = &detour->stations[(int)station];
        ahead = rg_lesser(ahead, plan->distance + (station - (int)station) * plan->length);
    }
    locate(detour, encounter, ahead + speed * delay);
    return true;
}

void rg_encounters_find(rg_detour *detour) {
    detour->encounter_count = 0;
    for (int j = 0; j < detour->traffic.count; j++) {
        rg_encounter found = {.obstacle = &detour->traffic.each[j], .blocked = detour->blocked[j]};
        const double station = rg_obstacle_station(detour, found.obstacle);
        if (!isfinite(station) || !meet(detour, &found, station)) {
            found.obstacle->side = RG_UNDECIDED;
            continue;
        }
        int n = detour->encounter_count++;
        for (; n > 0 && detour->encounters[n - 1].first > found.first; n--) {
            detour->encounters[n] = detour->encounters[n - 1];
        }
        detour->encounters[n] = found;
    }
}
