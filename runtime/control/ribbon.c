#include "control/ribbon.h"

static void take_waypoint(rg_ribbon *ribbon, const rg_vehicle *vehicle, rg_reference reference,
                          long long number) {
    for (int i = 0; i < 2; i++) {
        ribbon->points[i] = ribbon->points[i + 1];
        ribbon->offsets[i] = ribbon->offsets[i + 1];
        ribbon->headings[i] = ribbon->headings[i + 1];
    }
    const double s = rg_track_wrap(&vehicle->track, number * ribbon->spacing);
    double states[RG_STATES];
    rg_reference_at(vehicle, reference, s, states);
    ribbon->points[2] = rg_waypoint_at(vehicle, s, states[RG_OFFSET], states[RG_SPEED]);
    ribbon->offsets[2] = states[RG_OFFSET];
    ribbon->headings[2] = states[RG_HEADING];
}

/* Forward and to the left, in the road's plane at a point. */
static rg_vector seen_from(const rg_waypoint *at, const double *vector) {
    rg_vector seen = {0, 0};
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        seen.x += vector[i] * at->forward[i];
        seen.y += vector[i] * (at->normal[j] * at->forward[k] - at->normal[k] * at->forward[j]);
    }
    return seen;
}

static rg_vector step_between(const rg_waypoint *at, const rg_waypoint *from,
                              const rg_waypoint *to) {
    const double *a = from->position, *b = to->position;
    return seen_from(at, (double[]){b[0] - a[0], b[1] - a[1], b[2] - a[2]});
}

static void unroll_next(rg_ribbon *ribbon, const rg_vehicle *vehicle) {
    static const rg_ribbon_station start = {.forward = {1, 0}};
    const rg_waypoint *points = ribbon->points, *here = points + 1;
    const rg_ribbon_station *last =
        ribbon->end > ribbon->first ? rg_unrolled(ribbon, (int)(ribbon->end - 1 - ribbon->origin))
                                    : &start;
    const rg_vector turn = rg_unit(seen_from(points, here->forward));
    const rg_vector in = step_between(here, points, here), out = step_between(here, here, here + 1);
    const double angle = atan2(turn.y, turn.x), heading = ribbon->headings[1];
    const double *car = vehicle->car, share = car[RG_KEY_GRIP_SHARE];
    const double longest = share * car[RG_KEY_GRIP_LONG];

    rg_ribbon_station made = {
        .forward = rg_unit(rg_turned(last->forward, turn)),
        .angle = last->angle + angle,
        .middle = last->middle + in.x - in.y * angle / 2 +
                  angle * (ribbon->offsets[0] + ribbon->offsets[1]) / 2,
        .offset = ribbon->offsets[1],
        .edges = {here->edges[0], here->edges[1]},
        .curvature = 2 * rg_cross(rg_unit(in), rg_unit(out)) /
                     (sqrt(rg_dot(in, in)) + sqrt(rg_dot(out, out))),
        .segment = rg_segment_through(car, points, here->squared, here[1].squared),
    };
    made.point = rg_moved(last->point, 1, rg_turned(in, made.forward));
    made.course = rg_turned(rg_unit(rg_moved(rg_unit(in), 1, rg_unit(out))), made.forward);
    made.body = rg_turned(made.forward, (rg_vector){cos(heading), sin(heading)});
    /* At an open road's ends the table's path has a kink, which is no bend. */
    const double s = ribbon->end * ribbon->spacing;
    const rg_track *track = &vehicle->track;
    if (!track->closed && fmin(s - track->start, track->end - s) < ribbon->spacing) {
        made.segment.across.gain = 0;
    }
    made.limit = rg_ellipse_at(car, &made.segment, (rg_ellipse){share, longest, longest}, 1);
    ribbon->ring[(unsigned long long)ribbon->end++ % RG_RIBBON] = made;
    ribbon->first += ribbon->end - ribbon->first > RG_RIBBON;
}

void rg_ribbon_cover(rg_ribbon *ribbon, const rg_vehicle *vehicle, rg_reference reference,
                     int count) {
    const long long first = ribbon->origin - RG_BEHIND;
    /* A car that stands on a station must not start the ribbon again and again. */
    if (ribbon->end == ribbon->first || first + 2 < ribbon->first || first > ribbon->end) {
        ribbon->first = ribbon->end = first;
        take_waypoint(ribbon, vehicle, reference, first - 1);
        take_waypoint(ribbon, vehicle, reference, first);
    }
    while (ribbon->end < ribbon->origin + count) {
        take_waypoint(ribbon, vehicle, reference, ribbon->end + 1);
        unroll_next(ribbon, vehicle);
    }
}

rg_ribbon_place rg_ribbon_at(const rg_ribbon *ribbon, double station, double offset) {
    const double first = ribbon->first - ribbon->origin, last = ribbon->end - 1 - ribbon->origin;
    const double within = rg_clamp(station, first, last);
    const int i = (int)(rg_lesser(within, last - 1) - first) + (int)first;
    const rg_ribbon_station *a = rg_unrolled(ribbon, i), *b = rg_unrolled(ribbon, i + 1);
    const rg_vector from = rg_moved(a->point, offset - a->offset, rg_left_of(a->forward));
    const rg_vector to = rg_moved(b->point, offset - b->offset, rg_left_of(b->forward));
    const double share = within - i, beyond = (station - within) * ribbon->spacing;
    const double length = rg_lane_at(b, offset) - rg_lane_at(a, offset);
    const rg_vector forward =
        rg_unit(rg_moved(a->forward, share, rg_moved(b->forward, -1, a->forward)));
    const double bulge = share * (share - 1) / 2 * length * (b->angle - a->angle);
    const rg_vector on_chord = rg_moved(from, share, rg_moved(to, -1, from));
    return (rg_ribbon_place){rg_moved(on_chord, 1, rg_turned((rg_vector){beyond, bulge}, forward)),
                             forward, rg_lane_at(a, offset) + share * length + beyond};
}
