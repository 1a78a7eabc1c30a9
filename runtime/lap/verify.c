/* Finds a trajectory's errors between its collocation points. */
#include "common/integrator.h"
#include "common/numbers.h"
#include "common/road.h"
#include "lap/footprint.h"
#include "lap/trajectory.h"
#include "lap/tuning.h"
#include "lap/walls.h"

enum {
    MOST_LANES = 8,
    STRETCH = 24, /* Intervals. */
    OFFSET = 0,   /* The first two states of every model. */
    HEADING = 1
};

typedef struct check {
    const rg_setup *setup;
    rg_trajectory *trajectory;
    const rg_layout *layout;
    int first, end; /* The intervals of this stretch, which one thread checks. */
    rg_errors worst;
    const char *worst_constraint;
    double worst_constraint_s;
    rg_trail trail;
    double lap; /* Whole laps, in metres, that are added to the stations of the edges' corners. */

    int lanes;
    /* The arguments and results of the kernel `values`, with one place in each lane. */
    const double *car;
    double *variables, *samples, *values, *work;
} check;

typedef struct place {
    double s, profiles[RG_MAX_ROAD_DATA], sample[RG_MAX_ROAD_DATA], variables[RG_MAX_WIDTH];
} place;

/* Keeps an error if it is its interval's largest. True if it is the whole stretch's too. What it
 * keeps is finite, so that no later maximum or comparison can lose it. */
static inline bool note(check *in, int k, int kind, double error) {
    error = isfinite(error) ? error : UNDEFINED_EXCESS;
    double *own = &in->trajectory->errors[k].of[kind], *worst = &in->worst.of[kind];
    const bool is_worst = error > *worst;
    *own = error > *own ? error : *own;
    *worst = is_worst ? error : *worst;
    return is_worst;
}

static void locate(const check *in, int k, double share, place *at) {
    /* Just short of the far node, as the road may jump there. */
    at->s = fmin(in->layout->nodes[k] + share * rg_step(in->layout, k),
                 nextafter(in->layout->nodes[k + 1], -INFINITY));
    rg_setup_profiles(in->setup, at->s, at->profiles);
    in->setup->model->road_sample(RG_IN(at->profiles), RG_OUT(at->sample));
    rg_trajectory_within(in->trajectory, k, share, at->variables);
}

static void put_in_lane(const check *in, const place *at, int lane) {
    rg_spread(at->variables, in->layout->width, in->variables + lane, in->lanes);
    rg_spread(at->sample, in->setup->model->sample_size, in->samples + lane, in->lanes);
}

static void find_values(const check *in) {
    in->setup->kernels->values(RG_IN(in->variables, in->samples, in->car),
                               RG_OUT(in->values, in->work));
}

/* An interval that one lane is integrating. */
typedef struct crossing {
    int interval; /* Or -1 while the lane is idle. */
    rg_stepper stepper;
    double located; /* The share of the interval that the lane's controls and road are for. */
} crossing;

static void put_trial(const check *in, crossing *own, int lane) {
    if (own->located != own->stepper.trial_at) {
        place at;
        own->located = own->stepper.trial_at;
        locate(in, own->interval, own->located, &at);
        put_in_lane(in, &at, lane);
    }
    rg_spread(own->stepper.trial, in->layout->states, in->variables + lane, in->lanes);
}

static bool take_rates(const check *in, crossing *own, int lane) {
    double rates[RG_MAX_WIDTH];
    for (int i = 0; i < in->layout->states; i++) {
        rates[i] = rg_step(in->layout, own->interval) * in->values[(1 + i) * in->lanes + lane];
    }
    return rg_stepper_take(&own->stepper, rates);
}

static double defect_of(const check *in, const crossing *ended) {
    const int next = rg_node_variables(in->layout, ended->interval + 1);
    double defect = ended->stepper.at < 1 ? NAN : 0;
    for (int i = 0; i < in->layout->states; i++) {
        const double own = fabs(ended->stepper.state[i] - in->trajectory->variables[next + i]);
        defect = own > defect || isnan(own) ? own : defect;
    }
    return defect;
}

/* Each lane takes up the next interval as it ends its own. An idle one repeats its last point. */
static void find_defects(check *in, crossing *crossings) {
    const rg_layout *layout = in->layout;
    double scales[RG_MAX_WIDTH];
    for (int i = 0; i < layout->states; i++) {
        scales[i] = 1;
    }
    const rg_equation equation = {
        .size = layout->states, .scales = scales, .tolerance = STEP_TOLERANCE, .longest_step = 1};
    place first;
    locate(in, in->first, 0, &first);
    for (int lane = 0; lane < in->lanes; lane++) {
        crossings[lane].interval = -1;
        put_in_lane(in, &first, lane);
    }
    for (int next = in->first, ended = next; ended < in->end;) {
        for (int lane = 0; lane < in->lanes; lane++) {
            crossing *own = &crossings[lane];
            if (own->interval < 0 && next < in->end) {
                rg_stepper_start(&own->stepper, &equation, 0, 1,
                                 in->trajectory->variables + rg_node_variables(layout, next));
                own->interval = next++;
                own->located = NAN;
            }
            if (own->interval >= 0) {
                put_trial(in, own, lane);
            }
        }
        find_values(in);
        for (int lane = 0; lane < in->lanes; lane++) {
            crossing *own = &crossings[lane];
            if (own->interval >= 0 && !take_rates(in, own, lane)) {
                note(in, own->interval, RG_DEFECT, defect_of(in, own));
                own->interval = -1;
                ended++;
            }
        }
    }
}

/* The excess is a share of the bound, or of the scale if that is larger. */
static inline void check_value(check *in, int k, double s, const char *name, double value,
                               double lower, double upper) {
    if (value > lower && value < upper) {
        return;
    }
    const double excess = !isfinite(value) ? NAN
                          : value < lower  ? (lower - value) / fmax(1, fabs(lower))
                          : value > upper  ? (value - upper) / fmax(1, fabs(upper))
                                           : 0;
    if (note(in, k, RG_CONSTRAINT_EXCESS, excess)) {
        in->worst_constraint = name;
        in->worst_constraint_s = s;
    }
}

static void check_walls(check *in, int k, const place *at) {
    const rg_setup *setup = in->setup;
    const double *edges = at->profiles + 3 * setup->model->edge_channel;
    const double offset = at->variables[OFFSET] * setup->scales[OFFSET];
    if (setup->model->fences ||
        rg_is_near_edge(setup, fmin(offset - edges[0], edges[3] - offset))) {
        const double heading = at->variables[HEADING] * setup->scales[HEADING];
        note(in, k, RG_TRACK_EXCESS,
             rg_wall_excess(setup, at->s, at->profiles, offset, heading, &in->trail));
    }
}

static void check_bounds(check *in, int k, const place *at) {
    const rg_setup *setup = in->setup;
    const double s = rg_on_lap(setup, at->s), *own = at->variables;
    const double bold = 0, ways[] = {s - setup->start, setup->end - s};
    double lower[RG_MAX_WIDTH], upper[RG_MAX_WIDTH];
    setup->model->bounds(RG_IN(at->profiles, setup->car, &bold, ways), RG_OUT(lower, upper));
    if (setup->walls->count) {
        check_walls(in, k, at);
    } else {
        const double beyond = fmax(lower[OFFSET] - own[OFFSET], own[OFFSET] - upper[OFFSET]);
        note(in, k, RG_TRACK_EXCESS, beyond * setup->scales[OFFSET]);
    }
    for (int i = OFFSET + 1; i < in->layout->width; i++) {
        check_value(in, k, at->s, setup->model->names[i], own[i], lower[i], upper[i]);
    }
}

/* Names the first of a sample's values that is not finite: a constraint, a rate or the cost. */
static void check_defined(check *in, int k, double s, const double *values) {
    const rg_setup *setup = in->setup;
    const int states = in->layout->states;
    for (int c = 0; c < setup->own_constraints; c++) {
        const double value = values[rg_value_of_row(setup, states + c) * in->lanes];
        check_value(in, k, s, rg_constraint_name(setup, c), value, -INFINITY, INFINITY);
    }
    if (values[0] == INFINITY && !isfinite(values[(1 + OFFSET) * in->lanes])) {
        return; /* The car goes backwards, which is an error of the mesh and not of the model. */
    }
    for (int i = 0; i < states; i++) {
        const double rate = values[(1 + i) * in->lanes];
        check_value(in, k, s, setup->model->names[i], rate, -INFINITY, INFINITY);
    }
    check_value(in, k, s, "the cost", values[0], -INFINITY, INFINITY);
}

/* One sample in each lane. Spare lanes repeat the last. */
static void check_samples(check *in, int k, int first, int gaps) {
    const rg_setup *setup = in->setup;
    place at;
    double stations[MOST_LANES];
    for (int lane = 0; lane < in->lanes; lane++) {
        if (!lane || first + lane <= gaps) {
            locate(in, k, (double)(first + lane) / gaps, &at);
            check_bounds(in, k, &at);
        }
        put_in_lane(in, &at, lane);
        stations[lane] = at.s;
    }
    find_values(in);
    const int count = 1 + in->layout->states + setup->model->constraints;
    const bool finite = rg_all_finite(in->values, count * in->lanes);
    for (int lane = 0; !finite && lane < in->lanes; lane++) {
        check_defined(in, k, stations[lane], in->values + lane);
    }
    for (int c = 0; c < setup->own_constraints; c++) {
        const double lower = setup->constraint_lower[c], upper = setup->constraint_upper[c];
        const char *name = rg_constraint_name(setup, c);
        const double *own = in->values + rg_value_of_row(setup, in->layout->states + c) * in->lanes;
        for (int lane = 0; lane < in->lanes; lane++) {
            check_value(in, k, stations[lane], name, own[lane], lower, upper);
        }
    }
}

static double state_at(const check *in, int k, double s, int state) {
    const rg_layout *layout = in->layout;
    double basis[RG_MAX_DEGREE + 1], value = 0;
    rg_state_basis(&layout->scheme, (s - layout->nodes[k]) / rg_step(layout, k), basis);
    for (int support = 0; support <= layout->scheme.degree; support++) {
        const int first = rg_support_variables(layout, k, support);
        value += basis[support] * in->trajectory->variables[first + state];
    }
    return value * in->setup->scales[state];
}

/* Moves `i` on to the next of these stations that lies in the stretch, and `k` to its interval.
 * They start at -1 and at the stretch's first interval. */
static bool next_corner(const check *in, const double *stations, int count, int *i, int *k) {
    const double *nodes = in->layout->nodes;
    *i = *i < 0 ? rg_find_piece(stations, count - 1, nextafter(nodes[*k] - in->lap, -INFINITY))
                : *i + 1;
    while (*i < count && stations[*i] + in->lap < nodes[in->first]) {
        ++*i;
    }
    const bool found = *i < count && stations[*i] + in->lap < nodes[in->end];
    while (found && stations[*i] + in->lap >= nodes[*k + 1]) {
        ++*k;
    }
    return found;
}

/* An edge has corners, which can lie between two samples. They are thousands, so this reads only
 * the offset and the edge. The car keeps the same distance from the edge everywhere. */
static void check_edge_corners(check *in, bool left) {
    const rg_setup *setup = in->setup;
    const int channel = setup->model->edge_channel + left;
    const rg_profile *edge = &setup->road[channel];
    const double middle = (setup->start + setup->end) / 2;
    double profiles[RG_MAX_ROAD_DATA], bounds[2][RG_MAX_WIDTH];
    rg_setup_profiles(setup, middle, profiles);
    const double bold = 0, ways[] = {middle - setup->start, setup->end - middle};
    setup->model->bounds(RG_IN(profiles, setup->car, &bold, ways), RG_OUT(bounds[0], bounds[1]));
    const double inset = bounds[left][OFFSET] * setup->scales[OFFSET] - profiles[3 * channel];
    for (int i = -1, k = in->first; next_corner(in, edge->breaks, edge->pieces + 1, &i, &k);) {
        if (i > 0 && i < edge->pieces) {
            const double offset = state_at(in, k, edge->breaks[i] + in->lap, OFFSET);
            const double over = offset - edge->coefficients[i * edge->order] - inset;
            note(in, k, RG_TRACK_EXCESS, left ? over : -over);
        }
    }
}

/* A disc comes nearest to a corner of a wall a little past it, or short of it, by its heading. */
static void check_wall_corners(check *in, bool left) {
    const rg_setup *setup = in->setup;
    const rg_wall *wall = &setup->walls[left];
    const double *nodes = in->layout->nodes, sign = left ? 1 : -1;
    for (int i = -1, k = in->first; next_corner(in, wall->stations, wall->count, &i, &k);) {
        double s = wall->stations[i] + in->lap, profiles[RG_MAX_ROAD_DATA];
        rg_profiles_at(setup->road + setup->model->edge_channel + left, 1, wall->stations[i],
                       profiles);
        if (rg_is_near_edge(setup, sign * (profiles[0] - state_at(in, k, s, OFFSET)))) {
            s += sign * setup->outline.radius * sin(state_at(in, k, s, HEADING));
            s = rg_clamp(s, nodes[k], nextafter(nodes[k + 1], -INFINITY));
            rg_setup_profiles(setup, s, profiles);
            const double offset = state_at(in, k, s, OFFSET);
            note(in, k, RG_TRACK_EXCESS, rg_wall_excess(setup, s, profiles, offset, 0, NULL));
        }
    }
}

static void check_corners(check *in) {
    const rg_setup *setup = in->setup;
    const double *nodes = in->layout->nodes, first = nodes[in->first];
    for (in->lap = first - rg_on_lap(setup, first); setup->start + in->lap < nodes[in->end];
         in->lap += setup->end - setup->start) {
        for (int left = 0; left < 2; left++) {
            (setup->walls->count ? check_wall_corners : check_edge_corners)(in, left);
        }
    }
}

/* The samples are the footprint's own, so that no mesh steps over it. Where the car is well clear,
 * those that cannot find an excess are skipped. */
static void check_footprint(check *in, int index, double shift) {
    const rg_footprint *print = &in->setup->footprints->all[index];
    const double *nodes = in->layout->nodes, length = print->last - print->first;
    const double step =
        fmax(OBSTACLE_CHECK_STEP * in->setup->wheelbase, length / MOST_OBSTACLE_CHECKS);
    for (double i = fmax(ceil((nodes[in->first] - shift - print->first) / step), 0);; i++) {
        const double own = print->first + i * step, s = own + shift;
        if (own > print->last || s >= nodes[in->end]) {
            return;
        }
        const int k = in->first + rg_find_piece(nodes + in->first, in->end - in->first, s);
        const double excess = rg_footprint_excess(in->setup, index, own, state_at(in, k, s, OFFSET),
                                                  state_at(in, k, s, HEADING));
        note(in, k, RG_TRACK_EXCESS, excess);
        i += floor(fmax(-excess, 0) / (4 * step));
    }
}

static void check_footprints(check *in) {
    const rg_footprints *set = in->setup->footprints;
    for (int i = 0; i < set->count; i++) {
        for (int laps = set->period ? -1 : 0; laps <= (set->period ? 1 : 0); laps++) {
            check_footprint(in, i, laps * set->period);
        }
    }
}

static int sample_gaps(const rg_setup *setup, const rg_layout *layout, int k) {
    const double density = fmax(setup->model->check_density, layout->scheme.radau * LEAST_DENSITY);
    const int each = layout->scheme.radau ? SAMPLES_PER_RADAU_POINT : SAMPLES_PER_POINT;
    return (int)fmax(each * layout->scheme.degree,
                     fmin(ceil(density * (rg_step(layout, k) / setup->wheelbase)), MOST_GAPS));
}

/* Two values of a control cannot keep the car on a constraint at three points. What it stays off
 * the constraint on average, times the multiplier, is about what more intervals would win. */
static double time_lost_to(const check *in, const rg_nlp *nlp, int k, int c) {
    const rg_scheme *scheme = &in->layout->scheme;
    double lost = 0;
    for (int side = -1; side <= 1; side += 2) {
        const double bound =
            (side < 0 ? in->setup->constraint_lower : in->setup->constraint_upper)[c];
        double multiplier = 0, mean_slack = 0, barrier = 0;
        for (int j = 0; isfinite(bound) && j < scheme->degree; j++) {
            const int row = rg_inequality_rows(in->layout, k, j) + c;
            const double own = fmax(side * in->trajectory->row_multipliers[row], 0);
            const double slack = side * (bound - rg_nlp_constraint(nlp, k * scheme->degree + j, c));
            multiplier += own;
            mean_slack += scheme->weights[j] * slack;
            barrier += own * slack;
        }
        lost += fmax(multiplier * mean_slack - barrier, 0);
    }
    return lost;
}

typedef struct survey {
    const rg_nlp *nlp;
    check *stretches;
    crossing *crossings; /* One for each lane of each thread. */
    double objective;    /* NaN where the time lost has no tolerance. */
} survey;

static void check_stretch(void *context, int index) {
    const survey *all = context;
    const rg_model *model = all->nlp->setup->model;
    check own = all->stretches[index], *in = &own;
    in->variables = rg_nlp_scratch(all->nlp);
    in->samples = in->variables + in->lanes * model->width;
    in->values = in->samples + in->lanes * model->sample_size;
    in->work = in->values + in->lanes * (1 + model->states + model->constraints);
    find_defects(in, all->crossings + rg_workers_index(all->nlp->points.workers) * in->lanes);
    for (int k = in->first; k < in->end; k++) {
        const int gaps = sample_gaps(in->setup, in->layout, k);
        in->trail.exists = false;
        for (int first = 0; first <= gaps; first += in->lanes) {
            check_samples(in, k, first, gaps);
        }
        double lost = 0;
        for (int c = 0; !isnan(all->objective) && c < in->setup->own_constraints; c++) {
            lost += time_lost_to(in, all->nlp, k, c) / all->objective;
        }
        note(in, k, RG_TIME_LOST, lost);
    }
    if (!model->fences) {
        check_corners(in);
    }
    if (in->setup->footprints) {
        check_footprints(in);
    }
    all->stretches[index] = own;
}

bool rg_verify(rg_trajectory *trajectory, rg_nlp *nlp) {
    const rg_setup *setup = nlp->setup;
    const int lanes = setup->kernels->lanes, intervals = nlp->layout->intervals;
    const int count = (intervals + STRETCH - 1) / STRETCH;
    rg_workers *workers = nlp->points.workers;
    survey all = {nlp, .objective = NAN};
    all.stretches = rg_reserve(&nlp->arena, count, sizeof(check));
    all.crossings = rg_reserve(&nlp->arena, rg_workers_count(workers) * lanes, sizeof(crossing));
    if (nlp->arena.failed) {
        return false;
    }
    if (nlp->layout->scheme.radau && trajectory->barrier <= MIDDLE_BARRIER) {
        rg_nlp_move_to(nlp, trajectory->variables);
        all.objective = fabs(rg_nlp_objective(nlp));
    }
    for (int i = 0; i < count; i++) {
        all.stretches[i] = (check){setup,
                                   trajectory,
                                   nlp->layout,
                                   i * intervals / count,
                                   (i + 1) * intervals / count,
                                   .lanes = lanes,
                                   .car = nlp->points.car};
    }
    rg_workers_run(workers, check_stretch, &all, count, 1e5);
    for (const check *each = all.stretches; each < all.stretches + count; each++) {
        if (each->worst.of[RG_CONSTRAINT_EXCESS] > trajectory->worst.of[RG_CONSTRAINT_EXCESS]) {
            trajectory->worst_constraint = each->worst_constraint;
            trajectory->worst_constraint_s = each->worst_constraint_s;
        }
        for (int kind = 0; kind < RG_ERROR_KINDS; kind++) {
            trajectory->worst.of[kind] = fmax(trajectory->worst.of[kind], each->worst.of[kind]);
        }
    }
    trajectory->holds = rg_worst_share(trajectory, setup->tolerances, RG_CHECKED_KINDS) <= 1;
    return true;
}

double rg_worst_share(const rg_trajectory *checked, rg_errors tolerances, int kinds) {
    double worst = 0;
    for (int kind = 0; kind < kinds; kind++) {
        worst = fmax(worst, checked->worst.of[kind] / tolerances.of[kind]);
    }
    return worst;
}
