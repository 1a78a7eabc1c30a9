#include "lap/points.h"

#include <stdlib.h>

#include "common/machine.h"

static void store(const rg_points *points, rg_table to, int point, const double *numbers) {
    const int lanes = points->kernels->lanes;
    double *target = rg_point_of(points, to, point);
    for (int i = 0; i < to.size; i++) {
        target[i * lanes] = numbers[i];
    }
}

/* Spare lanes of the last block repeat the last point, so that they compute nothing odd. */
static void locate(const rg_layout *layout, int point, int *interval, int *within) {
    const int real = point < rg_point_count(layout) ? point : rg_point_count(layout) - 1;
    *interval = real / layout->scheme.degree;
    *within = real % layout->scheme.degree;
}

static bool allocate_table(const rg_points *points, rg_table *made, int size) {
    const size_t count = (size_t)points->blocks * points->kernels->lanes;
    *made = (rg_table){size, rg_allocate(count * size, sizeof(double))};
    return made->data != NULL;
}

static bool allocate(rg_points *points, const rg_model *model) {
    const int values = 1 + model->states + model->limits;
    points->car = rg_allocate(model->car_size * points->kernels->lanes, sizeof(double));
    return points->car && allocate_table(points, &points->variables, model->width) &&
           allocate_table(points, &points->road, model->row_size) &&
           allocate_table(points, &points->weights, values) &&
           allocate_table(points, &points->values, values) &&
           allocate_table(points, &points->jacobian, model->jacobian.count) &&
           allocate_table(points, &points->hessian, model->hessian.count);
}

bool rg_points_init(rg_points *points, const rg_setup *setup, const rg_layout *layout,
                    const rg_kernels *kernels, rg_workers *workers) {
    const int lanes = kernels->lanes;
    *points = (rg_points){.layout = layout, .kernels = kernels, .workers = workers};
    points->blocks = (rg_point_count(layout) + lanes - 1) / lanes;
    if (!allocate(points, setup->model)) {
        return false;
    }
    for (int i = 0; i < setup->model->car_size * lanes; i++) {
        points->car[i] = setup->car[i / lanes];
    }
    for (int point = 0; point < points->blocks * lanes; point++) {
        int k, j;
        double row[RG_MAX_ROAD_DATA];
        locate(layout, point, &k, &j);
        if (setup->rows) {
            const int real = k * layout->scheme.degree + j;
            store(points, points->road, point, setup->rows + real * points->road.size);
            continue;
        }
        rg_setup_row(setup, rg_station(layout, k, j + 1), row);
        store(points, points->road, point, row);
    }
    return true;
}

void rg_points_release(rg_points *points) {
    free(points->car);
    free(points->variables.data);
    free(points->road.data);
    free(points->weights.data);
    free(points->values.data);
    free(points->jacobian.data);
    free(points->hessian.data);
}

void rg_points_move_to(rg_points *points, const double *variables) {
    const rg_layout *layout = points->layout;
    for (int point = 0; point < points->blocks * points->kernels->lanes; point++) {
        int k, j;
        locate(layout, point, &k, &j);
        rg_read_point(layout, variables, k, j, rg_point_of(points, points->variables, point),
                      points->kernels->lanes);
    }
    points->has_values = points->has_jacobian = false;
}

typedef struct kernel_run {
    const rg_points *points;
    rg_kernel *kernel;
    rg_table results;
} kernel_run;

static void run_block(void *context, int block) {
    const kernel_run *run = context;
    const rg_points *points = run->points;
    run->kernel((const double *[]){rg_block_of(points, points->variables, block),
                                   rg_block_of(points, points->road, block), points->car,
                                   rg_block_of(points, points->weights, block)},
                (double *[]){rg_block_of(points, run->results, block)});
}

static void run_kernel(const rg_points *points, rg_kernel *kernel, rg_table results) {
    /* A kernel spends some tens of nanoseconds on each of its results. */
    rg_workers_run(points->workers, run_block, &(kernel_run){points, kernel, results},
                   points->blocks, 20.0 * results.size);
}

void rg_points_find_values(rg_points *points) {
    if (!points->has_values) {
        run_kernel(points, points->kernels->values, points->values);
    }
    points->has_values = true;
}

void rg_points_find_jacobian(rg_points *points) {
    if (!points->has_jacobian) {
        run_kernel(points, points->kernels->jacobian, points->jacobian);
    }
    points->has_jacobian = true;
}

void rg_points_find_hessian(rg_points *points) {
    run_kernel(points, points->kernels->hessian, points->hessian);
}
