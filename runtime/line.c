#include "line.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "machine.h"
#include "road.h"

rg_line *rg_line_create(const rg_setup *setup, int intervals, int degree, const double *edges) {
    rg_line *line = rg_allocate(1, sizeof *line);
    if (!line) {
        return NULL;
    }
    line->layout = (rg_layout){
        .intervals = intervals,
        .closed = setup->closed,
        .states = setup->model->states,
        .width = setup->model->width,
        .limits = setup->limit_count,
        .fixed = setup->fixed_count,
    };
    rg_scheme_init(&line->layout.scheme, degree);
    const int variables = rg_variable_count(&line->layout);
    const int rows = rg_row_count(&line->layout);
    line->variables = rg_allocate(2 * variables + rows + intervals + 1, sizeof(double));
    if (!line->variables) {
        free(line);
        return NULL;
    }
    line->bound_multipliers = line->variables + variables;
    line->row_multipliers = line->bound_multipliers + variables;
    line->layout.edges =
        memcpy(line->row_multipliers + rows, edges, (intervals + 1) * sizeof *edges);
    return line;
}

void rg_line_destroy(rg_line *line) {
    if (line) {
        free(line->variables);
        free(line);
    }
}

void rg_line_at(const rg_line *line, double s, double *variables) {
    const rg_layout *layout = &line->layout;
    const int k = rg_find_piece(layout->edges, layout->intervals, s);
    rg_line_within(line, k, (s - layout->edges[k]) / rg_step(layout, k), variables);
}

void rg_line_within(const rg_line *line, int interval, double at, double *variables) {
    const rg_layout *layout = &line->layout;
    const int degree = layout->scheme.degree;
    double state_basis[RG_MAX_DEGREE + 1], control_basis[RG_MAX_DEGREE];
    rg_state_basis(&layout->scheme, at, state_basis);
    rg_control_basis(&layout->scheme, at, control_basis);
    const double *edge = line->variables + rg_edge_variables(layout, interval);
    const double *points = line->variables + rg_point_variables(layout, interval, 0);
    for (int i = 0; i < layout->width; i++) {
        const bool is_state = i < layout->states;
        const double *basis = is_state ? state_basis + 1 : control_basis;
        double sum = is_state ? state_basis[0] * edge[i] : 0;
        for (int j = 0; j < degree; j++) {
            sum += basis[j] * points[j * layout->width + i];
        }
        variables[i] = sum;
    }
}

/* A point's multipliers as densities, which do not depend on the mesh. */
typedef struct densities {
    double bounds[RG_MAX_WIDTH];
    double rows[2 * RG_MAX_WIDTH];
} densities;

static double point_station(const rg_layout *layout, int point) {
    return rg_station(layout, point / layout->scheme.degree, point % layout->scheme.degree + 1);
}

/* What a density is multiplied by to give the multiplier of a point's row. */
static double row_measure(const rg_layout *layout, int interval, int point, int row) {
    return layout->scheme.weights[point] * (row < layout->states ? 1 : rg_step(layout, interval));
}

static void add_densities(const rg_line *line, int point, double share, densities *sum) {
    const rg_layout *layout = &line->layout;
    const int k = point / layout->scheme.degree, j = point % layout->scheme.degree;
    const double *bounds = line->bound_multipliers + rg_point_variables(layout, k, j);
    for (int i = 0; i < layout->width; i++) {
        sum->bounds[i] += share * bounds[i] / (layout->scheme.weights[j] * rg_step(layout, k));
    }
    for (int i = 0; i < layout->states + layout->limits; i++) {
        const double multiplier = line->row_multipliers[rg_point_row(layout, k, j, i)];
        sum->rows[i] += share * multiplier / row_measure(layout, k, j, i);
    }
}

/* Multipliers jump, so they are joined by straight lines, which do not overshoot. */
static densities densities_at(const rg_line *line, double s) {
    const rg_layout *layout = &line->layout;
    const int last = rg_point_count(layout) - 1;
    int after = rg_find_piece(layout->edges, layout->intervals, s) * layout->scheme.degree;
    while (after < last && point_station(layout, after) < s) {
        after++;
    }
    const int before = after ? after - 1 : 0;
    const double from = point_station(layout, before), to = point_station(layout, after);
    const double share = s >= to || after == before ? 1 : (s - from) / (to - from);
    densities sum = {{0}, {0}};
    add_densities(line, before, 1 - share, &sum);
    add_densities(line, after, share, &sum);
    return sum;
}

static void transfer_multipliers(rg_line *line, const rg_line *source) {
    const rg_layout *layout = &line->layout;
    memcpy(line->row_multipliers, source->row_multipliers, layout->fixed * sizeof(double));
    for (int k = 0; k < layout->intervals; k++) {
        for (int j = 0; j < layout->scheme.degree; j++) {
            const densities density = densities_at(source, rg_station(layout, k, j + 1));
            double *bounds = line->bound_multipliers + rg_point_variables(layout, k, j);
            for (int i = 0; i < layout->width; i++) {
                bounds[i] = density.bounds[i] * layout->scheme.weights[j] * rg_step(layout, k);
            }
            for (int i = 0; i < layout->states + layout->limits; i++) {
                line->row_multipliers[rg_point_row(layout, k, j, i)] =
                    density.rows[i] * row_measure(layout, k, j, i);
            }
        }
        /* The density of a defect's multiplier is the costate, and so is a link's multiplier. */
        const densities density = densities_at(source, layout->edges[k + 1]);
        memcpy(line->row_multipliers + rg_link_rows(layout, k), density.rows,
               layout->states * sizeof(double));
    }
}

/* To within rounding, as the edges of a line saved on another CPU differ in their last bits. */
static bool same_mesh(const rg_layout *a, const rg_layout *b) {
    if (a->intervals != b->intervals || a->scheme.degree != b->scheme.degree) {
        return false;
    }
    const double rounding = 1e-9 * (a->edges[a->intervals] - a->edges[0]);
    for (int k = 0; k <= a->intervals; k++) {
        if (fabs(a->edges[k] - b->edges[k]) > rounding) {
            return false;
        }
    }
    return true;
}

void rg_line_transfer(rg_line *line, const rg_line *source) {
    const rg_layout *layout = &line->layout;
    if (same_mesh(layout, &source->layout)) {
        const size_t count = 2 * rg_variable_count(layout) + rg_row_count(layout);
        memcpy(line->variables, source->variables, count * sizeof *line->variables);
        return;
    }
    for (int n = 0; n < rg_node_count(layout) - layout->closed; n++) {
        double variables[RG_MAX_WIDTH];
        rg_line_at(source, rg_nth_station(layout, n), variables);
        memcpy(line->variables + rg_nth_variables(layout, n), variables,
               rg_nth_width(layout, n) * sizeof *variables);
    }
    transfer_multipliers(line, source);
}
