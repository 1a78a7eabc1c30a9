/* The fences of a horizon's stages, for a car that is a rectangle. */
#pragma once

#include "control/vehicle.h"

enum {
    RG_EDGE_RING = RG_FENCES ? 512 : 1
};

/* Points of the right and the left edge at even stations, kept from one step to the next. Those
 * from `first` up to `end` are known, and each lies at its number modulo the ring's size. */
typedef struct rg_edge_ring {
    double spacing;
    long long first, end;
    double points[2][RG_EDGE_RING][3];
} rg_edge_ring;

/* For another road. */
static inline void rg_edge_ring_forget(rg_edge_ring *ring) {
    ring->end = ring->first;
}

/* Writes both fences into a road sample, for a stage that the plan has at these states. They part
 * by `past_end`. */
void rg_stage_fences(rg_edge_ring *ring, const rg_vehicle *vehicle, double s, const double *states,
                     const double *profiles, double past_end, double *sample);
