#include "lap/points.h"

/* Spare lanes of the last block repeat the last point, so that they compute nothing odd. */
static int real_point(const rg_layout *layout, int point) {
    return point < rg_point_count(layout) ? point : rg_point_count(layout) - 1;
}

static rg_table new_table(rg_arena *arena, size_t points, int size) {
    return (rg_table){size, rg_allocate(arena, points * size, sizeof(double))};
}

rg_points rg_points_create(rg_arena *arena, const rg_setup *setup, const rg_layout *layout,
                           rg_workers *workers) {
    const rg_model *model = setup->model;
    const int lanes = setup->kernels->lanes, blocks = (rg_point_count(layout) + lanes - 1) / lanes;
    const int count = blocks * lanes, values = 1 + model->states + model->constraints;
    const rg_points points = {
        .layout = layout,
        .workers = workers,
        .lanes = lanes,
        .blocks = blocks,
        .car = new_table(arena, lanes, model->car_size + model->car_term_count).data,
        .variables = new_table(arena, count, model->width),
        .samples = new_table(arena, count, model->sample_size),
        .weights = new_table(arena, count, values),
        .values = new_table(arena, count, values),
        .jacobian = new_table(arena, count, model->jacobian.count),
        .hessian = new_table(arena, count, model->hessian.count),
        .work = new_table(arena, lanes * rg_workers_count(workers), model->work_size),
    };
    if (!arena->failed) {
        rg_spread_car(model, setup->car, lanes, points.car);
    }
    for (int point = 0; !arena->failed && point < count; point++) {
        const int real = real_point(layout, point), size = model->sample_size;
        double sample[RG_MAX_ROAD_DATA];
        if (!setup->samples) {
            rg_setup_sample(setup, rg_point_station(layout, real), sample);
        }
        rg_spread(setup->samples ? setup->samples + real * size : sample, size,
                  rg_point_of(&points, points.samples, point), lanes);
    }
    return points;
}

void rg_points_move_to(const rg_points *points, const double *variables) {
    const int degree = points->layout->scheme.degree;
    for (int point = 0; point < points->blocks * points->lanes; point++) {
        const int real = real_point(points->layout, point);
        rg_read_point(points->layout, variables, real / degree, real % degree,
                      rg_point_of(points, points->variables, point), points->lanes);
    }
}

typedef struct kernel_run {
    const rg_points *points;
    rg_kernel *kernel;
    rg_table results;
} kernel_run;

static void run_block(void *context, int block) {
    const kernel_run *run = context;
    const rg_points *points = run->points;
    const size_t first = (size_t)block * points->lanes;
    const size_t own = (size_t)rg_workers_index(points->workers) * points->lanes;
    run->kernel(RG_IN(points->variables.data + first * points->variables.size,
                      points->samples.data + first * points->samples.size, points->car,
                      points->weights.data + first * points->weights.size),
                RG_OUT(run->results.data + first * run->results.size,
                       points->work.data + own * points->work.size));
}

void rg_points_run(const rg_points *points, rg_kernel *kernel, rg_table results) {
    /* A kernel spends some tens of nanoseconds on each of its results. */
    rg_workers_run(points->workers, run_block, &(kernel_run){points, kernel, results},
                   points->blocks, 20.0 * results.size);
}
