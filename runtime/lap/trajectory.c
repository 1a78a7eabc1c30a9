#include "lap/trajectory.h"

#include <stdlib.h>
#include <string.h>

#include "common/road.h"
#include "lap/tuning.h"

rg_trajectory *rg_trajectory_create(const rg_setup *setup, rg_mesh mesh) {
    const rg_layout layout = rg_layout_of(setup, mesh);
    const size_t variables = rg_variable_count(&layout), rows = rg_row_count(&layout);
    const size_t nodes = mesh.intervals + 1, points = rg_point_count(&layout);
    const size_t scratch = fmax(2 * rg_support_count(&layout), MOST_PARTS * nodes);
    const size_t integrals = 1 + setup->model->totals;
    const size_t numbers = 2 * variables + rows + scratch + integrals * (points + nodes) + nodes;
    rg_trajectory *made =
        calloc(1, sizeof *made + mesh.intervals * sizeof(rg_errors) + numbers * sizeof(double));
    if (made) {
        made->layout = layout;
        made->errors = (rg_errors *)(made + 1);
        made->variables = (double *)(made->errors + mesh.intervals);
        made->bound_multipliers = made->variables + variables;
        made->row_multipliers = made->bound_multipliers + variables;
        made->scratch = made->row_multipliers + rows;
        made->integrands = made->scratch + scratch;
        made->integrals = made->integrands + integrals * points;
        made->layout.nodes =
            memcpy(made->integrals + integrals * nodes, mesh.nodes, nodes * sizeof(double));
    }
    return made;
}

void rg_trajectory_at(const rg_trajectory *trajectory, double s, double *variables) {
    const rg_layout *layout = &trajectory->layout;
    const int k = rg_find_piece(layout->nodes, layout->intervals, s);
    rg_trajectory_within(trajectory, k, (s - layout->nodes[k]) / rg_step(layout, k), variables);
}

void rg_trajectory_within(const rg_trajectory *trajectory, int interval, double at,
                          double *variables) {
    const rg_layout *layout = &trajectory->layout;
    const int degree = layout->scheme.degree;
    double state_basis[RG_MAX_DEGREE + 1], point_basis[RG_MAX_DEGREE], control_basis[RG_MAX_DEGREE];
    rg_state_basis(&layout->scheme, at, state_basis);
    rg_control_basis(&layout->scheme, at, control_basis);
    if (layout->first_control > layout->states) {
        rg_point_basis(&layout->scheme, at, point_basis);
    }
    const double *node = trajectory->variables + rg_node_variables(layout, interval);
    for (int i = 0; i < layout->width; i++) {
        variables[i] = i < layout->states ? state_basis[0] * node[i] : 0;
    }
    for (int j = 0; j < degree; j++) {
        const double *point = node + rg_variables_before(layout, j);
        for (int i = 0; i < layout->states; i++) {
            variables[i] += state_basis[j + 1] * point[i];
        }
        for (int i = layout->states; i < layout->first_control; i++) {
            variables[i] += point_basis[j] * point[i];
        }
        for (int i = layout->first_control; j < layout->scheme.control_values && i < layout->width;
             i++) {
            variables[i] += control_basis[j] * point[i];
        }
    }
}

void rg_bound_densities(const rg_trajectory *trajectory, int interval, int point,
                        double *densities) {
    const rg_layout *layout = &trajectory->layout;
    const rg_scheme *scheme = &layout->scheme;
    const double step = rg_step(layout, interval);
    for (int i = 0; i < layout->width; i++) {
        densities[i] = 0;
    }
    for (int i = 0; i < layout->first_control; i++) {
        const double own =
            trajectory->bound_multipliers[rg_bounded_variable(layout, interval, point, i)];
        densities[i] = own / (scheme->weights[point] * step);
    }
    for (int c = 0; c < scheme->control_values; c++) {
        const double *own = trajectory->bound_multipliers + rg_point_variables(layout, interval, c);
        for (int i = layout->first_control; scheme->control_at[point][c] != 0 && i < layout->width;
             i++) {
            densities[i] +=
                scheme->control_at[point][c] * own[i] / (scheme->control_weights[c] * step);
        }
    }
}
