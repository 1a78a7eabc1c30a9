#include "verify.h"

#include <math.h>
#include <string.h>

#include "integrator.h"

static const double TOLERANCE = 1e-6;

/* Of an interval that cannot be integrated to its end. */
static const double BROKEN_DEFECT = 1;

enum {
    SAMPLES_PER_POINT = 3,
    OFFSET = 0 /* The first state of every model. */
};

typedef struct interval {
    const rg_setup *setup;
    const rg_line *line;
    int index;
    double s, sample[RG_MAX_SAMPLE];
    double variables[RG_MAX_WIDTH];
    double values[2 * RG_MAX_WIDTH + 1];
} interval;

/* At a share of the interval, with the line's own states unless others are given. */
static void evaluate(interval *in, double share, const double *states) {
    const rg_layout *layout = &in->line->layout;
    const rg_model *model = in->setup->model;
    /* Just short of the far edge, as the road may jump there. */
    in->s = fmin(layout->edges[in->index] + share * rg_step(layout, in->index),
                 nextafter(layout->edges[in->index + 1], -INFINITY));
    double row[RG_MAX_SAMPLE];
    rg_setup_sample(in->setup, in->s, in->sample);
    model->station((const double *[]){in->sample}, (double *[]){row});
    rg_line_within(in->line, in->index, share, in->variables);
    if (states) {
        memcpy(in->variables, states, layout->states * sizeof *states);
    }
    model->scalar.values((const double *[]){in->variables, row, in->setup->car},
                         (double *[]){in->values});
}

static void find_rates(void *context, double share, const double *states, double *rates) {
    interval *in = context;
    evaluate(in, share, states);
    for (int i = 0; i < in->line->layout.states; i++) {
        rates[i] = rg_step(&in->line->layout, in->index) * in->values[1 + i];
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
    errors->limit_excess = fmax(errors->limit_excess, found);
    if (found > result->max_limit_excess) {
        result->max_limit_excess = found;
        result->worst_limit = name;
    }
}

static void sample_limits(interval *in, rg_interval_errors *errors, rg_result *result) {
    const rg_setup *setup = in->setup;
    const rg_model *model = setup->model;
    const int gaps = SAMPLES_PER_POINT * in->line->layout.scheme.degree;
    for (int n = 0; n <= gaps; n++) {
        double lower[RG_MAX_WIDTH], upper[RG_MAX_WIDTH];
        evaluate(in, (double)n / gaps, NULL);
        const double bold = 0, place[] = {in->s - setup->start, setup->end - in->s};
        model->bounds((const double *[]){in->sample, setup->car, &bold, place},
                      (double *[]){lower, upper});
        const double beyond =
            fmax(lower[OFFSET] - in->variables[OFFSET], in->variables[OFFSET] - upper[OFFSET]);
        errors->track_excess_m = fmax(errors->track_excess_m, beyond * setup->scales[OFFSET]);
        for (int i = OFFSET + 1; i < model->width; i++) {
            note(excess(in->variables[i], lower[i], upper[i]), model->variable_names[i], errors,
                 result);
        }
        for (int r = 0; r < setup->limit_count; r++) {
            const int i = setup->limit_index[r];
            note(excess(in->values[1 + model->states + i], setup->limit_lower[r],
                        setup->limit_upper[r]),
                 model->limit_names[i], errors, result);
        }
    }
}

void rg_verify(const rg_setup *setup, const rg_line *line, rg_interval_errors *errors,
               rg_result *result) {
    result->max_defect = result->max_limit_excess = result->max_track_excess_m = 0;
    for (int k = 0; k < line->layout.intervals; k++) {
        interval in = {.setup = setup, .line = line, .index = k};
        errors[k] = (rg_interval_errors){line->layout.edges[k], line->layout.edges[k + 1],
                                         find_defect(&in), 0, 0};
        sample_limits(&in, &errors[k], result);
        result->max_defect = fmax(result->max_defect, errors[k].defect);
        result->max_track_excess_m = fmax(result->max_track_excess_m, errors[k].track_excess_m);
    }
}
