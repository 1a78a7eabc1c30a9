#include "lap/remesh.h"

#include <math.h>
#include <stdlib.h>

#include "common/machine.h"
#include "common/road.h"

/* The power of an interval's length with which each error falls. */
static const double ORDERS[RG_ERROR_KINDS] = {4, 2, 2, 2};
/* Errors move when the line does, so an interval that is cut at all is cut to well below its aim.
 */
static const double OVERSHOOT = 0.55;
static const double MOST_PARTS = 6;
/* Needs are whole multiples of this, so that rounding errors do not move any edge. */
static const double GRAIN = 0.125;

static bool are_same(const rg_layout *layout, double a, double b) {
    return fabs(a - b) <= 1e-9 * (layout->edges[layout->intervals] - layout->edges[0]);
}

static bool is_among(const rg_layout *layout, const double *stations, int count, double s) {
    const int before = rg_find_piece(stations, count - 1, s);
    return are_same(layout, stations[before], s) || are_same(layout, stations[before + 1], s);
}

bool rg_has_knots(const rg_problem *problem, const rg_layout *layout) {
    for (int i = 0; i < problem->knot_count; i++) {
        if (!is_among(layout, layout->edges, layout->intervals + 1, problem->knots[i])) {
            return false;
        }
    }
    return true;
}

/* Two values of a control cannot keep the car on a limit at three points. What it stays off the
 * limit on average, times the limit's multiplier, is about what more intervals would win. */
static double time_lost_to(const rg_setup *setup, const rg_line *line, const double *values, int k,
                           int limit) {
    const rg_layout *layout = &line->layout;
    double lost = 0;
    for (int side = -1; side <= 1; side += 2) {
        const double bound = side < 0 ? setup->limit_lower[limit] : setup->limit_upper[limit];
        double multiplier = 0, mean_slack = 0, barrier = 0;
        for (int j = 0; isfinite(bound) && j < layout->scheme.degree; j++) {
            const int row = rg_limit_rows(layout, k, j) + limit;
            const double own = fmax(side * line->row_multipliers[row], 0);
            const double slack = side * (bound - values[row - rg_equality_count(layout)]);
            multiplier += own;
            mean_slack += layout->scheme.weights[j] * slack;
            barrier += own * slack;
        }
        lost += fmax(multiplier * mean_slack - barrier, 0);
    }
    return lost;
}

bool rg_find_time_lost(const rg_setup *setup, rg_nlp *nlp, rg_line *line) {
    double *values = rg_reserve(rg_limit_count(&line->layout), sizeof *values);
    if (!values) {
        return false;
    }
    rg_nlp_move_to(nlp, line->variables);
    rg_nlp_limits(nlp, values);
    const double objective = fabs(rg_nlp_objective(nlp));
    for (int k = 0; k < line->layout.intervals; k++) {
        for (int limit = 0; limit < line->layout.limits; limit++) {
            line->time_lost[k] += time_lost_to(setup, line, values, k, limit) / objective;
        }
    }
    free(values);
    return true;
}

/* Into how many parts an interval should be cut, not rounded to a whole number. */
static double need_of(const rg_line *line, int k, rg_tolerances aims, double shortest_m) {
    double need = 1;
    bool misses = false;
    for (int kind = 0; kind < RG_ERROR_KINDS; kind++) {
        const double share = rg_error_share(line, k, aims, kind);
        misses |= share > 1;
        need = share > OVERSHOOT ? fmax(need, pow(share / OVERSHOOT, 1 / ORDERS[kind])) : need;
    }
    const bool is_cut = misses && rg_step(&line->layout, k) > shortest_m;
    return is_cut ? fmin(ceil(need / GRAIN) * GRAIN, MOST_PARTS) : 1;
}

/* A stretch of intervals that all miss shares out its new edges by their needs. */
int rg_remesh(const rg_problem *problem, const rg_line *checked, rg_tolerances aims,
              double shortest_m, double *edges) {
    const rg_layout *layout = &checked->layout;
    int count = 0;
    for (int first = 0, end; first < layout->intervals; first = end) {
        double total = need_of(checked, first, aims, shortest_m), need;
        for (end = first + 1; total > 1 && end < layout->intervals; end++, total += need) {
            need = need_of(checked, end, aims, shortest_m);
            if (need == 1 ||
                is_among(layout, problem->knots, problem->knot_count, layout->edges[end])) {
                break;
            }
        }
        const int parts = (int)ceil(total);
        double passed = 0;
        for (int k = first, part = 0; edges && k < end; k++, passed += need) {
            need = need_of(checked, k, aims, shortest_m);
            for (; part < parts && part * total / parts < passed + need; part++) {
                const double share = (part * total / parts - passed) / need;
                edges[count + part] = layout->edges[k] + share * rg_step(layout, k);
            }
        }
        count += parts;
    }
    if (edges) {
        edges[count] = layout->edges[layout->intervals];
    }
    return count;
}
