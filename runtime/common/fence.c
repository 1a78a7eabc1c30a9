#include "common/fence.h"

#include <stdbool.h>

static const double QUARTER_TURN = 1.6;
/* Slopes against the road's direction. The second is the heading up to which a corner has its own
 * line; a post stands in for it beyond that. */
static const double STEEPEST_FENCE = 2, CORNER_SLOPE = 0.5;
static const double LEAST_CORNER = 0.1;      /* Of the car's length on that side of its centre. */
static const double LEAST_FENCE_TURN = 1e-4; /* Keeps the posts still beside a straight edge. */
/* A post's radius in car lengths, at the most, and for each unit of its corner's half turn. A wide
 * post would stand in the way of a car that heads for the edge, and gains little on a gentle one.
 */
static const double WIDEST_POST = 1.25, POST_PER_TURN = 10;

/* fmin is a call, for the sake of NaN. */
static inline double lower_of(double a, double b) {
    return a < b ? a : b;
}
static inline double higher_of(double a, double b) {
    return a > b ? a : b;
}

static inline double slope_between(rg_spot from, rg_spot to) {
    return (to.out - from.out) / (to.along - from.along);
}

double rg_stretch_reach(rg_stretch *stretch, const rg_outline *outline) {
    const double side = outline->half_width * outline->half_width;
    stretch->behind = sqrt(outline->rear * outline->rear + side) + outline->radius;
    stretch->ahead = sqrt(outline->front * outline->front + side) + outline->radius;
    /* The inside of a bend is short. After a quarter of a turn it leads away from the car. */
    return stretch->behind + stretch->ahead + QUARTER_TURN * fabs(stretch->frame->offset);
}

void rg_stretch_narrow(rg_stretch *stretch, int abreast) {
    int first = abreast, last = abreast + 1;
    while (first > stretch->first && rg_stretch_spot(stretch, first).along >= -stretch->behind) {
        first--;
    }
    while (last < stretch->last && rg_stretch_spot(stretch, last).along <= stretch->ahead) {
        last++;
    }
    stretch->first = first;
    stretch->last = last;
}

/* Lowers each of the four marks on to the edge, and then until no slope from the edge to a mark is
 * steeper than STEEPEST_FENCE. So they have a place also where the edge turns away or ends. */
static void lower_marks(const rg_stretch *stretch, rg_spot *marks) {
    rg_spot before = rg_stretch_spot(stretch, stretch->first);
    for (int i = stretch->first; i <= stretch->last; i++) {
        const rg_spot spot = rg_stretch_spot(stretch, i);
        const bool in_reach = spot.along >= -stretch->behind && spot.along <= stretch->ahead;
        for (rg_spot *mark = marks; mark < marks + 4; mark++) {
            const double rise = STEEPEST_FENCE * fabs(mark->along - spot.along);
            mark->out = lower_of(mark->out, in_reach ? spot.out + rise : INFINITY);
            mark->out = lower_of(mark->out, rg_crossing(before, spot, mark->along));
        }
        before = spot;
    }
}

/* Lowers the lines between the first two marks and the last two, until no point lies below them. */
static void lower_lines(const rg_stretch *stretch, rg_spot *marks) {
    const double slopes[] = {slope_between(marks[0], marks[1]), slope_between(marks[2], marks[3])};
    for (int i = stretch->first; i <= stretch->last; i++) {
        const rg_spot spot = rg_stretch_spot(stretch, i);
        const int end = spot.along > 0;
        rg_spot *line = marks + 2 * end;
        const double depth = line->out + slopes[end] * (spot.along - line->along) - spot.out;
        if (spot.along >= line[0].along && spot.along <= line[1].along && depth > 0) {
            line[0].out -= depth;
            line[1].out -= depth;
        }
    }
}

/* A corner of the fence, with the unit vector that halves it and half of its turn. */
typedef struct corner {
    rg_spot at, halving;
    double tangent, secant;
} corner;

static corner corner_between(rg_spot at, double first_slope, double second_slope) {
    const double first = 1 / sqrt(1 + first_slope * first_slope);
    const double second = 1 / sqrt(1 + second_slope * second_slope);
    const rg_spot sum = {-first_slope * first - second_slope * second, first + second};
    const double secant = 2 / sqrt(sum.along * sum.along + sum.out * sum.out);
    const double tangent = fabs(second_slope - first_slope) * first * second * secant * secant / 2;
    return (corner){at, {sum.along * secant / 2, sum.out * secant / 2}, tangent, secant};
}

/* The radius of the arc that rounds a corner off through a spot. */
static inline double rounding_through(const corner *of, rg_spot spot) {
    const double along = spot.along - of->at.along, out = spot.out - of->at.out;
    const double inward = (along * of->halving.along + out * of->halving.out) * of->secant;
    const double squared = of->tangent * of->tangent;
    const double rest = inward * inward - squared * (along * along + out * out);
    return (inward + sqrt(rest > 0 ? rest : 0)) / squared;
}

/* The fence has its corners where three tangents of the edge meet: one from each inner mark, and
 * one parallel to the chord between those. So they lie on the corner of an edge that has only one.
 * The posts round them off as far as the edge allows. */
static void place_posts(const rg_stretch *stretch, const rg_spot *marks, double length,
                        rg_fence *fence) {
    const rg_spot rear = marks[1], front = marks[2];
    const double chord = slope_between(rear, front);
    double depth = 0;
    const double of_lines[] = {chord - slope_between(marks[0], rear),
                               slope_between(front, marks[3]) - chord};
    double turns[] = {higher_of(of_lines[0], 0), higher_of(of_lines[1], 0)};
    for (int i = stretch->first; i <= stretch->last; i++) {
        const rg_spot spot = rg_stretch_spot(stretch, i);
        const double own = rear.out + chord * (spot.along - rear.along) - spot.out;
        if (spot.along > rear.along && spot.along < front.along && own > 0) {
            depth = higher_of(depth, own);
            turns[0] = higher_of(turns[0], own / (spot.along - rear.along));
            turns[1] = higher_of(turns[1], own / (front.along - spot.along));
        }
    }
    for (int end = 0; end < 2; end++) {
        const rg_spot mark = marks[1 + end];
        const double turn = (end ? 1 : -1) * (turns[end] + LEAST_FENCE_TURN);
        const rg_spot at = {mark.along - depth / turn, mark.out - chord * depth / turn - depth};
        const corner own = corner_between(at, chord, chord + turn);
        double radius = length * lower_of(WIDEST_POST, POST_PER_TURN * own.tangent);
        /* A tangent that runs on as a corner's line may be rounded off past its mark. */
        const rg_spot furthest = turns[end] > of_lines[end] ? mark : marks[3 * end];
        radius = lower_of(radius, rounding_through(&own, furthest));
        for (int i = stretch->first; i <= stretch->last; i++) {
            const rg_spot spot = rg_stretch_spot(stretch, i);
            if (end ? spot.along > rear.along && spot.along < furthest.along
                    : spot.along > furthest.along && spot.along < front.along) {
                radius = lower_of(radius, rounding_through(&own, spot));
            }
        }
        fence->posts[end].radius = radius = higher_of(radius, 0);
        fence->posts[end].centre = (rg_spot){at.along + radius * own.secant * own.halving.along,
                                             at.out + radius * own.secant * own.halving.out};
    }
}

/* The nearest to the centre that a corner comes, along the road, while it leads towards the edge.
 */
static double nearest_corner(double length, double half_width) {
    const double turned =
        (length - half_width * CORNER_SLOPE) / sqrt(1 + CORNER_SLOPE * CORNER_SLOPE);
    return turned > LEAST_CORNER * length ? turned : LEAST_CORNER * length;
}

void rg_fence_of(const rg_stretch *stretch, const rg_outline *outline, rg_fence *fence) {
    rg_spot marks[] = {{-stretch->behind, 0},
                       {-nearest_corner(outline->rear, outline->half_width), 0},
                       {nearest_corner(outline->front, outline->half_width), 0},
                       {stretch->ahead, 0}};
    for (int m = 0; m < 4; m++) {
        marks[m].out = stretch->frame->offset + STEEPEST_FENCE * fabs(marks[m].along);
    }
    lower_marks(stretch, marks);
    /* A line that opened more than the car can turn would only cut off road beside the car. */
    for (int end = 0; end < 2; end++) {
        rg_spot *outer = &marks[3 * end], inner = marks[1 + end];
        outer->out =
            lower_of(outer->out, inner.out + CORNER_SLOPE * fabs(outer->along - inner.along));
    }
    lower_lines(stretch, marks);
    place_posts(stretch, marks, outline->front + outline->rear, fence);
    for (int end = 0; end < 2; end++) {
        const rg_spot from = marks[2 * end];
        const double slope = slope_between(from, marks[2 * end + 1]);
        const double out = 1 / sqrt(1 + slope * slope);
        fence->lines[end].normal = (rg_spot){-slope * out, out};
        fence->lines[end].distance = (from.out - slope * from.along) * out;
    }
}
