/* Chooses a finer mesh from where a trajectory's errors are. */
#include "common/road.h"
#include "lap/trajectory.h"
#include "lap/tuning.h"

static bool is_among(const rg_layout *layout, const double *stations, int count, double s) {
    const double *before = stations + rg_find_piece(stations, count - 1, s);
    return rg_same_station(layout, before[0], s) || rg_same_station(layout, before[1], s);
}

bool rg_has_knots(const rg_layout *layout, const rg_problem *problem) {
    for (int i = 0; i < problem->knot_count; i++) {
        if (!is_among(layout, layout->nodes, layout->intervals + 1, problem->knots[i])) {
            return false;
        }
    }
    return true;
}

/* Into how many parts an interval should be cut, not rounded to a whole number. */
static double need_of(const rg_trajectory *checked, int k, rg_errors aims, double shortest_m) {
    double need = 1;
    bool misses = false;
    for (int kind = 0; kind < RG_ERROR_KINDS; kind++) {
        const double error = checked->errors[k].of[kind];
        /* A car cannot stray further between two points than they are apart. */
        const bool is_lasting = kind == RG_TRACK_EXCESS && error > rg_step(&checked->layout, k);
        const double share = is_lasting ? 0 : error / aims.of[kind];
        const double order = kind == RG_DEFECT ? DEFECT_ORDER : OTHER_ORDER;
        misses |= share > 1;
        need = share > OVERSHOOT ? fmax(need, pow(share / OVERSHOOT, 1 / order)) : need;
    }
    const bool is_cut = misses && rg_step(&checked->layout, k) > shortest_m;
    return is_cut ? fmin(ceil(need / GRAIN) * GRAIN, MOST_PARTS) : 1;
}

/* A stretch of intervals that all miss shares out its new nodes by their needs. */
rg_mesh rg_remesh(const rg_trajectory *checked, const rg_problem *problem, rg_errors aims,
                  double shortest_m) {
    const rg_layout *layout = &checked->layout;
    double *nodes = checked->scratch;
    int count = 0;
    for (int first = 0, end; first < layout->intervals; first = end) {
        double total = need_of(checked, first, aims, shortest_m), need;
        for (end = first + 1; total > 1 && end < layout->intervals; end++, total += need) {
            need = need_of(checked, end, aims, shortest_m);
            if (need == 1 ||
                is_among(layout, problem->knots, problem->knot_count, layout->nodes[end])) {
                break;
            }
        }
        const int parts = (int)ceil(total);
        double passed = 0;
        for (int k = first, part = 0; k < end; k++, passed += need) {
            need = need_of(checked, k, aims, shortest_m);
            for (; part < parts && part * total / parts < passed + need; part++) {
                const double share = (part * total / parts - passed) / need;
                nodes[count + part] = layout->nodes[k] + share * rg_step(layout, k);
            }
        }
        count += parts;
    }
    nodes[count] = layout->nodes[layout->intervals];
    return (rg_mesh){count, layout->scheme.degree, layout->scheme.radau, nodes};
}
