/* Where things lie in the NLP's vectors.
 *
 * The mesh's nodes part its intervals. An interval's support points are its first node, and then
 * its collocation points, which are called just points.
 *
 * Variables, for each interval: the states at each support point, and after a point's states its
 * algebraic variables. The controls' first values follow the first point's, their second the
 * second's, and so on. An open road ends with the states at its last node; a closed one wraps
 * round.
 *
 * Rows: one for each state fixed at the start. Then, for each interval, each point's defects and
 * the continuity constraint from the interval's end to the next node. After all those equalities
 * come the inequalities: each point's path constraints.
 */
#pragma once

#include <math.h>

#include "lap/collocation.h"
#include "lap/setup.h"

enum {
    RG_MAX_INTERVALS = 20000
};

typedef struct rg_layout {
    int intervals;
    const double *nodes;
    rg_scheme scheme;
    bool closed;
    int states, width, constraints, fixed;
    int first_control; /* Among a point's variables. */
} rg_layout;

/* Borrows the mesh's nodes. */
static inline rg_layout rg_layout_of(const rg_setup *setup, rg_mesh mesh) {
    const bool closed = setup->closed && !setup->is_stretch;
    return (rg_layout){mesh.intervals,
                       mesh.nodes,
                       rg_scheme_of(mesh.radau, mesh.degree),
                       closed,
                       setup->model->states,
                       setup->model->width,
                       setup->constraint_count,
                       setup->fixed_count,
                       setup->model->states + setup->model->algebraics};
}

static inline rg_mesh rg_mesh_of(const rg_layout *layout) {
    return (rg_mesh){layout->intervals, layout->scheme.degree, layout->scheme.radau, layout->nodes};
}

static inline int rg_point_count(const rg_layout *layout) {
    return layout->intervals * layout->scheme.degree;
}

static inline int rg_node_count(const rg_layout *layout) {
    return layout->intervals + !layout->closed;
}

/* Of an interval's first node and its first so many points. */
static inline int rg_variables_before(const rg_layout *layout, int point) {
    const int values = layout->scheme.control_values;
    return layout->states + point * layout->first_control +
           (point < values ? point : values) * (layout->width - layout->first_control);
}

static inline int rg_interval_variable_count(const rg_layout *layout) {
    return rg_variables_before(layout, layout->scheme.degree);
}

static inline int rg_interval_equality_count(const rg_layout *layout) {
    return (layout->scheme.degree + 1) * layout->states;
}

static inline int rg_interval_inequality_count(const rg_layout *layout) {
    return layout->scheme.degree * layout->constraints;
}

static inline int rg_variable_count(const rg_layout *layout) {
    return layout->intervals * rg_interval_variable_count(layout) +
           !layout->closed * layout->states;
}

static inline int rg_node_variables(const rg_layout *layout, int node) {
    return node < rg_node_count(layout) ? node * rg_interval_variable_count(layout) : 0;
}

static inline int rg_point_variables(const rg_layout *layout, int interval, int point) {
    return rg_node_variables(layout, interval) + rg_variables_before(layout, point);
}

/* Reads a point's variables, `stride` apart, from a vector ordered as the variables. */
static inline void rg_read_point(const rg_layout *layout, const double *vector, int interval,
                                 int point, double *own, int stride) {
    const double *first = vector + rg_node_variables(layout, interval);
    const double *states = first + rg_variables_before(layout, point);
    const int held = layout->scheme.radau ? layout->first_control : layout->width;
    for (int i = 0; i < held; i++) {
        own[i * stride] = states[i];
    }
    for (int i = held; i < layout->width; i++) {
        double sum = 0;
        for (int c = 0; c < layout->scheme.control_values; c++) {
            sum += layout->scheme.control_at[point][c] * first[rg_variables_before(layout, c) + i];
        }
        own[i * stride] = sum;
    }
}

/* A last Radau point repeats the states of the next node, which bears their bounds. */
static inline bool rg_repeats_node(const rg_layout *layout, int support) {
    return layout->scheme.radau && support == layout->scheme.degree;
}

static inline int rg_bounded_states(const rg_layout *layout, int interval, int point) {
    return rg_repeats_node(layout, point + 1) ? rg_node_variables(layout, interval + 1)
                                              : rg_point_variables(layout, interval, point);
}

/* What bears the bounds of a point's state or algebraic variable i. */
static inline int rg_bounded_variable(const rg_layout *layout, int interval, int point, int i) {
    return i + (i < layout->states ? rg_bounded_states(layout, interval, point)
                                   : rg_point_variables(layout, interval, point));
}

static inline int rg_support_variables(const rg_layout *layout, int interval, int support) {
    return support ? rg_point_variables(layout, interval, support - 1)
                   : rg_node_variables(layout, interval);
}

static inline int rg_defect_rows(const rg_layout *layout, int interval, int point) {
    return layout->fixed + (interval * (layout->scheme.degree + 1) + point) * layout->states;
}

static inline int rg_continuity_rows(const rg_layout *layout, int interval) {
    return rg_defect_rows(layout, interval, layout->scheme.degree);
}

static inline int rg_equality_count(const rg_layout *layout) {
    return rg_defect_rows(layout, layout->intervals, 0);
}

static inline int rg_inequality_rows(const rg_layout *layout, int interval, int point) {
    return rg_equality_count(layout) +
           (interval * layout->scheme.degree + point) * layout->constraints;
}

/* Counts through a point's defects and then its constraints. */
static inline int rg_point_row(const rg_layout *layout, int interval, int point, int row) {
    return row < layout->states
               ? rg_defect_rows(layout, interval, point) + row
               : rg_inequality_rows(layout, interval, point) + row - layout->states;
}

static inline int rg_row_count(const rg_layout *layout) {
    return rg_inequality_rows(layout, layout->intervals, 0);
}

static inline int rg_inequality_count(const rg_layout *layout) {
    return rg_point_count(layout) * layout->constraints;
}

static inline double rg_step(const rg_layout *layout, int interval) {
    return layout->nodes[interval + 1] - layout->nodes[interval];
}

/* A point at an interval's end lies just short of it, as the road may jump there. */
static inline double rg_station(const rg_layout *layout, int interval, int support) {
    if (rg_repeats_node(layout, support)) {
        return nextafter(layout->nodes[interval + 1], -INFINITY);
    }
    const double first = layout->nodes[interval];
    return support ? first + rg_step(layout, interval) * layout->scheme.supports[support] : first;
}

/* Of the points of all intervals in order. */
static inline double rg_point_station(const rg_layout *layout, int point) {
    return rg_station(layout, point / layout->scheme.degree, point % layout->scheme.degree + 1);
}

/* To within rounding: the nodes of a solution saved on another CPU differ in their last bits. */
static inline bool rg_same_station(const rg_layout *layout, double a, double b) {
    return fabs(a - b) <= 1e-9 * (layout->nodes[layout->intervals] - layout->nodes[0]);
}

/* The support points of all intervals in order, and last the far node. `nth` counts these. */
static inline int rg_support_count(const rg_layout *layout) {
    return layout->intervals * (layout->scheme.degree + 1) + 1;
}

static inline double rg_nth_station(const rg_layout *layout, int n) {
    return rg_station(layout, n / (layout->scheme.degree + 1), n % (layout->scheme.degree + 1));
}

static inline int rg_nth_variables(const rg_layout *layout, int n) {
    const int supports = layout->scheme.degree + 1;
    return rg_support_variables(layout, n / supports, n % supports);
}

static inline bool rg_nth_repeats_node(const rg_layout *layout, int n) {
    return rg_repeats_node(layout, n % (layout->scheme.degree + 1));
}

static inline int rg_nth_width(const rg_layout *layout, int n) {
    const int support = n % (layout->scheme.degree + 1);
    return !support                                   ? layout->states
           : support <= layout->scheme.control_values ? layout->width
                                                      : layout->first_control;
}
