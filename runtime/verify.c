#include "verify.h"

#include <math.h>
#include <string.h>

#include "integrator.h"

static const double TOLERANCE = 1e-6;

/* Of an interval that cannot be integrated to its end. */
static const double BROKEN_DEFECT = 1;

enum {
    SAMPLES_PER_POINT = 3,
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
    double s, sample[RG_MAX_SAMPLE], row[RG_MAX_SAMPLE];
    double variables[RG_MAX_WIDTH];
} place;

static void locate(const interval *in, double share, place *at) {
    const rg_layout *layout = &in->line->layout;
    /* Just short of the far edge, as the road may jump there. */
    at->s = fmin(layout->edges[in->index] + share * rg_step(layout, in->index),
                 nextafter(layout->edges[in->index + 1], -INFINITY));
    rg_setup_sample(in->setup, at->s, at->sample);
    in->setup->model->station((const double *[]){at->sample}, (double *[]){at->row});
    rg_line_within(in->line, in->index, share, at->variables);
}

static void find_rates(void *context, double share, const double *states, double *rates) {
    const interval *in = context;
    const rg_layout *layout = &in->line->layout;
    place at;
    double values[MOST_VALUES];
    locate(in, share, &at);
    memcpy(at.variables, states, layout->states * sizeof *states);
    in->setup->model->scalar.values((const double *[]){at.variables, at.row, in->setup->car},
                                    (double *[]){values});
    for (int i = 0; i < layout->states; i++) {
        rates[i] = rg_step(layout, in->index) * values[1 + i];
    }
}

static double find_defect(interval *in) {
    const rg_layout *layout = &in->line->layout;
    double states[RG_MAX_WIDTH], scales[RG_MAX_WIDTH], defect = 0;
    for (int i = 0; i < layout->states; i++) {
        states[i] = in->line->variables[rg_edge_variables(layout, in->index) + i];
        scales[i] = 1;
    }
    const rg_equation equation = {.size = layout->states,
                                  .scales = scales,
                                  .tolerance = TOLERANCE,
                                  .longest_step = 1,
                                  .rates = find_rates,
                                  .context = in};
    if (rg_integrate(&equation, 0, 1, states) < 1) {
        return BROKEN_DEFECT;
    }
    const double *next = in->line->variables + rg_edge_variables(layout, in->index + 1);
    for (int i = 0; i < layout->states; i++) {
        defect = fmax(defect, fabs(states[i] - next[i]));
    }
    return defect;
}

/* As a share of the bound, or of the scale if that is larger. */
static double excess(double value, double lower, double upper) {
    return value < lower   ? (lower - value) / fmax(1, fabs(lower))
           : value > upper ? (value - upper) / fmax(1, fabs(upper))
                           : 0;
}

static void note(double found, const char *name, rg_interval_errors *errors, rg_result *result) {
    if (found > errors->limit_excess) {
        errors->limit_excess = found;
    }
    if (found > result->max_limit_excess) {
        result->max_limit_excess = found;
        result->worst_limit = name;
    }
}

static void check_bounds(const rg_setup *setup, const place *at, rg_interval_errors *errors,
                         rg_result *result) {
    const rg_model *model = setup->model;
    const double bold = 0, ways[] = {at->s - setup->start, setup->end - at->s};
    double lower[RG_MAX_WIDTH], upper[RG_MAX_WIDTH];
    model->bounds((const double *[]){at->sample, setup->car, &bold, ways},
                  (double *[]){lower, upper});
    const double beyond =
        fmax(lower[OFFSET] - at->variables[OFFSET], at->variables[OFFSET] - upper[OFFSET]);
    errors->track_excess_m = fmax(errors->track_excess_m, beyond * setup->scales[OFFSET]);
    for (int i = OFFSET + 1; i < model->width; i++) {
        note(excess(at->variables[i], lower[i], upper[i]), model->variable_names[i], errors,
             result);
    }
}

/* One sample in each lane. Spare lanes repeat the last. */
static void check_samples(const interval *in, int first, int gaps, rg_interval_errors *errors,
                          rg_result *result) {
    const rg_setup *setup = in->setup;
    const rg_model *model = setup->model;
    const int lanes = in->kernels->lanes;
    double variables[RG_MAX_WIDTH * MOST_LANES], rows[RG_MAX_SAMPLE * MOST_LANES];
    double values[MOST_VALUES * MOST_LANES];
    place at;
    for (int lane = 0; lane < lanes; lane++) {
        if (!lane || first + lane <= gaps) {
            locate(in, (double)(first + lane) / gaps, &at);
            check_bounds(setup, &at, errors, result);
        }
        for (int i = 0; i < model->width; i++) {
            variables[i * lanes + lane] = at.variables[i];
        }
        for (int i = 0; i < model->row_size; i++) {
            rows[i * lanes + lane] = at.row[i];
        }
    }
    in->kernels->values((const double *[]){variables, rows, in->wide_car}, (double *[]){values});
    for (int r = 0; r < setup->limit_count; r++) {
        const int i = setup->limit_index[r];
        for (int lane = 0; lane < lanes; lane++) {
            const double value = values[(1 + model->states + i) * lanes + lane];
            note(excess(value, setup->limit_lower[r], setup->limit_upper[r]), model->limit_names[i],
                 errors, result);
        }
    }
}

void rg_verify(const rg_setup *setup, const rg_kernels *kernels, const rg_line *line,
               rg_interval_errors *errors, rg_result *result) {
    double wide_car[RG_MAX_CAR * MOST_LANES];
    for (int i = 0; i < setup->model->car_size * kernels->lanes; i++) {
        wide_car[i] = setup->car[i / kernels->lanes];
    }
    result->max_defect = result->max_limit_excess = result->max_track_excess_m = 0;
    for (int k = 0; k < line->layout.intervals; k++) {
        interval in = {setup, line, kernels, wide_car, k};
        errors[k] = (rg_interval_errors){line->layout.edges[k], line->layout.edges[k + 1],
                                         find_defect(&in), 0, 0};
        const double wheelbases = rg_step(&line->layout, k) / setup->scales[OFFSET];
        const int gaps = (int)fmax(SAMPLES_PER_POINT * line->layout.scheme.degree,
                                   fmin(ceil(setup->model->check_density * wheelbases), MOST_GAPS));
        for (int first = 0; first <= gaps; first += kernels->lanes) {
            check_samples(&in, first, gaps, &errors[k], result);
        }
        result->max_defect = fmax(result->max_defect, errors[k].defect);
        result->max_track_excess_m = fmax(result->max_track_excess_m, errors[k].track_excess_m);
    }
}
