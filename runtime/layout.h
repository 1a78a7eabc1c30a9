/* Where things lie in the NLP's vectors.
 *
 * Variables, for each interval: the states at its first edge, then the variables of each Gauss
 * point. An open road ends with the states at its last edge; a closed one wraps round.
 *
 * Rows: one for each state fixed at the start. Then, for each interval, each point's defects and
 * the link from the interval's end to the next edge. After all those equalities, each point's
 * limits.
 */
#ifndef RG_LAYOUT_H
#define RG_LAYOUT_H

#include <stdbool.h>

#include "collocation.h"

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

static inline int rg_point_count(const rg_layout *layout) {
    return layout->intervals * layout->scheme.degree;
}

static inline int rg_edge_count(const rg_layout *layout) {
    return layout->intervals + !layout->closed;
}

static inline int rg_variable_count(const rg_layout *layout) {
    return rg_edge_count(layout) * layout->states + rg_point_count(layout) * layout->width;
}

static inline int rg_edge_variables(const rg_layout *layout, int edge) {
    const int stride = layout->states + layout->scheme.degree * layout->width;
    return edge < rg_edge_count(layout) ? edge * stride : 0;
}

static inline int rg_point_variables(const rg_layout *layout, int interval, int point) {
    return rg_edge_variables(layout, interval) + layout->states + point * layout->width;
}

/* Node 0 is the interval's first edge; the Gauss points follow. */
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

static inline double rg_station(const rg_layout *layout, int interval, int node) {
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

static inline int rg_nth_width(const rg_layout *layout, int n) {
    return n % (layout->scheme.degree + 1) ? layout->width : layout->states;
}

#endif
