#include "lap/transfer.h"

#include <math.h>
#include <string.h>

#include "common/road.h"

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
    double bounds[RG_MAX_WIDTH];
    rg_line_bound_densities(line, k, j, bounds);
    for (int i = 0; i < layout->width; i++) {
        sum->bounds[i] += share * bounds[i];
    }
    for (int i = 0; i < layout->states + layout->limits; i++) {
        const double multiplier = line->row_multipliers[rg_point_row(layout, k, j, i)];
        sum->rows[i] += share * multiplier / row_measure(layout, k, j, i);
    }
}

/* Multipliers jump, so they are joined by straight lines, which do not overshoot. */
static void find_densities(const rg_line *line, double s, densities *sum) {
    const rg_layout *layout = &line->layout;
    const int last = rg_point_count(layout) - 1;
    int after = rg_find_piece(layout->edges, layout->intervals, s) * layout->scheme.degree;
    while (after < last && point_station(layout, after) < s) {
        after++;
    }
    const int before = after ? after - 1 : 0;
    const double from = point_station(layout, before), to = point_station(layout, after);
    const double share = s >= to || after == before ? 1 : (s - from) / (to - from);
    memset(sum->bounds, 0, layout->width * sizeof(double));
    memset(sum->rows, 0, (layout->states + layout->limits) * sizeof(double));
    if (share < 1) {
        add_densities(line, before, 1 - share, sum);
    }
    add_densities(line, after, share, sum);
}

static void transfer_point(rg_line *line, const rg_line *source, int k, int j) {
    const rg_layout *layout = &line->layout;
    const rg_scheme *scheme = &layout->scheme;
    const double s = rg_station(layout, k, j + 1), step = rg_step(layout, k);
    double variables[RG_MAX_WIDTH];
    densities density;
    rg_line_at(source, s, variables);
    find_densities(source, s, &density);
    for (int i = 0; i < layout->states; i++) {
        line->variables[rg_point_variables(layout, k, j) + i] = variables[i];
        line->bound_multipliers[rg_bounded_states(layout, k, j) + i] =
            density.bounds[i] * scheme->weights[j] * step;
    }
    for (int c = 0; c < scheme->control_values; c++) {
        const int first = rg_point_variables(layout, k, c);
        const double share = scheme->control_fit[c][j];
        for (int i = layout->states; share != 0 && i < layout->width; i++) {
            line->variables[first + i] += share * variables[i];
            line->bound_multipliers[first + i] +=
                share * density.bounds[i] * scheme->control_weights[c] * step;
        }
    }
    for (int i = 0; i < layout->states + layout->limits; i++) {
        line->row_multipliers[rg_point_row(layout, k, j, i)] =
            density.rows[i] * row_measure(layout, k, j, i);
    }
}

/* To within rounding, as the edges of a line saved on another CPU differ in their last bits. */
static bool same_mesh(const rg_layout *a, const rg_layout *b) {
    if (a->intervals != b->intervals || a->scheme.degree != b->scheme.degree ||
        a->scheme.radau != b->scheme.radau) {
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
    const size_t state_bytes = layout->states * sizeof(double);
    for (int k = 0; k < rg_edge_count(layout); k++) {
        double variables[RG_MAX_WIDTH];
        rg_line_at(source, layout->edges[k], variables);
        memcpy(line->variables + rg_edge_variables(layout, k), variables, state_bytes);
    }
    memcpy(line->row_multipliers, source->row_multipliers, layout->fixed * sizeof(double));
    for (int k = 0; k < layout->intervals; k++) {
        for (int j = 0; j < layout->scheme.degree; j++) {
            transfer_point(line, source, k, j);
        }
        /* The density of a defect's multiplier is the costate, and so is a link's multiplier. */
        densities density;
        find_densities(source, layout->edges[k + 1], &density);
        memcpy(line->row_multipliers + rg_link_rows(layout, k), density.rows, state_bytes);
    }
}
