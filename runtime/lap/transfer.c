/* Carries a trajectory over to another mesh. */
#include <string.h>

#include "common/road.h"
#include "lap/trajectory.h"

/* A point's multipliers as densities, which do not depend on the mesh. */
typedef struct densities {
    double bounds[RG_MAX_WIDTH];
    double rows[2 * RG_MAX_WIDTH];
} densities;

/* What a density is multiplied by to give the multiplier of a point's row. */
static double row_measure(const rg_layout *layout, int interval, int point, int row) {
    return layout->scheme.weights[point] * (row < layout->states ? 1 : rg_step(layout, interval));
}

static void add_densities(const rg_trajectory *source, int point, double share, densities *sum) {
    const rg_layout *layout = &source->layout;
    const int k = point / layout->scheme.degree, j = point % layout->scheme.degree;
    double bounds[RG_MAX_WIDTH];
    rg_bound_densities(source, k, j, bounds);
    for (int i = 0; i < layout->width; i++) {
        sum->bounds[i] += share * bounds[i];
    }
    for (int i = 0; i < layout->states + layout->constraints; i++) {
        const double multiplier = source->row_multipliers[rg_point_row(layout, k, j, i)];
        sum->rows[i] += share * multiplier / row_measure(layout, k, j, i);
    }
}

/* Multipliers jump, so they are joined by straight lines, which do not overshoot. */
static void find_densities(const rg_trajectory *source, double s, densities *sum) {
    const rg_layout *layout = &source->layout;
    const int last = rg_point_count(layout) - 1;
    int after = rg_find_piece(layout->nodes, layout->intervals, s) * layout->scheme.degree;
    while (after < last && rg_point_station(layout, after) < s) {
        after++;
    }
    const int before = after ? after - 1 : 0;
    const double from = rg_point_station(layout, before), to = rg_point_station(layout, after);
    const double share = s >= to || after == before ? 1 : (s - from) / (to - from);
    memset(sum->bounds, 0, layout->width * sizeof(double));
    memset(sum->rows, 0, (layout->states + layout->constraints) * sizeof(double));
    if (share < 1) {
        add_densities(source, before, 1 - share, sum);
    }
    add_densities(source, after, share, sum);
}

static void transfer_point(rg_trajectory *target, const rg_trajectory *source, double shift, int k,
                           int j) {
    const rg_layout *layout = &target->layout;
    const rg_scheme *scheme = &layout->scheme;
    const double s = rg_station(layout, k, j + 1) - shift, step = rg_step(layout, k);
    double variables[RG_MAX_WIDTH];
    densities density;
    rg_trajectory_at(source, s, variables);
    find_densities(source, s, &density);
    for (int i = 0; i < layout->first_control; i++) {
        target->variables[rg_point_variables(layout, k, j) + i] = variables[i];
        target->bound_multipliers[rg_bounded_variable(layout, k, j, i)] =
            density.bounds[i] * scheme->weights[j] * step;
    }
    for (int c = 0; c < scheme->control_values; c++) {
        const int first = rg_point_variables(layout, k, c);
        const double share = scheme->control_fit[c][j];
        for (int i = layout->first_control; share != 0 && i < layout->width; i++) {
            target->variables[first + i] += share * variables[i];
            target->bound_multipliers[first + i] +=
                share * density.bounds[i] * scheme->control_weights[c] * step;
        }
    }
    for (int i = 0; i < layout->states + layout->constraints; i++) {
        target->row_multipliers[rg_point_row(layout, k, j, i)] =
            density.rows[i] * row_measure(layout, k, j, i);
    }
}

static void transfer_node(rg_trajectory *target, const rg_trajectory *source, double shift, int k) {
    const rg_layout *layout = &target->layout;
    double variables[RG_MAX_WIDTH];
    rg_trajectory_at(source, layout->nodes[k] - shift, variables);
    memcpy(target->variables + rg_node_variables(layout, k), variables,
           layout->states * sizeof(double));
}

void rg_transfer_interval(rg_trajectory *target, int k, const rg_trajectory *source, double shift) {
    const rg_layout *layout = &target->layout;
    transfer_node(target, source, shift, k);
    for (int j = 0; j < layout->scheme.degree; j++) {
        transfer_point(target, source, shift, k, j);
    }
    /* The costate is the density of a defect's multiplier. Integrating the next interval's defects
     * by parts shows that its first node is stationary if continuity has minus that. */
    densities density;
    find_densities(source, layout->nodes[k + 1] - shift, &density);
    for (int i = 0; i < layout->states; i++) {
        target->row_multipliers[rg_continuity_rows(layout, k) + i] = -density.rows[i];
    }
}

static bool same_mesh(const rg_layout *a, const rg_layout *b) {
    bool same = a->intervals == b->intervals && a->scheme.degree == b->scheme.degree &&
                a->scheme.radau == b->scheme.radau;
    for (int k = 0; same && k <= a->intervals; k++) {
        same = rg_same_station(a, a->nodes[k], b->nodes[k]);
    }
    return same;
}

void rg_transfer(rg_trajectory *target, const rg_trajectory *source) {
    const rg_layout *layout = &target->layout;
    if (same_mesh(layout, &source->layout)) {
        const size_t count = 2 * rg_variable_count(layout) + rg_row_count(layout);
        memcpy(target->variables, source->variables, count * sizeof *target->variables);
        return;
    }
    memcpy(target->row_multipliers, source->row_multipliers, layout->fixed * sizeof(double));
    for (int k = 0; k < layout->intervals; k++) {
        rg_transfer_interval(target, k, source, 0);
    }
    if (!layout->closed) {
        transfer_node(target, source, 0, layout->intervals);
    }
}
