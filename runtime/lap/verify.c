#include "lap/verify.h"

#include <math.h>
#include <string.h>

#include "common/integrator.h"

static const double TOLERANCE = 1e-6;

/* Of an interval that cannot be integrated to its end. */
static const double BROKEN_DEFECT = 1;

/* Samples for each wheelbase on a mesh that adapts, whose intervals stay long where it looks well.
 */
static const double LEAST_DENSITY = 1.5;

enum {
    SAMPLES_PER_POINT = 3,
    SAMPLES_PER_RADAU_POINT = 5, /* So that one falls well before the first point. */
    MOST_GAPS = 10000,
    MOST_LANES = 8,
    MOST_VALUES = 2 * RG_MAX_WIDTH + 1,
    OFFSET = 0 /* The first state of every model. */
};

typedef struct interval {
    const rg_setup *setup;
    const rg_line *line;
    const rg_kernels *kernels;
    const double *wide_car; /* Once for each lane. */
    int index;
} interval;

typedef struct place {
    double s, sample[RG_MAX_ROAD_DATA], row[RG_MAX_ROAD_DATA];
    double variables[RG_MAX_WIDTH];
} place;

static void locate(const interval *in, double share, place *at) {
    const rg_layout *layout = &in->line->layout;
    /* Just short of the far edge, as the road may jump there. */
    at->s = fmin(layout->edges[in->index] + share * rg_step(layout, in->index),
                 nextafter(layout->edges[in->index + 1], -INFINITY));
    rg_setup_sample(in->setup, at->s, at->sample);
    in->setup->model->road_sample((const double *[]){at->sample}, (double *[]){at->row});
    rg_line_within(in->line, in->index, share, at->variables);
}

/* The arguments and results of the kernel `values`. */
typedef struct wide_points {
    double variables[RG_MAX_WIDTH * MOST_LANES], rows[RG_MAX_ROAD_DATA * MOST_LANES];
    double values[MOST_VALUES * MOST_LANES];
} wide_points;

static void put_in_lane(const interval *in, const place *at, int lane, wide_points *points) {
    const rg_model *model = in->setup->model;
    const int lanes = in->kernels->lanes;
    for (int i = 0; i < model->width; i++) {
        points->variables[i * lanes + lane] = at->variables[i];
    }
    for (int i = 0; i < model->row_size; i++) {
        points->rows[i * lanes + lane] = at->row[i];
    }
}

static void find_values(const interval *in, wide_points *points) {
    in->kernels->values((const double *[]){points->variables, points->rows, in->wide_car},
                        (double *[]){points->values});
}

/* An interval that one lane is integrating. */
typedef struct crossing {
    interval in;
    rg_stepper stepper;
    double located; /* The share of the interval that the lane's controls and road are for. */
    bool under_way;
} crossing;

static void put_trial(crossing *own, int lane, wide_points *points) {
    if (own->located != own->stepper.trial_at) {
        place at;
        own->located = own->stepper.trial_at;
        locate(&own->in, own->located, &at);
        put_in_lane(&own->in, &at, lane, points);
    }
    for (int i = 0; i < own->in.line->layout.states; i++) {
        points->variables[i * own->in.kernels->lanes + lane] = own->stepper.trial[i];
    }
}

static bool take_rates(crossing *own, int lane, const wide_points *points) {
    const rg_layout *layout = &own->in.line->layout;
    double rates[RG_MAX_WIDTH];
    for (int i = 0; i < layout->states; i++) {
        rates[i] = rg_step(layout, own->in.index) *
                   points->values[(1 + i) * own->in.kernels->lanes + lane];
    }
    return rg_stepper_take(&own->stepper, rates);
}

static double defect_of(const crossing *ended) {
    const rg_line *line = ended->in.line;
    const double *next = line->variables + rg_edge_variables(&line->layout, ended->in.index + 1);
    double defect = 0;
    for (int i = 0; i < line->layout.states; i++) {
        defect = fmax(defect, fabs(ended->stepper.state[i] - next[i]));
    }
    return ended->stepper.at < 1 ? BROKEN_DEFECT : defect;
}

/* Each lane takes up the next interval as it ends its own. An idle one repeats its last point. */
static void find_defects(interval next, rg_interval_errors *errors) {
    const rg_layout *layout = &next.line->layout;
    const int lanes = next.kernels->lanes;
    double scales[RG_MAX_WIDTH];
    for (int i = 0; i < layout->states; i++) {
        scales[i] = 1;
    }
    const rg_equation equation = {
        .size = layout->states, .scales = scales, .tolerance = TOLERANCE, .longest_step = 1};
    crossing crossings[MOST_LANES];
    wide_points points;
    place first;
    locate(&next, 0, &first);
    for (int lane = 0; lane < lanes; lane++) {
        crossings[lane].under_way = false;
        put_in_lane(&next, &first, lane, &points);
    }
    for (int ended = 0; ended < layout->intervals;) {
        for (int lane = 0; lane < lanes; lane++) {
            crossing *own = &crossings[lane];
            if (!own->under_way && next.index < layout->intervals) {
                rg_stepper_start(&own->stepper, &equation, 0, 1,
                                 next.line->variables + rg_edge_variables(layout, next.index));
                own->in = next;
                own->located = NAN;
                own->under_way = true;
                next.index++;
            }
            if (own->under_way) {
                put_trial(own, lane, &points);
            }
        }
        find_values(&next, &points);
        for (int lane = 0; lane < lanes; lane++) {
            crossing *own = &crossings[lane];
            if (own->under_way && !take_rates(own, lane, &points)) {
                errors[own->in.index].defect = defect_of(own);
                own->under_way = false;
                ended++;
            }
        }
    }
}

/* As a share of the bound, or of the scale if that is larger. */
static double excess(double value, double lower, double upper) {
    return value < lower   ? (lower - value) / fmax(1, fabs(lower))
           : value > upper ? (value - upper) / fmax(1, fabs(upper))
                           : 0;
}

typedef struct worst_limit {
    double excess;
    const char *name;
} worst_limit;

static void note(double found, const char *name, rg_interval_errors *errors, worst_limit *worst) {
    if (found > errors->limit_excess) {
        errors->limit_excess = found;
    }
    if (found > worst->excess) {
        worst->excess = found;
        worst->name = name;
    }
}

static void check_bounds(const rg_setup *setup, const place *at, rg_interval_errors *errors,
                         worst_limit *worst) {
    const rg_model *model = setup->model;
    const double bold = 0, ways[] = {at->s - setup->start, setup->end - at->s};
    double lower[RG_MAX_WIDTH], upper[RG_MAX_WIDTH];
    model->bounds((const double *[]){at->sample, setup->car, &bold, ways},
                  (double *[]){lower, upper});
    const double beyond =
        fmax(lower[OFFSET] - at->variables[OFFSET], at->variables[OFFSET] - upper[OFFSET]);
    errors->track_excess_m = fmax(errors->track_excess_m, beyond * setup->scales[OFFSET]);
    for (int i = OFFSET + 1; i < model->width; i++) {
        note(excess(at->variables[i], lower[i], upper[i]), model->variable_names[i], errors, worst);
    }
}

/* One sample in each lane. Spare lanes repeat the last. */
static void check_samples(const interval *in, int first, int gaps, rg_interval_errors *errors,
                          worst_limit *worst) {
    const rg_setup *setup = in->setup;
    const rg_model *model = setup->model;
    const int lanes = in->kernels->lanes;
    wide_points points;
    place at;
    for (int lane = 0; lane < lanes; lane++) {
        if (!lane || first + lane <= gaps) {
            locate(in, (double)(first + lane) / gaps, &at);
            check_bounds(setup, &at, errors, worst);
        }
        put_in_lane(in, &at, lane, &points);
    }
    find_values(in, &points);
    for (int r = 0; r < setup->limit_count; r++) {
        const int i = setup->limit_index[r];
        for (int lane = 0; lane < lanes; lane++) {
            const double value = points.values[(1 + model->states + i) * lanes + lane];
            note(excess(value, setup->limit_lower[r], setup->limit_upper[r]), model->limit_names[i],
                 errors, worst);
        }
    }
}

/* A surveyed edge has corners, which can lie between two samples. They are thousands, so this reads
 * only the offset and the edge. The car keeps the same distance from the edge everywhere. */
static void check_corners(const rg_setup *setup, bool left, rg_line *line) {
    const rg_layout *layout = &line->layout;
    const int channel = setup->model->edge_channel + left;
    const rg_profile *edge = &setup->road[channel];
    const double middle = (setup->start + setup->end) / 2, scale = setup->scales[OFFSET];
    double sample[RG_MAX_ROAD_DATA], bounds[2][RG_MAX_WIDTH];
    rg_setup_sample(setup, middle, sample);
    rg_setup_bounds(setup, middle, false, bounds[0], bounds[1]);
    const double inset = bounds[left][OFFSET] * scale - sample[3 * channel];

    for (int i = 1, k = 0; i < edge->pieces && edge->breaks[i] < setup->end; i++) {
        while (edge->breaks[i] >= layout->edges[k + 1]) {
            k++;
        }
        double basis[RG_MAX_DEGREE + 1], offset = 0;
        const double share = (edge->breaks[i] - layout->edges[k]) / rg_step(layout, k);
        rg_state_basis(&layout->scheme, share, basis);
        for (int node = 0; node <= layout->scheme.degree; node++) {
            offset += basis[node] * line->variables[rg_node_variables(layout, k, node) + OFFSET];
        }
        const double over = offset * scale - edge->coefficients[i * edge->order] - inset;
        const double beyond = left ? over : -over;
        if (share >= 0 && beyond > line->errors[k].track_excess_m) {
            line->errors[k].track_excess_m = beyond;
        }
    }
}

static int sample_gaps(const rg_setup *setup, const rg_layout *layout, int k) {
    const double density = fmax(setup->model->check_density, layout->scheme.radau * LEAST_DENSITY);
    const int each = layout->scheme.radau ? SAMPLES_PER_RADAU_POINT : SAMPLES_PER_POINT;
    return (int)fmax(each * layout->scheme.degree,
                     fmin(ceil(density * (rg_step(layout, k) / setup->wheelbase)), MOST_GAPS));
}

void rg_verify(const rg_setup *setup, const rg_kernels *kernels, rg_line *line) {
    double wide_car[RG_MAX_CAR * MOST_LANES];
    for (int i = 0; i < setup->model->car_size * kernels->lanes; i++) {
        wide_car[i] = setup->car[i / kernels->lanes];
    }
    rg_interval_errors *errors = line->errors;
    worst_limit worst = {0};
    find_defects((interval){setup, line, kernels, wide_car, 0}, errors);
    for (int k = 0; k < line->layout.intervals; k++) {
        interval in = {setup, line, kernels, wide_car, k};
        errors[k] = (rg_interval_errors){line->layout.edges[k], line->layout.edges[k + 1],
                                         errors[k].defect, 0, 0};
        const int gaps = sample_gaps(setup, &line->layout, k);
        for (int first = 0; first <= gaps; first += kernels->lanes) {
            check_samples(&in, first, gaps, &errors[k], &worst);
        }
    }
    check_corners(setup, false, line);
    check_corners(setup, true, line);
    line->worst_limit = worst.name;
}

void rg_summarise_check(const rg_setup *setup, const rg_line *line, rg_result *result) {
    result->max_defect = result->max_limit_excess = result->max_track_excess_m = 0;
    for (int k = 0; k < line->layout.intervals; k++) {
        const rg_interval_errors own = line->errors[k];
        result->max_defect = fmax(result->max_defect, own.defect);
        result->max_limit_excess = fmax(result->max_limit_excess, own.limit_excess);
        result->max_track_excess_m = fmax(result->max_track_excess_m, own.track_excess_m);
    }
    result->worst_limit = line->worst_limit;
    result->holds = rg_worst_share(line, setup->tolerances, RG_CHECKED_KINDS) <= 1;
}
