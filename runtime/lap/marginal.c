#include "lap/marginal.h"

#include <math.h>
#include <stdlib.h>

#include "common/machine.h"

static const double PERCENT = 0.01;
/* Of the objective: a limit that 1 % more room would win less from barely holds the car back. */
static const double SLIGHT = 3e-4;
static const double TOUCHING = 1e-5; /* A gap, in the limit's scale. */

/* How the line meets one side of one limit, over the whole road. */
typedef struct contact {
    double gap; /* The least. */
    double bound, s;
    double multiplier; /* The sum. */
    int touches;
    double last_gap, steepest; /* The latter is the widest gap next to a touch. */
} contact;

typedef struct search {
    const rg_setup *setup;
    const double *slopes;
    double slight;
    const char **limits;
} search;

static void meet(contact *sides, double value, const double *bounds, double multiplier, double s) {
    for (int upper = 0; upper < 2; upper++) {
        const double sign = upper ? 1 : -1, gap = sign * (bounds[upper] - value);
        contact *own = &sides[upper];
        own->multiplier += fmax(sign * multiplier, 0);
        own->touches += gap < TOUCHING;
        if (gap < TOUCHING || own->last_gap < TOUCHING) {
            own->steepest = fmax(own->steepest, fabs(gap - own->last_gap));
        }
        own->last_gap = gap;
        if (gap < own->gap) {
            own->gap = gap;
            own->bound = bounds[upper];
            own->s = s;
        }
    }
}

static bool is_slight(const search *in, const contact *at) {
    return isfinite(at->gap) && at->multiplier * PERCENT * fmax(fabs(at->bound), 1) < in->slight;
}

/* How far the bound must move for the line to reach it, or to come free of it. The latter takes the
 * line for a peak that the bound has cut off. */
static double way_to_kink(const contact *at) {
    return fmax(at->touches ? at->touches * at->steepest / 4 : at->gap, TOUCHING);
}

/* `moves` are the bound's slopes by the car. A parameter that has a larger effect of its own
 * hardly feels the kink. */
static void blame(const search *in, const contact *at, const double *moves, const char *name) {
    for (int p = 0; p < in->setup->model->car_size; p++) {
        const double change = PERCENT * in->setup->car[p], reach = fabs(moves[p] * change);
        if (reach > way_to_kink(at) && fabs(in->slopes[p] * change) < in->slight) {
            in->limits[p] = name;
        }
    }
}

static void search_bounds(const search *in, const rg_line *line, contact (*contacts)[2]) {
    const rg_setup *setup = in->setup;
    const rg_layout *layout = &line->layout;
    for (int n = 1; n < rg_node_count(layout); n++) {
        double lower[RG_MAX_WIDTH], upper[RG_MAX_WIDTH];
        const double s = rg_nth_station(layout, n);
        const int first = rg_nth_variables(layout, n);
        rg_setup_bounds(setup, s, false, lower, upper);
        for (int i = rg_nth_repeats_edge(layout, n) * layout->states; i < rg_nth_width(layout, n);
             i++) {
            meet(contacts[i], line->variables[first + i], (double[]){lower[i], upper[i]},
                 line->bound_multipliers[first + i], s);
        }
    }
    for (int side = 0; side < 2 * layout->width; side++) {
        const int i = side % layout->width;
        const contact *at = &contacts[i][side / layout->width];
        if (!is_slight(in, at)) {
            continue;
        }
        /* A change of the variable's scale moves no real bound. */
        double of_bounds[2 * RG_MAX_WIDTH] = {0}, of_constants[3 * RG_MAX_WIDTH] = {0};
        double moves[RG_MAX_CAR], rescaling[RG_MAX_CAR];
        of_bounds[side] = 1;
        of_constants[i] = at->bound / setup->scales[i];
        rg_setup_bound_slopes(setup, at->s, of_bounds, moves);
        setup->model->constant_derivatives((const double *[]){setup->car, of_constants},
                                           (double *[]){rescaling});
        for (int p = 0; p < setup->model->car_size; p++) {
            moves[p] += rescaling[p];
        }
        blame(in, at, moves, setup->model->variable_names[i]);
    }
}

static void search_limits(const search *in, const rg_line *line, const double *values,
                          contact (*contacts)[2]) {
    const rg_setup *setup = in->setup;
    const rg_model *model = setup->model;
    const rg_layout *layout = &line->layout;
    const double *multipliers = line->row_multipliers + rg_equality_count(layout);
    for (int r = 0; r < rg_limit_count(layout); r++) {
        const int i = r % layout->limits;
        meet(contacts[i], values[r], (double[]){setup->limit_lower[i], setup->limit_upper[i]},
             multipliers[r], NAN);
    }
    for (int side = 0; side < 2 * layout->limits; side++) {
        const int upper = side % 2, limit = setup->limit_index[side / 2];
        const contact *at = &contacts[side / 2][upper];
        if (is_slight(in, at)) {
            double weights[3 * RG_MAX_WIDTH] = {0}, moves[RG_MAX_CAR];
            weights[model->width + upper * model->limits + limit] = 1;
            model->constant_derivatives((const double *[]){setup->car, weights},
                                        (double *[]){moves});
            blame(in, at, moves, model->limit_names[limit]);
        }
    }
}

rg_error rg_find_marginal(const rg_setup *setup, const rg_line *line, rg_nlp *nlp,
                          const double *slopes, const char **limits) {
    double *values = rg_reserve(rg_limit_count(&line->layout), sizeof(double));
    if (!values) {
        return RG_ERROR_MEMORY;
    }
    contact contacts[2 * RG_MAX_WIDTH][2];
    for (int i = 0; i < 2 * RG_MAX_WIDTH; i++) {
        contacts[i][0] = contacts[i][1] = (contact){.gap = INFINITY, .last_gap = NAN};
    }
    for (int p = 0; p < setup->model->car_size; p++) {
        limits[p] = NULL;
    }
    const search in = {setup, slopes, SLIGHT * rg_nlp_objective(nlp), limits};
    rg_nlp_limits(nlp, values);
    search_bounds(&in, line, contacts);
    search_limits(&in, line, values, contacts + RG_MAX_WIDTH);
    free(values);
    return RG_OK;
}
