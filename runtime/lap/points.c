#include "lap/points.h"

#include "linear/algebra.h"

/* Longer strips leave less to the chain between them, and more strips serve more threads. */
static int whole_strips(int groups) {
    return groups < 4 ? groups > 0 : 2 * (int)(sqrt(groups) / 3 + 0.5);
}

/* The intervals that fill no group come last, as a strip of their own. */
static void arrange(rg_points *points, int intervals) {
    const int lanes = points->lanes, whole = intervals / lanes, strips = whole_strips(whole);
    for (int s = 0; s < points->strip_count; s++) {
        const int first = s < strips ? s * whole / strips : whole;
        const int length = s < strips ? (s + 1) * whole / strips - first : 1;
        points->strips[s] = (rg_strip){first, length};
        for (int g = 0; g < length; g++) {
            points->groups[first + g] =
                (rg_group){first * lanes + g, length, s < strips ? lanes : intervals % lanes};
        }
    }
}

typedef struct road_reading {
    const rg_setup *setup;
    const rg_layout *layout;
    const rg_points *points;
} road_reading;

static void read_road(void *context, int g) {
    const road_reading *in = context;
    const int lanes = in->points->lanes, size = in->setup->model->sample_size;
    const int degree = in->layout->scheme.degree;
    for (int lane = 0; lane < lanes; lane++) {
        const int k = rg_interval_in(in->points->groups[g], lane);
        double *road = in->points->roads + (size_t)g * in->points->road_size * lanes + lane;
        road[0] = rg_step(in->layout, k);
        for (int j = 0; j < degree; j++) {
            const double *given = in->setup->samples;
            double sample[RG_MAX_ROAD_DATA];
            if (!given) {
                rg_setup_sample(in->setup, rg_station(in->layout, k, j + 1), sample);
            }
            rg_spread(given ? given + (k * degree + j) * size : sample, size,
                      road + (1 + j * size) * lanes, lanes);
        }
    }
}

rg_points rg_points_create(rg_arena *arena, const rg_setup *setup, const rg_layout *layout,
                           rg_workers *workers) {
    const rg_model *model = setup->model;
    const int lanes = setup->kernels->algebra->lanes, intervals = layout->intervals;
    const size_t vector = lanes * sizeof(double);
    rg_points points = {
        .workers = workers,
        .lanes = lanes,
        .group_count = (intervals + lanes - 1) / lanes,
        .strip_count = whole_strips(intervals / lanes) + (intervals % lanes > 0),
        .road_size = 1 + layout->scheme.degree * model->sample_size,
    };
    points.groups = rg_reserve(arena, points.group_count, sizeof(rg_group));
    points.strips = rg_reserve(arena, points.strip_count, sizeof(rg_strip));
    points.car = rg_reserve(arena, model->car_size + model->car_term_count, vector);
    points.roads = rg_reserve(arena, (size_t)points.group_count * points.road_size, vector);
    if (!arena->failed) {
        arrange(&points, intervals);
        rg_spread_car(model, setup->car, setup->kernels->lanes, points.car);
        rg_workers_run(workers, read_road, &(road_reading){setup, layout, &points},
                       points.group_count, 200.0 * lanes * layout->scheme.degree);
    }
    return points;
}
