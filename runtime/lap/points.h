/* The numbers of all collocation points of a mesh, and the runs of the kernels across them. */
#pragma once

#include "common/machine.h"
#include "common/workers.h"
#include "lap/layout.h"

/* So many numbers for each point, in blocks of one point a lane, as the kernels read them. */
typedef struct rg_table {
    int size;
    double *data;
} rg_table;

typedef struct rg_points {
    const rg_layout *layout;
    rg_workers *workers;
    int lanes, blocks;
    double *car; /* Once for each lane. */
    rg_table variables, samples, weights, values, jacobian, hessian;
    rg_table work; /* A block for each thread. The first is the caller's. */
} rg_points;

/* The point's numbers follow at a stride of one for each lane. */
static inline double *rg_point_of(const rg_points *points, rg_table of, int point) {
    const int lanes = points->lanes;
    return of.data + (size_t)(point / lanes) * of.size * lanes + point % lanes;
}

/* Writes one point's numbers into its lane. */
static inline void rg_spread(const double *numbers, int count, double *lane, int lanes) {
    for (int i = 0; i < count; i++) {
        lane[i * lanes] = numbers[i];
    }
}

/* Borrows its arguments. The arena tells if memory ran out. */
rg_points rg_points_create(rg_arena *arena, const rg_setup *setup, const rg_layout *layout,
                           rg_workers *workers);

/* Takes each point's variables from those of the whole NLP. */
void rg_points_move_to(const rg_points *points, const double *variables);

void rg_points_run(const rg_points *points, rg_kernel *kernel, rg_table results);
