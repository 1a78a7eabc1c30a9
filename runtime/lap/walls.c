#include "lap/walls.h"

#include <math.h>

#include "common/numbers.h"
#include "common/road.h"
#include "lap/footprint.h"

/* The last point at or before s. On a lap, the count runs on through the laps before and after. */
static int point_before(const rg_setup *setup, const rg_wall *wall, double s) {
    const double length = setup->end - setup->start;
    const int last = wall->count - 1;
    if (!setup->closed) {
        return rg_find_piece(wall->stations, last, s);
    }
    const int laps = s < wall->stations[0] ? -1 : s >= wall->stations[0] + length;
    s -= laps * length;
    const int own = s >= wall->stations[last] ? last : rg_find_piece(wall->stations, last, s);
    return laps * wall->count + own;
}

/* `further` lengthens the reach behind the car. */
static rg_stretch stretch_of(const rg_setup *setup, int side, const rg_edge_frame *frame, double s,
                             double further) {
    const rg_wall *wall = &setup->walls[side];
    rg_stretch stretch = {
        .frame = frame, .points = (const double (*)[3])wall->points, .count = wall->count};
    const double most = setup->closed ? (setup->end - setup->start) / 2 : INFINITY;
    const double reach = fmin(rg_stretch_reach(&stretch, &setup->outline) + further, most);
    stretch.behind += further;
    s = rg_on_lap(setup, s);
    stretch.first = point_before(setup, wall, s - reach);
    stretch.last = point_before(setup, wall, s + reach) + 1;
    rg_stretch_narrow(&stretch, point_before(setup, wall, s));
    return stretch;
}

static void find_frames(const rg_setup *setup, const double *profiles, rg_edge_frame *frames) {
    setup->model->edge_frames(RG_IN(profiles), RG_OUT((double *)frames));
}

void rg_put_fences(const rg_setup *setup, double s, const double *profiles, double *sample) {
    rg_edge_frame frames[2];
    rg_fence *fences = (rg_fence *)(sample + setup->model->fences);
    find_frames(setup, profiles, frames);
    for (int side = 0; side < 2; side++) {
        rg_stretch stretch = stretch_of(setup, side, &frames[side], s, 0);
        rg_spot added[1 + RG_FOOTPRINT_SPOTS * RG_MOST_FOOTPRINTS];
        if (setup->footprints) {
            const rg_spot last = rg_stretch_spot(&stretch, stretch.last);
            stretch.added = added;
            stretch.first_added = stretch.last + 1;
            stretch.last += rg_footprint_spots(setup, side, s, last, added);
        }
        rg_fence_of(&stretch, &setup->outline, &fences[side]);
    }
}

static double length_of(double along, double out) {
    return sqrt(along * along + out * out);
}

/* The furthest out that the disc's centre may be. */
static double room_for_disc(const rg_stretch *stretch, double radius) {
    double room = INFINITY;
    rg_spot from = rg_stretch_spot(stretch, stretch->first);
    for (int i = stretch->first + 1; i <= stretch->last; i++) {
        const rg_spot to = rg_stretch_spot(stretch, i);
        const double run = to.along - from.along, rise = to.out - from.out;
        if (run > 0 && from.along < radius && to.along > -radius) {
            const double touch =
                rg_clamp(-radius * rise / length_of(run, rise), from.along, to.along);
            const double out = from.out + rise * (touch - from.along) / run;
            room = fmin(room, out - sqrt(fmax(radius * radius - touch * touch, 0)));
        }
        from = to;
    }
    return room;
}

void rg_fit_disc(const rg_setup *setup, double s, const double *profiles, double *right,
                 double *left) {
    rg_edge_frame frames[2];
    double room[2];
    find_frames(setup, profiles, frames);
    for (int side = 0; side < 2; side++) {
        const rg_stretch stretch = stretch_of(setup, side, &frames[side], s, 0);
        room[side] = room_for_disc(&stretch, setup->outline.radius);
    }
    *right = fmax(*right, -room[0] / setup->wheelbase);
    *left = fmin(*left, room[1] / setup->wheelbase);
}

/* The share of a segment at the foot of a spot. NaN if the segment has no length. */
static double foot_of(rg_spot spot, rg_spot from, rg_spot to) {
    const double run = to.along - from.along, rise = to.out - from.out;
    return ((spot.along - from.along) * run + (spot.out - from.out) * rise) /
           (run * run + rise * rise);
}

/* The distance to the wall, which is negative on the road. */
static double depth_of_corner(const rg_stretch *stretch, rg_spot corner) {
    double squared = INFINITY, wall = INFINITY;
    rg_spot from = rg_stretch_spot(stretch, stretch->first);
    for (int i = stretch->first + 1; i <= stretch->last; i++) {
        const rg_spot to = rg_stretch_spot(stretch, i);
        const double share = rg_clamp(foot_of(corner, from, to), 0, 1);
        const double along = from.along + share * (to.along - from.along) - corner.along;
        const double out = from.out + share * (to.out - from.out) - corner.out;
        squared = rg_clamp(along * along + out * out, 0, squared);
        wall = fmin(wall, rg_crossing(from, to, corner.along));
        from = to;
    }
    return corner.out > wall ? sqrt(squared) : -sqrt(squared);
}

/* Of the wall's own corners, in the side of the car. */
static double depth_in_side(const rg_stretch *stretch, const rg_outline *outline, double offset,
                            double cosine, double sine) {
    double depth = -INFINITY;
    for (int i = stretch->first; i <= stretch->last; i++) {
        const rg_spot spot = rg_stretch_spot(stretch, i);
        const double forward = spot.along * cosine + (spot.out - offset) * sine;
        const double sideways = (spot.out - offset) * cosine - spot.along * sine;
        if (forward >= -outline->rear && forward <= outline->front &&
            sideways > -outline->half_width) {
            const double from_ends = fmin(outline->front - forward, forward + outline->rear);
            depth = fmax(depth, fmin(outline->half_width - sideways, from_ends));
        }
    }
    return depth;
}

/* Of the wall's own corners, under the way that a corner of the car took between two samples. */
static double depth_under_trail(const rg_stretch *stretch, rg_spot from, rg_spot to) {
    const double run = to.along - from.along, rise = to.out - from.out;
    double depth = -INFINITY;
    for (int i = stretch->first; i <= stretch->last; i++) {
        const rg_spot spot = rg_stretch_spot(stretch, i);
        if (spot.along > from.along && spot.along < to.along &&
            fabs(foot_of(spot, from, to) - 0.5) <= 0.5) {
            const double area = (spot.along - from.along) * rise - (spot.out - from.out) * run;
            depth = fmax(depth, area / length_of(run, rise));
        }
    }
    return depth;
}

static double depth_of_rectangle(const rg_setup *setup, const rg_edge_frame *frame, int side,
                                 double s, double offset, double heading, rg_trail *trail) {
    const rg_outline *outline = &setup->outline;
    const double cosine = cos(heading), sine = sin(heading),
                 ends[] = {-outline->rear, outline->front};
    const bool trails = trail && trail->exists;
    const double passed = trails ? -rg_spot_of(frame, trail->corners[side][0]).along : 0;
    const rg_stretch stretch = stretch_of(setup, side, frame, s, fmax(passed - outline->rear, 0));
    double depth = depth_in_side(&stretch, outline, offset, cosine, sine);
    for (int end = 0; end < 2; end++) {
        const rg_spot corner = {ends[end] * cosine - outline->half_width * sine,
                                offset + ends[end] * sine + outline->half_width * cosine};
        depth = fmax(depth, depth_of_corner(&stretch, corner));
        if (trails) {
            const rg_spot before = rg_spot_of(frame, trail->corners[side][end]);
            depth = fmax(depth, depth_under_trail(&stretch, before, corner));
        }
        for (int i = 0; trail && i < 3; i++) {
            trail->corners[side][end][i] = frame->point[i] + corner.along * frame->along[i] +
                                           (corner.out - frame->offset) * frame->outward[i];
        }
    }
    return depth;
}

double rg_wall_excess(const rg_setup *setup, double s, const double *profiles, double offset,
                      double heading, rg_trail *trail) {
    rg_edge_frame frames[2];
    double depth = -INFINITY;
    find_frames(setup, profiles, frames);
    for (int side = 0; side < 2; side++) {
        const double sign = side ? 1 : -1;
        if (setup->model->fences) {
            depth = fmax(depth, depth_of_rectangle(setup, &frames[side], side, s, sign * offset,
                                                   sign * heading, trail));
        } else if (rg_is_near_edge(setup, frames[side].offset - sign * offset)) {
            const rg_stretch stretch = stretch_of(setup, side, &frames[side], s, 0);
            depth = fmax(depth, depth_of_corner(&stretch, (rg_spot){0, sign * offset}));
        }
    }
    if (trail) {
        trail->exists = true;
    }
    return isfinite(offset + heading) ? fmax(depth + setup->outline.radius, 0) : NAN;
}
