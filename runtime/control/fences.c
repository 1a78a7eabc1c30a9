#include "control/fences.h"

#include <string.h>

/* A corner of an edge can stand out between two points by a quarter of their distance times its
 * angle. mpc.edge_margin covers that. */
static const double POINTS_PER_CAR = 16;
/* In car lengths. While the plan keeps so far from a stretch, a straight fence serves. */
static const double FAR_FROM_EDGE = 0.15;

static int slot_of(long long number) {
    return (int)((unsigned long long)number % RG_EDGE_RING);
}

static void learn(rg_edge_ring *ring, const rg_track *track, long long number) {
    double profiles[RG_PROFILES];
    rg_edge_frame frames[2];
    rg_track_profiles(track, number * ring->spacing, profiles);
    RG_CALL(edge_frames, (profiles), (double *)frames);
    for (int side = 0; side < 2; side++) {
        memcpy(ring->points[side][slot_of(number)], frames[side].point, sizeof frames->point);
    }
}

static void cover(rg_edge_ring *ring, const rg_track *track, long long first, long long end) {
    if (end < ring->first || first > ring->end) {
        ring->first = ring->end = first;
    }
    while (ring->end < end) {
        learn(ring, track, ring->end++);
        ring->first += ring->end - ring->first > RG_EDGE_RING;
    }
    while (ring->first > first) {
        learn(ring, track, --ring->first);
        ring->end -= ring->end - ring->first > RG_EDGE_RING;
    }
}

static double least_out(const rg_stretch *stretch) {
    double least = INFINITY;
    for (int i = stretch->first; i <= stretch->last; i++) {
        const double out = rg_stretch_spot(stretch, i).out;
        least = out < least ? out : least;
    }
    return least;
}

void rg_stage_fences(rg_edge_ring *ring, const rg_vehicle *vehicle, double s, const double *states,
                     const double *profiles, double past_end, double *sample) {
    const rg_outline *outline = &vehicle->outline;
    const double length = outline->front + outline->rear, spacing = length / POINTS_PER_CAR;
    const double sideways = outline->half_width + outline->radius + FAR_FROM_EDGE * length +
                            fabs(states[RG_HEADING]) * fmax(outline->front, outline->rear);
    if (spacing != ring->spacing) {
        ring->spacing = spacing;
        rg_edge_ring_forget(ring);
    }
    const long long abreast = (long long)floor(rg_clamp(s / spacing, -1e15, 1e15));
    const int slot = slot_of(abreast);
    rg_edge_frame frames[2];
    RG_CALL(edge_frames, (profiles), (double *)frames);
    for (int side = 0; side < 2; side++) {
        rg_stretch stretch = {.frame = &frames[side],
                              .points = (const double (*)[3])ring->points[side],
                              .count = RG_EDGE_RING};
        const double reach = rg_stretch_reach(&stretch, outline) / spacing;
        const int points = (int)rg_clamp(reach, 0, RG_EDGE_RING / 4) + 1;
        cover(ring, &vehicle->track, abreast - points, abreast + points + 1);
        stretch.first = slot - points;
        stretch.last = slot + points;
        rg_stretch_narrow(&stretch, slot);

        rg_fence *fence = (rg_fence *)(sample + RG_FENCES) + side;
        const double least = least_out(&stretch);
        if ((side ? 1 : -1) * states[RG_OFFSET] + sideways < least) {
            *fence =
                (rg_fence){{{{0, 1}, least}, {{0, 1}, least}}, {{{0, least}, 0}, {{0, least}, 0}}};
        } else {
            rg_fence_of(&stretch, outline, fence);
        }
        for (int end = 0; end < 2; end++) {
            fence->lines[end].distance += past_end;
            fence->posts[end].centre.out += past_end;
        }
    }
}
