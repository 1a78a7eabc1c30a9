/* The numbers of all collocation points of a mesh, and the runs of the kernels across them. */
#ifndef RG_POINTS_H
#define RG_POINTS_H

#include <stddef.h>

#include "lap/layout.h"
#include "lap/setup.h"
#include "common/workers.h"

/* So many numbers for each point, in blocks of one point a lane, as the kernels read them. */
typedef struct rg_table {
    int size;
    double *data;
} rg_table;

typedef struct rg_points {
    const rg_layout *layout;
    const rg_kernels *kernels;
    rg_workers *workers;
    int blocks;
    double *car;
    rg_table variables, road, weights, values, jacobian, hessian;
    bool has_values, has_jacobian;
} rg_points;

static inline double *rg_block_of(const rg_points *points, rg_table of, int block) {
    return of.data + (size_t)block * of.size * points->kernels->lanes;
}

/* The point's numbers follow at a stride of one for each lane. */
static inline double *rg_point_of(const rg_points *points, rg_table of, int point) {
    const int lanes = points->kernels->lanes;
    return rg_block_of(points, of, point / lanes) + point % lanes;
}

/* False when memory runs out; release the points either way. Borrows its arguments. */
bool rg_points_init(rg_points *points, const rg_setup *setup, const rg_layout *layout,
                    const rg_kernels *kernels, rg_workers *workers);
void rg_points_release(rg_points *points);

/* Takes each point's variables from those of the whole NLP. */
void rg_points_move_to(rg_points *points, const double *variables);

/* Each fills the table of its name. The first two do so once for each move. */
void rg_points_find_values(rg_points *points);
void rg_points_find_jacobian(rg_points *points);
void rg_points_find_hessian(rg_points *points);

#endif
