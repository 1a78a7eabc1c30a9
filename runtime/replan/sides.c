#include "replan/sides.h"

#include <string.h>

#include "common/numbers.h"
#include "replan/tuning.h"

static void add_sides(rg_sides *sides, int quantity, int kind, double price, double lower,
                      double upper) {
    for (int sign = -1; sign <= 1; sign += 2) {
        const double bound = sign < 0 ? lower : upper;
        if (isfinite(bound)) {
            sides->all[sides->count++] =
                (rg_side){quantity, kind, price, .sign = sign, .bound = bound};
        }
    }
}

/* Stations crowd together towards the centre of a bend, where a car would pass them in no time. So
 * a car that leaves the road on the inside stays well short of there. */
static void add_inner_bound(rg_sides *sides, const rg_nlp *nlp, int k) {
    const rg_setup *setup = nlp->setup;
    const rg_layout *layout = nlp->layout;
    double profiles[RG_MAX_ROAD_DATA], variables[RG_MAX_WIDTH] = {0}, edges[2], paces[2];
    rg_setup_profiles(setup, layout->nodes[k] + rg_step(layout, k) / 2, profiles);
    variables[setup->model->speed_state] = 1;
    for (int left = 0; left < 2; left++) {
        variables[0] = profiles[3 * (setup->model->edge_channel + left)] / setup->wheelbase;
        edges[left] = variables[0];
        setup->model->pace(RG_IN(variables, profiles, setup->car), RG_OUT(&paces[left]));
    }
    const bool left = paces[1] < paces[0];
    const double to_centre = paces[left] * (edges[1] - edges[0]) / (paces[0] - paces[1]);
    const double bound = edges[left] + INNER_SHARE * to_centre;
    for (int j = 0; fabs(to_centre) < FAR_CENTRE && j < layout->scheme.degree; j++) {
        add_sides(sides, rg_bounded_states(layout, k, j), -1, INNER_PRICE, left ? -INFINITY : bound,
                  left ? bound : INFINITY);
    }
}

/* Where the lap brakes, its costate puts a cost on speed. That holds only for a car that is faster
 * than the lap, so a bound with the same price takes it off a slower one. */
static void add_end_speed(rg_sides *sides, int quantity, int speed, double edge_price,
                          const rg_ending *ending) {
    const double own = ending->states[speed];
    add_sides(sides, quantity, -1, edge_price, -INFINITY, own * END_SPEED_ROOM);
    if (ending->gradient[speed] > STATIONARY) {
        add_sides(sides, quantity, -1, ending->gradient[speed], own / END_SPEED_ROOM, INFINITY);
    }
}

rg_sides rg_sides_of(rg_nlp *nlp, bool cautious, rg_leeway leeway, const rg_ending *ending) {
    const rg_layout *layout = nlp->layout;
    const rg_setup *setup = nlp->setup;
    const int variables = rg_variable_count(layout), speed = setup->model->speed_state;
    const int kinds[] = {RG_CONSTRAINT_EXCESS, RG_TRACK_EXCESS};
    const double prices[] = {LIMIT_PRICE, leeway.edge_price};
    rg_sides sides = {.quantities = variables + rg_inequality_count(layout)};
    double *lower = rg_reserve(&nlp->arena, 2 * variables, sizeof(double));
    sides.all = rg_reserve(&nlp->arena, 2 * sides.quantities + 3 * rg_point_count(layout) + 2,
                           sizeof(rg_side));
    if (nlp->arena.failed) {
        return sides;
    }
    double *upper = lower + variables;
    rg_nlp_variable_bounds(nlp, cautious, lower, upper);
    for (int n = 0; n < rg_support_count(layout); n++) {
        for (int i = 0, v = rg_nth_variables(layout, n); i < rg_nth_width(layout, n); i++, v++) {
            const bool is_edge = i == 0; /* The offset is every model's first state. */
            add_sides(&sides, v, kinds[is_edge], prices[is_edge], lower[v], upper[v]);
        }
    }
    for (int k = 0; k < layout->intervals; k++) {
        add_inner_bound(&sides, nlp, k);
        for (int j = 0; j < layout->scheme.degree; j++) {
            add_sides(&sides, rg_bounded_states(layout, k, j) + 1, -1,
                      STEEP_PRICE * leeway.edge_price, -leeway.heading, leeway.heading);
        }
    }
    if (ending->exists) {
        add_end_speed(&sides, variables - layout->states + speed, speed, leeway.edge_price, ending);
    }
    for (int q = variables; q < sides.quantities; q++) {
        const int c = (q - variables) % layout->constraints;
        const bool is_edge = c >= setup->own_constraints;
        const double band = rg_is_equality(setup, c) ? EQUALITY_BAND : 0;
        add_sides(&sides, q, kinds[is_edge], prices[is_edge], setup->constraint_lower[c] - band,
                  setup->constraint_upper[c] + band);
    }
    return sides;
}

static inline double room_of(const rg_side *side, const double *values) {
    return side->sign * (side->bound - values[side->quantity]);
}

/* The first of two positive numbers with this difference and this product. */
static double first_factor(double difference, double product) {
    const double larger = (fabs(difference) + sqrt(difference * difference + 4 * product)) / 2;
    return difference > 0 ? larger : product / larger;
}

void rg_sides_centre(const rg_sides *sides, const double *values, const double *multipliers,
                     double barrier) {
    for (rg_side *side = sides->all; side < sides->all + sides->count; side++) {
        const double price = side->price, room = room_of(side, values);
        const double given = rg_clamp(side->sign * multipliers[side->quantity], 0, price);
        if (side->kind == RG_TRACK_EXCESS && room < -OFF_ROAD) {
            side->spare = fmin(barrier / -room, price / 2);
            side->multiplier = price - side->spare;
        } else if (given - room < price / 2) {
            side->multiplier = fmin(first_factor(given - room, barrier), price / 2);
            side->spare = price - side->multiplier;
        } else {
            side->spare = fmin(first_factor(price - given + room, barrier), price / 2);
            side->multiplier = price - side->spare;
        }
        side->slack = barrier / side->multiplier;
        side->excess = barrier / side->spare;
    }
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

double rg_sides_multipliers(const rg_sides *sides, double *multipliers) {
    double most = 0;
    memset(multipliers, 0, sides->quantities * sizeof *multipliers);
    for (const rg_side *side = sides->all; side < sides->all + sides->count; side++) {
        multipliers[side->quantity] += side->sign * side->multiplier;
        most = greater(most, greater(side->slack * side->multiplier, side->excess * side->spare));
    }
    return most;
}

void rg_sides_condense(const rg_sides *sides, const double *values, double barrier,
                       double *diagonal, double *right) {
    memset(diagonal, 0, sides->quantities * sizeof *diagonal);
    memset(right, 0, sides->quantities * sizeof *right);
    for (rg_side *side = sides->all; side < sides->all + sides->count; side++) {
        const double z = side->multiplier, w = side->spare;
        const double inverse = 1 / (side->slack * w + side->excess * z);
        side->stiffness = z * w * inverse;
        side->pull = (barrier * (w - z) - room_of(side, values) * z * w) * inverse;
        diagonal[side->quantity] += side->stiffness;
        right[side->quantity] -= side->sign * side->pull;
    }
}

rg_stride rg_sides_expand(const rg_sides *sides, const double *steps, double barrier) {
    double primal = 0, dual = 0, slope = 0; /* The first two are the quickest relative falls. */
    for (rg_side *side = sides->all; side < sides->all + sides->count; side++) {
        const double step = side->pull + side->stiffness * side->sign * steps[side->quantity];
        const double per_slack = 1 / (side->slack * side->multiplier);
        const double per_excess = 1 / (side->excess * side->spare);
        const double of_multiplier = step * side->slack * per_slack;
        const double of_spare = -step * side->excess * per_excess;
        const double of_slack = barrier * per_slack - 1 - of_multiplier;
        const double of_excess = barrier * per_excess - 1 - of_spare;
        side->multiplier_step = step;
        side->slack_step = of_slack * side->slack;
        side->excess_step = of_excess * side->excess;
        primal = greater(primal, greater(-of_slack, -of_excess));
        dual = greater(dual, greater(-of_multiplier, -of_spare));
        slope += side->price * side->excess_step - barrier * (of_slack + of_excess);
    }
    const double kept = greater(0.99, 1 - barrier);
    return (rg_stride){kept / greater(primal, kept), kept / greater(dual, kept), slope};
}

/* A slack takes up all the room that there is, which lowers both measures. */
static inline double slack_at(const rg_side *side, double room, double share) {
    return greater(side->slack + share * side->slack_step, room);
}

rg_merit rg_sides_merit(const rg_sides *sides, const double *values, double share, double barrier) {
    rg_merit merit = {0};
    double product = 1, logarithms = 0;
    for (const rg_side *side = sides->all; side < sides->all + sides->count; side++) {
        const double excess = side->excess + share * side->excess_step;
        const double room = room_of(side, values) + excess, slack = slack_at(side, room, share);
        merit.infeasibility += slack - room;
        merit.worst = greater(merit.worst, slack - room);
        merit.cost += side->price * excess;
        product *= slack * excess;
        if (!(product > 1e-200 && product < 1e200)) {
            logarithms += log(product);
            product = 1;
        }
    }
    merit.cost -= barrier * (logarithms + log(product));
    return merit;
}

void rg_sides_advance(const rg_sides *sides, const double *values, rg_stride taken) {
    for (rg_side *side = sides->all; side < sides->all + sides->count; side++) {
        side->excess += taken.primal * side->excess_step;
        side->slack = slack_at(side, room_of(side, values) + side->excess, taken.primal);
        side->multiplier += taken.dual * side->multiplier_step;
        side->spare -= taken.dual * side->multiplier_step;
    }
}

/* A node's states end the interval before it. */
static int interval_of(const rg_side *side, const rg_layout *layout) {
    const int q = side->quantity, variables = rg_variable_count(layout);
    return q >= variables       ? (q - variables) / rg_interval_inequality_count(layout)
           : q < layout->states ? 0
                                : (q - layout->states) / rg_interval_variable_count(layout);
}

/* Turns a side's units into the check's. */
static double unit_of(const rg_side *side, const rg_setup *setup) {
    return side->kind == RG_TRACK_EXCESS ? setup->wheelbase : 1 / greater(1, fabs(side->bound));
}

void rg_sides_forgive(const rg_sides *sides, const rg_nlp *nlp, const double *values, double most) {
    const rg_layout *layout = nlp->layout;
    const int variables = rg_variable_count(layout);
    const int states_end = layout->states + FORGIVEN_INTERVALS * rg_interval_variable_count(layout);
    const int rows_end = variables + FORGIVEN_INTERVALS * rg_interval_inequality_count(layout);
    for (rg_side *side = sides->all; side < sides->all + sides->count; side++) {
        if (side->kind >= 0 &&
            side->quantity < (side->quantity < variables ? states_end : rows_end)) {
            const double tolerance =
                nlp->setup->tolerances.of[side->kind] / unit_of(side, nlp->setup);
            const double past = FORGIVEN_ROOM - room_of(side, values) / tolerance;
            side->bound += side->sign * tolerance * rg_clamp(past, 0, most);
        }
    }
}

void rg_sides_breaches(const rg_sides *sides, const rg_nlp *nlp, rg_errors *breaches) {
    memset(breaches, 0, nlp->layout->intervals * sizeof *breaches);
    for (const rg_side *side = sides->all; side < sides->all + sides->count; side++) {
        const double past = side->excess - side->slack;
        if (past > 0 && side->kind >= 0) {
            double *own = &breaches[interval_of(side, nlp->layout)].of[side->kind];
            *own = greater(*own, past * unit_of(side, nlp->setup));
        }
    }
}
