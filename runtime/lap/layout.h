/* Where things lie in the NLP's vectors.
 *
 * Variables, for each interval: the states at its first edge, then those of each collocation point.
 * The controls' first values follow the first point's states, their second the second's, and so on.
 * An open road ends with the states at its last edge; a closed one wraps round.
 *
 * Rows: one for each state fixed at the start. Then, for each interval, each point's defects and
 * the link from the interval's end to the next edge. After all those equalities, each point's
 * limits.
 */
#ifndef RG_LAYOUT_H
#define RG_LAYOUT_H

#include <math.h>
#include <stdbool.h>

#include "lap/collocation.h"
#include "common/problem.h"

enum {
    RG_MAX_INTERVALS = 20000
};

typedef struct rg_layout {
    int intervals;
    const double *edges;
    rg_scheme scheme;
    bool closed;
    int states;
    int width;
    int limits;
    int fixed;
} rg_layout;

static inline rg_mesh rg_mesh_of(const rg_layout *layout) {
    return (rg_mesh){layout->intervals, layout->scheme.degree, layout->scheme.radau, layout->edges};
}

static inline int rg_point_count(const rg_layout *layout) {
    return layout->intervals * layout->scheme.degree;
}

static inline int rg_edge_count(const rg_layout *layout) {
    return layout->intervals + !layout->closed;
}

/* Of an interval's first edge and its first so many points. */
static inline int rg_variables_before(const rg_layout *layout, int point) {
    const int values = layout->scheme.control_values;
    return (1 + point) * layout->states +
           (point < values ? point : values) * (layout->width - layout->states);
}

static inline int rg_interval_variable_count(const rg_layout *layout) {
    return rg_variables_before(layout, layout->scheme.degree);
}

static inline int rg_variable_count(const rg_layout *layout) {
    return layout->intervals * rg_interval_variable_count(layout) +
           !layout->closed * layout->states;
}

static inline int rg_edge_variables(const rg_layout *layout, int edge) {
    return edge < rg_edge_count(layout) ? edge * rg_interval_variable_count(layout) : 0;
}

static inline int rg_point_variables(const rg_layout *layout, int interval, int point) {
    return rg_edge_variables(layout, interval) + rg_variables_before(layout, point);
}

/* Reads a point's states and controls, `stride` apart, out of a vector laid out as the variables.
 */
static inline void rg_read_point(const rg_layout *layout, const double *vector, int interval,
                                 int point, double *own, int stride) {
    const double *first = vector + rg_edge_variables(layout, interval);
    const double *states = first + rg_variables_before(layout, point);
    const int held = layout->scheme.radau ? layout->states : layout->width;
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

/* The transpose: adds what is given for a point's states and controls to such a vector. */
static inline void rg_add_to_point(const rg_layout *layout, double *vector, int interval, int point,
                                   const double *own) {
    for (int i = 0; i < layout->states; i++) {
        vector[rg_point_variables(layout, interval, point) + i] += own[i];
    }
    for (int c = 0; c < layout->scheme.control_values; c++) {
        for (int i = layout->states; i < layout->width; i++) {
            vector[rg_point_variables(layout, interval, c) + i] +=
                layout->scheme.control_at[point][c] * own[i];
        }
    }
}

/* A last Radau point repeats the states of the next edge, which bears their bounds. */
static inline bool rg_repeats_edge(const rg_layout *layout, int node) {
    return layout->scheme.radau && node == layout->scheme.degree;
}

static inline int rg_bounded_states(const rg_layout *layout, int interval, int point) {
    return rg_repeats_edge(layout, point + 1) ? rg_edge_variables(layout, interval + 1)
                                              : rg_point_variables(layout, interval, point);
}

/* Node 0 is the interval's first edge; the collocation points follow. */
static inline int rg_node_variables(const rg_layout *layout, int interval, int node) {
    return node ? rg_point_variables(layout, interval, node - 1)
                : rg_edge_variables(layout, interval);
}

static inline int rg_defect_rows(const rg_layout *layout, int interval, int point) {
    return layout->fixed + (interval * (layout->scheme.degree + 1) + point) * layout->states;
}

static inline int rg_link_rows(const rg_layout *layout, int interval) {
    return rg_defect_rows(layout, interval, layout->scheme.degree);
}

static inline int rg_equality_count(const rg_layout *layout) {
    return rg_defect_rows(layout, layout->intervals, 0);
}

static inline int rg_limit_rows(const rg_layout *layout, int interval, int point) {
    return rg_equality_count(layout) + (interval * layout->scheme.degree + point) * layout->limits;
}

/* Counts through a point's defects and then its limits. */
static inline int rg_point_row(const rg_layout *layout, int interval, int point, int row) {
    return row < layout->states ? rg_defect_rows(layout, interval, point) + row
                                : rg_limit_rows(layout, interval, point) + row - layout->states;
}

static inline int rg_row_count(const rg_layout *layout) {
    return rg_limit_rows(layout, layout->intervals, 0);
}

static inline int rg_limit_count(const rg_layout *layout) {
    return rg_point_count(layout) * layout->limits;
}

static inline double rg_step(const rg_layout *layout, int interval) {
    return layout->edges[interval + 1] - layout->edges[interval];
}

/* A point at an interval's end lies just short of it, as the road may jump there. */
static inline double rg_station(const rg_layout *layout, int interval, int node) {
    if (rg_repeats_edge(layout, node)) {
        return nextafter(layout->edges[interval + 1], -INFINITY);
    }
    return node ? layout->edges[interval] + rg_step(layout, interval) * layout->scheme.nodes[node]
                : layout->edges[interval];
}

/* The nodes of all intervals in order, and last the far edge. */
static inline int rg_node_count(const rg_layout *layout) {
    return layout->intervals * (layout->scheme.degree + 1) + 1;
}

static inline double rg_nth_station(const rg_layout *layout, int n) {
    return rg_station(layout, n / (layout->scheme.degree + 1), n % (layout->scheme.degree + 1));
}

static inline int rg_nth_variables(const rg_layout *layout, int n) {
    const int nodes = layout->scheme.degree + 1;
    return rg_node_variables(layout, n / nodes, n % nodes);
}

static inline bool rg_nth_repeats_edge(const rg_layout *layout, int n) {
    return rg_repeats_edge(layout, n % (layout->scheme.degree + 1));
}

static inline int rg_nth_width(const rg_layout *layout, int n) {
    const int node = n % (layout->scheme.degree + 1);
    return node && node <= layout->scheme.control_values ? layout->width : layout->states;
}

#endif
