/* The stretch of an edge beside a car, and the fence that stands for it in the constraints.
 * docs/mathematics.md draws both, and `generator/roads/fence.py` is the twin. */
#pragma once

#include <math.h>

/* A rectangle about the centre of mass, and the distance that is kept all round it. */
typedef struct rg_outline {
    double front, rear, half_width, radius;
} rg_outline;

/* The road's tangent plane at an edge. The right side is mirrored, so that both edges lie at a
 * positive `offset`. */
typedef struct rg_edge_frame {
    double point[3], along[3], outward[3], offset;
} rg_edge_frame;

/* A place in such a frame. The car's centre is at 0 along, and at its own offset out. */
typedef struct rg_spot {
    double along, out;
} rg_spot;

/* The points `first` to `last` of a ring of `count`, which cover the road from `behind` the car's
 * centre to `ahead` of it. An index may lie up to one turn outside the ring. */
typedef struct rg_stretch {
    const rg_edge_frame *frame;
    const double (*points)[3];
    int count, first, last;
    double behind, ahead;
    const rg_spot *added; /* NULL, or the spots from `first_added` to `last`. */
    int first_added;
} rg_stretch;

/* A line for the rear corner and one for the front, as a unit normal and a distance. Between them
 * stand two round posts, which the car's side must clear. */
typedef struct rg_fence {
    struct {
        rg_spot normal;
        double distance;
    } lines[2];
    struct {
        rg_spot centre;
        double radius;
    } posts[2];
} rg_fence;

static inline rg_spot rg_spot_of(const rg_edge_frame *frame, const double *point) {
    rg_spot spot = {0, frame->offset};
    for (int i = 0; i < 3; i++) {
        spot.along += (point[i] - frame->point[i]) * frame->along[i];
        spot.out += (point[i] - frame->point[i]) * frame->outward[i];
    }
    return spot;
}

static inline rg_spot rg_stretch_spot(const rg_stretch *stretch, int i) {
    if (stretch->added && i >= stretch->first_added) {
        return stretch->added[i - stretch->first_added];
    }
    i += i < 0 ? stretch->count : i >= stretch->count ? -stretch->count : 0;
    return rg_spot_of(stretch->frame, stretch->points[i]);
}

/* Where a segment passes `along`, or infinity if it does not. */
static inline double rg_crossing(rg_spot from, rg_spot to, double along) {
    if ((from.along <= along) == (to.along <= along)) {
        return INFINITY;
    }
    return from.out + (to.out - from.out) / (to.along - from.along) * (along - from.along);
}

/* Sets `behind` and `ahead` to the outline's reach. Returns how far along the road, to either side
 * of the car's station, the edge can be within that. */
double rg_stretch_reach(rg_stretch *stretch, const rg_outline *outline);

/* Draws `first` and `last` in, to what is in reach on either side of the point `abreast`. */
void rg_stretch_narrow(rg_stretch *stretch, int abreast);

/* A rectangle that keeps inside the fence keeps inside the stretch. */
void rg_fence_of(const rg_stretch *stretch, const rg_outline *outline, rg_fence *fence);
