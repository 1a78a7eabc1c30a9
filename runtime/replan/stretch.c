#include "replan/stretch.h"

#include <stdlib.h>
#include <string.h>

#include "common/road.h"
#include "lap/passing.h"
#include "replan/tuning.h"

/* The least share of its interval that is left between the start and a guide's node. */
static const double SLIVER = 0.02;
static const int PAPER_LAP_DEGREE = 3;

double rg_laps_between(const rg_setup *setup, const rg_trajectory *plan, double s) {
    const double length = setup->end - setup->start;
    return setup->closed ? length * floor((s - plan->layout.nodes[0]) / length + 1e-9) : 0;
}

/* Rounded so that the road reads as it does on each side of the lap's own node. */
static double unrolled_node(const rg_setup *setup, double node, double laps) {
    double s = node + laps * (setup->end - setup->start);
    for (int i = 0; laps != 0 && i < 4; i++) {
        const double read = rg_on_lap(setup, s);
        if (read < node || read - node > (setup->end - setup->start) / 2) {
            s = nextafter(s, INFINITY);
        }
    }
    return s;
}

typedef struct node_list {
    double *nodes;
    int count;
    double launch_m;
} node_list;

/* Time per metre is singular `launch_m` before the start, so no interval is longer than that far.
 */
static void add_node(node_list *list, double s) {
    while (list->count <= RG_MAX_INTERVALS) {
        const double last = list->nodes[list->count - 1];
        const double longest = last - list->nodes[0] + list->launch_m;
        const bool reaches = s - last <= longest;
        list->nodes[list->count++] = reaches ? s : last + fmin(longest, (s - last) / 2);
        if (reaches) {
            return;
        }
    }
}

/* Those of a plan that lie well inside what is left of one of the lap's intervals. */
static void add_earlier_nodes(node_list *list, const rg_layout *plan, double shift, double until) {
    const double last = list->nodes[list->count - 1];
    for (int k = rg_find_piece(plan->nodes, plan->intervals, last - shift) + 1;
         k < plan->intervals && plan->nodes[k] + shift < until; k++) {
        const double s = plan->nodes[k] + shift, sliver = SLIVER * rg_step(plan, k);
        if (s > list->nodes[list->count - 1] + sliver && s < until - sliver) {
            add_node(list, s);
        }
    }
}

/* So that the mesh steps over no obstacle. */
static void add_footprint_nodes(node_list *list, rg_arena *arena, const rg_footprints *set) {
    double knots[RG_MOST_FOOTPRINTS * RG_FOOTPRINT_KNOTS];
    const int count = rg_footprint_knots(set, list->nodes, list->count, knots);
    double *nodes = rg_reserve(arena, list->count + count, sizeof *nodes);
    if (nodes) {
        list->count = rg_merge_stations(list->nodes, list->count, knots, count, 0, nodes);
    }
    list->nodes = nodes;
}

rg_mesh rg_stretch_mesh(rg_arena *arena, const rg_setup *setup, rg_guides guides, double from,
                        double to, double launch_m) {
    const rg_layout *lap = &guides.lap->layout;
    const double length = setup->end - setup->start, own = rg_on_lap(setup, from);
    node_list list = {rg_reserve(arena, RG_MAX_INTERVALS + 1, sizeof(double)), 1, launch_m};
    if (!list.nodes) {
        return (rg_mesh){0};
    }
    list.nodes[0] = from;
    if (setup->fixed_count < lap->states) {
        /* No constraint holds at the first node, so a free input needs some just after it. */
        const double sliver = fmin(SHORTEST_PLAN_WHEELBASES * setup->wheelbase, launch_m);
        add_node(&list, from + fmin(sliver, (to - from) / 2));
    }
    const double shift = guides.earlier ? rg_laps_between(setup, guides.earlier, from) : 0;
    double laps = round((from - own) / length);
    int k = rg_find_piece(lap->nodes, lap->intervals, own);
    while (list.nodes[list.count - 1] < to && list.count <= RG_MAX_INTERVALS) {
        const double step = rg_step(lap, k++);
        if (setup->closed && k == lap->intervals) {
            k = 0;
            laps++;
        }
        const double s = unrolled_node(setup, lap->nodes[k], laps);
        if (s > list.nodes[list.count - 1] + SLIVER * step || k == lap->intervals) {
            if (guides.earlier) {
                add_earlier_nodes(&list, &guides.earlier->layout, shift, s);
            }
            add_node(&list, s);
        }
    }
    if (setup->footprints) {
        add_footprint_nodes(&list, arena, setup->footprints);
    }
    const int intervals = list.nodes && list.count <= RG_MAX_INTERVALS ? list.count - 1 : 0;
    return (rg_mesh){intervals, lap->scheme.radau ? lap->scheme.degree : PAPER_LAP_DEGREE, true,
                     list.nodes};
}

/* An interval that the source has too is copied as it is, which keeps its solution. */
static void fill_interval(rg_trajectory *target, int k, const rg_trajectory *source, double shift) {
    const rg_layout *to = &target->layout, *from = &source->layout;
    const double first = to->nodes[k] - shift, last = to->nodes[k + 1] - shift;
    const int own = rg_find_piece(from->nodes, from->intervals, (first + last) / 2);
    if (!from->scheme.radau || !rg_same_station(from, first, from->nodes[own]) ||
        !rg_same_station(from, last, from->nodes[own + 1])) {
        rg_transfer_interval(target, k, source, shift);
        return;
    }
    const int n = to->states, here = rg_node_variables(to, k), there = rg_node_variables(from, own);
    const int count = rg_interval_variable_count(to);
    memcpy(target->variables + here, source->variables + there, count * sizeof(double));
    memcpy(target->bound_multipliers + here + n, source->bound_multipliers + there + n,
           (count - n) * sizeof(double));
    memcpy(target->bound_multipliers + here + count,
           source->bound_multipliers + rg_node_variables(from, own + 1), n * sizeof(double));
    memcpy(target->row_multipliers + rg_defect_rows(to, k, 0),
           source->row_multipliers + rg_defect_rows(from, own, 0),
           rg_interval_equality_count(to) * sizeof(double));
    memcpy(target->row_multipliers + rg_inequality_rows(to, k, 0),
           source->row_multipliers + rg_inequality_rows(from, own, 0),
           rg_interval_inequality_count(to) * sizeof(double));
}

static double lap_shift(const rg_setup *setup, const rg_layout *stretch, int k) {
    const double middle = (stretch->nodes[k] + stretch->nodes[k + 1]) / 2;
    return middle - rg_on_lap(setup, middle);
}

/* The last node is its interval's last point. The multipliers of the fixed states are those that
 * leave the first node stationary. */
static void fill_ends(rg_trajectory *stretch, const rg_setup *setup) {
    const rg_layout *layout = &stretch->layout;
    const int last = layout->intervals - 1;
    memcpy(stretch->variables + rg_node_variables(layout, last + 1),
           stretch->variables + rg_point_variables(layout, last, layout->scheme.degree - 1),
           layout->states * sizeof(double));
    for (int f = 0; f < layout->fixed; f++) {
        for (int j = 0; j < layout->scheme.degree; j++) {
            const int row = rg_defect_rows(layout, 0, j) + setup->fixed_state[f];
            stretch->row_multipliers[f] -=
                layout->scheme.derivative[j][0] * stretch->row_multipliers[row];
        }
    }
}

void rg_stretch_fill(rg_trajectory *stretch, const rg_setup *setup, rg_guides guides) {
    const rg_layout *layout = &stretch->layout;
    const rg_layout *plan = guides.earlier ? &guides.earlier->layout : NULL;
    const double shift = plan ? rg_laps_between(setup, guides.earlier, layout->nodes[0]) : 0;
    for (int k = 0; k < layout->intervals; k++) {
        if (plan &&
            layout->nodes[k] + rg_step(layout, k) / 2 < plan->nodes[plan->intervals] + shift) {
            fill_interval(stretch, k, guides.earlier, shift);
        } else {
            fill_interval(stretch, k, guides.lap, lap_shift(setup, layout, k));
        }
    }
    fill_ends(stretch, setup);
}

rg_trajectory *rg_joined(const rg_setup *setup, const rg_trajectory *plan,
                         const rg_trajectory *later) {
    const rg_layout *first = &plan->layout, *second = &later->layout;
    const double shift = -rg_laps_between(setup, plan, second->nodes[0]);
    const double joint = second->nodes[0] + shift, sliver = SLIVER * rg_step(second, 0);
    if (joint - sliver <= first->nodes[0] || joint >= first->nodes[first->intervals]) {
        return NULL;
    }
    const int kept = 1 + rg_find_piece(first->nodes, first->intervals, joint - sliver);
    rg_mesh mesh = rg_mesh_of(second);
    mesh.intervals += kept;
    double *nodes = malloc((mesh.intervals + 1) * sizeof *nodes);
    for (int k = 0; nodes && k <= mesh.intervals; k++) {
        nodes[k] = k < kept ? first->nodes[k] : second->nodes[k - kept] + shift;
    }
    mesh.nodes = nodes;
    rg_trajectory *joined = nodes ? rg_trajectory_create(setup, mesh) : NULL;
    free(nodes);
    for (int k = 0; joined && k < mesh.intervals; k++) {
        fill_interval(joined, k, k < kept ? plan : later, k < kept ? 0 : shift);
    }
    if (joined) {
        fill_ends(joined, setup);
    }
    return joined;
}

rg_ending rg_stretch_ending(const rg_layout *stretch, const rg_setup *setup,
                            const rg_trajectory *lap, double objective_scale) {
    const rg_layout *layout = &lap->layout;
    const double end = stretch->nodes[stretch->intervals];
    rg_ending ending = {.exists = setup->closed || end < setup->end};
    if (!ending.exists) {
        return ending;
    }
    const double short_of_end = end - SLIVER * rg_step(stretch, stretch->intervals - 1);
    const int k = rg_find_piece(layout->nodes, layout->intervals, rg_on_lap(setup, short_of_end));
    const int node = rg_node_variables(layout, k + 1);
    for (int i = 0; i < layout->states; i++) {
        const double costate = lap->row_multipliers[rg_continuity_rows(layout, k) + i];
        ending.states[i] = lap->variables[node + i];
        ending.gradient[i] = objective_scale * (costate - lap->bound_multipliers[node + i]);
    }
    return ending;
}

static void rescale_rows(rg_trajectory *copy, const rg_trajectory *source, const rg_setup *from,
                         const rg_setup *to) {
    const rg_layout *old = &source->layout, *own = &copy->layout;
    for (int row = 0; row < own->intervals * rg_interval_equality_count(own); row++) {
        const int i = row % own->states;
        copy->row_multipliers[own->fixed + row] =
            source->row_multipliers[old->fixed + row] * to->scales[i] / from->scales[i];
    }
    for (int c = 0; c < own->constraints; c++) {
        for (int same = 0; same < old->constraints; same++) {
            const bool matches = from->constraint_index[same] == to->constraint_index[c];
            for (int point = 0; matches && point < rg_point_count(own); point++) {
                copy->row_multipliers[rg_inequality_rows(own, 0, point) + c] =
                    source->row_multipliers[rg_inequality_rows(old, 0, point) + same];
            }
        }
    }
}

rg_trajectory *rg_rescaled(const rg_trajectory *source, const rg_setup *from, const rg_setup *to) {
    const rg_layout *layout = &source->layout;
    rg_setup alike = *to;
    alike.is_stretch = !layout->closed;
    rg_trajectory *copy = rg_trajectory_create(&alike, rg_mesh_of(layout));
    for (int n = 0; copy && n < rg_support_count(layout) - layout->closed; n++) {
        for (int i = 0, v = rg_nth_variables(layout, n); i < rg_nth_width(layout, n); i++, v++) {
            const double factor = from->scales[i] / to->scales[i];
            copy->variables[v] = source->variables[v] * factor;
            copy->bound_multipliers[v] = source->bound_multipliers[v] / factor;
        }
    }
    if (copy) {
        rescale_rows(copy, source, from, to);
    }
    return copy;
}
