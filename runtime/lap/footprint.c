#include "lap/footprint.h"

#include "common/numbers.h"
#include "lap/tuning.h"

static double dot_of(const double *a, const double *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

void rg_footprints_init(rg_footprints *set, const rg_setup *setup, double from, double to,
                        double slack) {
    const rg_outline between_axles = {.front = rg_setting(setup, "vehicle.lf"),
                                      .rear = rg_setting(setup, "vehicle.lr"),
                                      .half_width = rg_setting(setup, "vehicle.width") / 2};
    set->body = setup->model->fences ? setup->outline : between_axles;
    set->body.radius = fmax(rg_clearance(setup->solver->clearance, setup->wheelbase),
                            rg_setting(setup, "track.margin"));
    set->from = from;
    set->to = to;
    set->period = setup->closed && !setup->is_stretch ? to - from : 0;
    set->slack = slack * setup->wheelbase;
    set->on_left = 0;
    set->count = 0;
    set->overflows = false;
}

/* A place on the road. `metric` is the metres across for each unit of the offset. */
typedef struct ground {
    rg_edge_frame frame;
    double metric, right, left;
} ground;

/* An offset past an edge gives the edge, and NaN gives mid-road. */
static ground ground_at(const rg_setup *setup, double s, double offset) {
    double profiles[RG_MAX_ROAD_DATA], *edges = profiles + 3 * setup->model->edge_channel;
    rg_setup_profiles(setup, setup->closed ? s : rg_clamp(s, setup->start, setup->end), profiles);
    ground at = {.right = edges[0], .left = edges[3]};
    const double nudge = 1e-4 * setup->wheelbase;
    /* The kernel gives the frame at whatever it is told are the edges. */
    edges[3] = isnan(offset) ? (at.right + at.left) / 2 : rg_clamp(offset, at.right, at.left);
    edges[0] = edges[3] - nudge;
    rg_edge_frame frames[2];
    setup->model->edge_frames(RG_IN(profiles), RG_OUT((double *)frames));
    at.frame = frames[1];
    at.metric = (at.frame.offset - rg_spot_of(&at.frame, frames[0].point).out) / nudge;
    return at;
}

/* From here on, a spot's `out` counts from its frame's own point. */
static rg_spot spot_from(const rg_edge_frame *frame, const double *point) {
    const rg_spot spot = rg_spot_of(frame, point);
    return (rg_spot){spot.along, spot.out - frame->offset};
}

static rg_spot unit_or_ahead(rg_spot direction) {
    const double length = hypot(direction.along, direction.out);
    return length > LEAST_YAW_SHARE ? (rg_spot){direction.along / length, direction.out / length}
                                    : (rg_spot){1, 0};
}

static rg_spot corner_of(const rg_box *box, int corner, double growth) {
    const double ahead = (corner < 2 ? 1 : -1) * (box->half_length + growth);
    const double left = (corner % 3 ? 1 : -1) * (box->half_width + growth);
    return (rg_spot){box->centre.along + ahead * box->forward.along - left * box->forward.out,
                     box->centre.out + ahead * box->forward.out + left * box->forward.along};
}

/* The footprint as a car at a station sees it from a frame. */
static rg_box box_in(const rg_setup *setup, const rg_footprint *print, double s,
                     const rg_edge_frame *frame) {
    const double nearest = rg_clamp(s, print->band[0], print->band[1]);
    const rg_edge_frame own =
        nearest == print->s ? print->frame : ground_at(setup, nearest, print->frame.offset).frame;
    rg_box box = print->box;
    double centre[3], forward[3];
    for (int i = 0; i < 3; i++) {
        centre[i] =
            own.point[i] + box.centre.along * own.along[i] + box.centre.out * own.outward[i];
        forward[i] = box.forward.along * own.along[i] + box.forward.out * own.outward[i];
    }
    box.centre = spot_from(frame, centre);
    box.forward =
        unit_or_ahead((rg_spot){dot_of(forward, frame->along), dot_of(forward, frame->outward)});
    return box;
}

/* How far the car may move towards a side before it touches the box. Past the car's ends, the box
 * falls away by `taper`. The car counts as longer by what a node may miss a knot by. */
static double gap_towards(const rg_footprints *set, const rg_box *box, int side, double taper) {
    const double sign = side ? 1 : -1, margin = 2 * set->slack;
    const double rear = -set->body.rear - margin, front = set->body.front + margin;
    double gap = INFINITY;
    for (int corner = 0; corner < 4; corner++) {
        rg_spot from = corner_of(box, corner, set->body.radius);
        rg_spot to = corner_of(box, (corner + 1) % 4, set->body.radius);
        from.out *= sign;
        to.out *= sign;
        gap = fmin(gap, from.out + taper * fabs(from.along - rg_clamp(from.along, rear, front)));
        gap = fmin(gap, fmin(rg_crossing(from, to, rear), rg_crossing(from, to, front)));
    }
    return gap - set->body.half_width;
}

/* Puts the obstacle into the tangent plane at a station. True if a car there can touch it. */
static bool meets_road(const rg_footprints *set, const rg_setup *setup, const rg_obstacle *obstacle,
                       double s, ground at, rg_footprint *print) {
    for (int round = 0; round < GROUND_ROUNDS; round++) {
        const double across = spot_from(&at.frame, obstacle->centre).out;
        at = ground_at(setup, s, at.frame.offset + across / at.metric);
    }
    const double *along = at.frame.along, *left = at.frame.outward;
    double height = 0;
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        height +=
            (along[j] * left[k] - along[k] * left[j]) * (obstacle->centre[i] - at.frame.point[i]);
    }
    /* Its direction is the one in the plane that has its yaw when seen from above. */
    const double side[] = {-sin(obstacle->yaw), cos(obstacle->yaw), 0};
    const rg_spot forward = unit_or_ahead((rg_spot){dot_of(left, side), -dot_of(along, side)});
    const double upright = along[0] * left[1] - along[1] * left[0] < 0 ? -1 : 1;
    *print = (rg_footprint){.s = s,
                            .frame = at.frame,
                            .box = {spot_from(&at.frame, obstacle->centre), forward,
                                    obstacle->length / 2, obstacle->width / 2},
                            .speed = obstacle->speed * forward.along * upright,
                            .band = {s, s}};
    const double half_width = set->body.half_width;
    const double right = gap_towards(set, &print->box, 1, SHEER) + half_width;
    const double leftmost = -gap_towards(set, &print->box, 0, SHEER) - half_width;
    return fabs(height) <= HIGHEST_OBSTACLE * setup->wheelbase && right <= leftmost &&
           right < (at.left - at.frame.offset) * at.metric &&
           leftmost > (at.right - at.frame.offset) * at.metric;
}

static double corner_ahead(const rg_footprints *set, const rg_setup *setup,
                           const rg_footprint *print, int corner, double s) {
    const rg_edge_frame frame = ground_at(setup, s, print->frame.offset).frame;
    const rg_box box = box_in(setup, print, s, &frame);
    return corner_of(&box, corner, set->body.radius).along;
}

static void find_knots(const rg_footprints *set, const rg_setup *setup, rg_footprint *print) {
    const double first = setup->closed ? print->first : fmax(print->first, setup->start);
    const double last = setup->closed ? print->last : fmin(print->last, setup->end);
    for (int corner = 0; corner < 4; corner++) {
        const double at_first = corner_ahead(set, setup, print, corner, first);
        const double pace =
            (last - first) / (at_first - corner_ahead(set, setup, print, corner, last));
        for (int end = 0; end < 2; end++) {
            const double abreast = end ? -set->body.rear : set->body.front;
            double s = rg_clamp(first + pace * (at_first - abreast), first, last);
            for (int round = 0; round < GROUND_ROUNDS; round++) {
                s += pace * (corner_ahead(set, setup, print, corner, s) - abreast);
                s = rg_clamp(s, first, last);
            }
            print->knots[2 * corner + end] = s;
        }
    }
}

/* One that the car starts ahead of, or never reaches, is left out. */
static void keep_footprint(rg_footprints *set, const rg_setup *setup, rg_footprint print) {
    find_knots(set, setup, &print);
    double first = INFINITY, last = -INFINITY;
    for (int k = 0; k < RG_FOOTPRINT_KNOTS; k++) {
        first = fmin(first, print.knots[k]);
        last = fmax(last, print.knots[k]);
    }
    if (!set->period && (last <= set->from || first >= set->to)) {
        return;
    }
    if (set->count == RG_MOST_FOOTPRINTS) {
        set->overflows = true;
        return;
    }
    int place = set->count++;
    for (; place && set->all[place - 1].s > print.s; place--) {
        set->all[place] = set->all[place - 1];
    }
    set->all[place] = print;
}

/* Whether the obstacle meets the road at a station. If not, `clear` is a distance along the road
 * within which it does not either. */
static bool probe(const rg_footprints *set, const rg_setup *setup, const rg_obstacle *obstacle,
                  double s, rg_footprint *print, double *clear) {
    const ground middle = ground_at(setup, s, NAN);
    double apart[3];
    for (int i = 0; i < 3; i++) {
        apart[i] = obstacle->centre[i] - middle.frame.point[i];
    }
    const rg_outline *body = &set->body;
    const double reach = obstacle->length + obstacle->width + 4 * body->radius + body->front +
                         body->rear + (middle.left - middle.right) * middle.metric +
                         HIGHEST_OBSTACLE * setup->wheelbase;
    *clear = fmax(sqrt(dot_of(apart, apart)) - reach, 0) / 4;
    return *clear == 0 && meets_road(set, setup, obstacle, s, middle, print);
}

void rg_footprints_add(rg_footprints *set, const rg_setup *setup, const rg_obstacle *obstacle) {
    const double steps = ceil((set->to - set->from) / (PROBE_STEP * setup->wheelbase));
    const double step = (set->to - set->from) / steps;
    const double padding = PROBE_STEP * setup->wheelbase + set->body.half_width + set->body.radius;
    rg_footprint print, nearest;
    double clear, begin = 0, first = NAN;
    /* A lap is searched from a clear station, so that the seam cuts no footprint in two. */
    while (set->period && begin > -steps &&
           probe(set, setup, obstacle, set->from + begin * step, &print, &clear)) {
        begin--;
    }
    for (double i = begin; i <= begin + steps || !isnan(first); i += 1 + floor(clear / step)) {
        const double s = set->from + i * step;
        clear = 0;
        if (i <= begin + steps && probe(set, setup, obstacle, s, &print, &clear)) {
            if (isnan(first) || fabs(print.box.centre.along) < fabs(nearest.box.centre.along)) {
                nearest = print;
            }
            first = fmin(first, s);
        } else if (!isnan(first)) {
            const double abreast = rg_clamp(nearest.s + nearest.box.centre.along, first, s - step);
            if (meets_road(set, setup, obstacle, abreast, ground_at(setup, abreast, NAN), &print)) {
                nearest = print;
            }
            nearest.first = first - padding;
            nearest.last = s - step + padding;
            keep_footprint(set, setup, nearest);
            first = NAN;
        }
    }
}

bool rg_is_beside(const rg_footprints *set, int index, double *s) {
    const rg_footprint *print = &set->all[index];
    if (set->period) {
        *s -= set->period * round((*s - (print->first + print->last) / 2) / set->period);
    }
    return *s >= print->first && *s <= print->last;
}

/* The offset at which the car's side would touch the footprint. Writes the ground there, or else at
 * the road's edge, and the footprint as it is seen from that. */
static double find_touch(const rg_footprints *set, const rg_setup *setup, int index, int side,
                         double s, rg_box *box, ground *at) {
    const rg_footprint *print = &set->all[index];
    double offset = print->frame.offset;
    for (int round = 0; round < TOUCH_ROUNDS; round++) {
        *at = ground_at(setup, s, offset);
        *box = box_in(setup, print, s, &at->frame);
        const double before = offset;
        offset =
            at->frame.offset + (side ? 1 : -1) * gap_towards(set, box, side, TAPER) / at->metric;
        if (round && fabs(offset - before) < 1e-9 * setup->wheelbase) {
            break;
        }
    }
    return offset;
}

double rg_room_beside(const rg_footprints *set, const rg_setup *setup, int index, int side,
                      double s) {
    rg_box box;
    ground at;
    return (side ? 1 : -1) * find_touch(set, setup, index, side, s, &box, &at);
}

void rg_fit_between_footprints(const rg_setup *setup, double s, double *right, double *left) {
    const rg_footprints *set = setup->footprints;
    for (int i = 0; i < set->count; i++) {
        double own = s;
        if (rg_is_beside(set, i, &own)) {
            const int side = set->on_left >> i & 1;
            const double room =
                (rg_room_beside(set, setup, i, side, own) - set->all[i].berth) / setup->wheelbase;
            /* Should the two cross at a station that no one looked at, the check tells. */
            *left = side ? fmin(*left, fmax(room, *right + NARROWEST_GAP)) : *left;
            *right = side ? *right : fmax(*right, fmin(-room, *left - NARROWEST_GAP));
        }
    }
}

int rg_footprint_spots(const rg_setup *setup, int side, double s, rg_spot last, rg_spot *spots) {
    const rg_footprints *set = setup->footprints;
    const double sign = side ? 1 : -1, far = last.out + FAR_OUT * setup->wheelbase;
    int count = 0;
    for (int i = 0; i < set->count; i++) {
        double own = s;
        if ((set->on_left >> i & 1) != (rg_subset)side || !rg_is_beside(set, i, &own)) {
            continue;
        }
        rg_box box;
        ground at;
        find_touch(set, setup, i, side, own, &box, &at);
        /* The way to it and back runs far outside the road, where it lowers no fence. */
        if (!count) {
            spots[count++] = (rg_spot){last.along, far};
        }
        for (int n = 0; n < RG_FOOTPRINT_SPOTS; n++) {
            const bool joins = n == 0 || n == RG_FOOTPRINT_SPOTS - 1;
            const double growth = set->body.radius - setup->outline.radius;
            const rg_spot corner = corner_of(&box, joins ? 0 : (n - 1) % 4, growth);
            const double out = sign * (at.frame.offset + corner.out);
            spots[count++] = (rg_spot){corner.along, joins ? far : out};
        }
    }
    return count;
}

/* The gap along the first box's axes, which is negative if they overlap, and the least distance of
 * the second's corners from the first. */
static void measure_apart(const rg_box *of, const rg_box *other, double *gap, double *distance) {
    double least[2] = {INFINITY, INFINITY}, most[2] = {-INFINITY, -INFINITY};
    const double halves[] = {of->half_length, of->half_width};
    for (int corner = 0; corner < 4; corner++) {
        const rg_spot spot = corner_of(other, corner, 0);
        const double along = spot.along - of->centre.along, out = spot.out - of->centre.out;
        const double own[] = {along * of->forward.along + out * of->forward.out,
                              out * of->forward.along - along * of->forward.out};
        for (int axis = 0; axis < 2; axis++) {
            least[axis] = fmin(least[axis], own[axis]);
            most[axis] = fmax(most[axis], own[axis]);
        }
        *distance = fmin(
            *distance, hypot(fmax(fabs(own[0]) - halves[0], 0), fmax(fabs(own[1]) - halves[1], 0)));
    }
    for (int axis = 0; axis < 2; axis++) {
        *gap = fmax(*gap, fmax(least[axis], -most[axis]) - halves[axis]);
    }
}

double rg_footprint_excess(const rg_setup *setup, int index, double s, double offset,
                           double heading) {
    const rg_footprints *set = setup->footprints;
    const rg_outline *body = &set->body;
    const ground at = ground_at(setup, s, offset);
    const rg_box box = box_in(setup, &set->all[index], s, &at.frame);
    /* A replan has no levels over which to find its berths. */
    const double turn = setup->model->fences || !setup->is_stretch ? heading : 0;
    const double ahead = (body->front - body->rear) / 2;
    const rg_box car = {
        {ahead * cos(turn), ahead * sin(turn) + (offset - at.frame.offset) * at.metric},
        {cos(turn), sin(turn)},
        (body->front + body->rear) / 2,
        body->half_width};
    double gap = -INFINITY, distance = INFINITY;
    measure_apart(&car, &box, &gap, &distance);
    measure_apart(&box, &car, &gap, &distance);
    return isfinite(offset + heading) ? body->radius - (gap > 0 ? distance : gap) : NAN;
}
