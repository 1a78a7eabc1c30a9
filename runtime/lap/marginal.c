/* Finds the constraints that are only just active, at which the lap time has a kink close by. */
#include "lap/sensitivity.h"

static const double PERCENT = 0.01;
/* Of the objective: a constraint that 1 % more room would win less from barely slows the car. */
static const double SLIGHT = 3e-4;
static const double TOUCHING = 1e-5; /* A slack, in the constraint's scale. */

/* How the trajectory meets one side of one constraint, over the whole road. */
typedef struct contact {
    double slack; /* The least. */
    double bound, s;
    double multiplier; /* The sum. */
    int touches;
    double last_slack, steepest; /* The latter is the widest slack next to a touch. */
} contact;

typedef struct search {
    const rg_setup *setup;
    const rg_trajectory *solved;
    double slight;
    rg_sensitivity *found;
} search;

static void meet(contact *sides, double value, const double *bounds, double multiplier, double s) {
    for (int upper = 0; upper < 2; upper++) {
        const double sign = upper ? 1 : -1, slack = sign * (bounds[upper] - value);
        contact *own = &sides[upper];
        own->multiplier += fmax(sign * multiplier, 0);
        own->touches += slack < TOUCHING;
        if (slack < TOUCHING || own->last_slack < TOUCHING) {
            own->steepest = fmax(own->steepest, fabs(slack - own->last_slack));
        }
        own->last_slack = slack;
        if (slack < own->slack) {
            own->slack = slack;
            own->bound = bounds[upper];
            own->s = s;
        }
    }
}

static bool is_slight(const search *in, const contact *at) {
    return isfinite(at->slack) && at->multiplier * PERCENT * fmax(fabs(at->bound), 1) < in->slight;
}

/* How far the bound must move for the trajectory to reach it, or to come free of it. The latter
 * takes the trajectory for a peak that the bound has cut off. */
static double way_to_kink(const contact *at) {
    return fmax(at->touches ? at->touches * at->steepest / 4 : at->slack, TOUCHING);
}

/* `moves` are the bound's derivatives by the car. A parameter that has a larger effect of its own
 * hardly feels the kink. */
static void blame(const search *in, const contact *at, const double *moves, const char *name) {
    for (int p = 0; p < in->setup->model->car_size; p++) {
        const double change = PERCENT * in->setup->car[p], reach = fabs(moves[p] * change);
        if (reach > way_to_kink(at) && fabs(in->found[p].per_unit * change) < in->slight) {
            in->found[p].marginal_limit = name;
        }
    }
}

static void search_bounds(const search *in, contact (*contacts)[2]) {
    const rg_setup *setup = in->setup;
    const rg_layout *layout = &in->solved->layout;
    for (int n = 1; n < rg_support_count(layout); n++) {
        double lower[RG_MAX_WIDTH], upper[RG_MAX_WIDTH];
        const double s = rg_nth_station(layout, n);
        const int first = rg_nth_variables(layout, n), width = rg_nth_width(layout, n);
        rg_setup_bounds(setup, s, false, lower, upper);
        for (int i = rg_nth_repeats_node(layout, n) * layout->states; i < width; i++) {
            meet(contacts[i], in->solved->variables[first + i], (double[]){lower[i], upper[i]},
                 in->solved->bound_multipliers[first + i], s);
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
        rg_setup_bound_derivatives(setup, at->s, of_bounds, moves);
        setup->model->constant_derivatives(RG_IN(setup->car, of_constants), RG_OUT(rescaling));
        for (int p = 0; p < setup->model->car_size; p++) {
            moves[p] += rescaling[p];
        }
        blame(in, at, moves, setup->model->names[i]);
    }
}

static void search_constraint(const search *in, const rg_nlp *nlp, int c, contact *sides) {
    const rg_setup *setup = in->setup;
    const double bounds[] = {setup->constraint_lower[c], setup->constraint_upper[c]};
    for (int point = 0; point < rg_point_count(nlp->layout); point++) {
        const int row = rg_inequality_rows(nlp->layout, 0, point) + c;
        meet(sides, rg_nlp_constraint(nlp, point, c), bounds, in->solved->row_multipliers[row],
             NAN);
    }
    for (int upper = 0; upper < 2; upper++) {
        if (is_slight(in, &sides[upper])) {
            double weights[3 * RG_MAX_WIDTH] = {0}, moves[RG_MAX_CAR];
            weights[rg_constant_of_bound(setup, c, upper)] = 1;
            setup->model->constant_derivatives(RG_IN(setup->car, weights), RG_OUT(moves));
            blame(in, &sides[upper], moves, rg_constraint_name(setup, c));
        }
    }
}

void rg_find_marginal(const rg_trajectory *solved, rg_nlp *nlp, rg_sensitivity *found) {
    contact contacts[2 * RG_MAX_WIDTH][2];
    for (int i = 0; i < 2 * RG_MAX_WIDTH; i++) {
        contacts[i][0] = contacts[i][1] = (contact){.slack = INFINITY, .last_slack = NAN};
    }
    const search in = {nlp->setup, solved, SLIGHT * rg_nlp_objective(nlp), found};
    search_bounds(&in, contacts);
    for (int c = 0; c < solved->layout.constraints; c++) {
        if (!rg_is_equality(nlp->setup, c)) {
            search_constraint(&in, nlp, c, contacts[RG_MAX_WIDTH + c]);
        }
    }
}
