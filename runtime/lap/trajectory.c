#include "lap/trajectory.h"

#include <stdlib.h>
#include <string.h>

#include "common/machine.h"
#include "common/road.h"

rg_line *rg_line_create(const rg_setup *setup, rg_mesh mesh) {
    const int intervals = mesh.intervals;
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
    rg_scheme_init(&line->layout.scheme, mesh.radau, mesh.degree);
    const int variables = rg_variable_count(&line->layout);
    const int rows = rg_row_count(&line->layout);
    line->variables = rg_allocate(2 * variables + rows + 2 * intervals + 1, sizeof(double));
    line->errors = rg_reserve(intervals, sizeof *line->errors);
    if (!line->variables || !line->errors) {
        rg_line_destroy(line);
        return NULL;
    }
    line->bound_multipliers = line->variables + variables;
    line->row_multipliers = line->bound_multipliers + variables;
    line->time_lost = line->row_multipliers + rows;
    line->layout.edges =
        memcpy(line->time_lost + intervals, mesh.edges, (intervals + 1) * sizeof *mesh.edges);
    return line;
}

void rg_line_destroy(rg_line *line) {
    if (line) {
        free(line->variables);
        free(line->errors);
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
    for (int i = 0; i < layout->width; i++) {
        variables[i] = i < layout->states ? state_basis[0] * edge[i] : 0;
    }
    for (int j = 0; j < degree; j++) {
        const double *point = edge + rg_variables_before(layout, j);
        for (int i = 0; i < layout->states; i++) {
            variables[i] += state_basis[j + 1] * point[i];
        }
        for (int i = layout->states; j < layout->scheme.control_values && i < layout->width; i++) {
            variables[i] += control_basis[j] * point[i];
        }
    }
}

double rg_error_share(const rg_line *line, int interval, rg_tolerances tolerances, int kind) {
    const rg_interval_errors *own = &line->errors[interval];
    const double found[] = {own->defect, own->limit_excess, own->track_excess_m,
                            line->time_lost[interval]};
    return found[kind] / tolerances.of[kind];
}

double rg_worst_share(const rg_line *line, rg_tolerances tolerances, int kinds) {
    double worst = 0;
    for (int k = 0; k < line->layout.intervals; k++) {
        for (int kind = 0; kind < kinds; kind++) {
            const double share = rg_error_share(line, k, tolerances, kind);
            worst = share > worst ? share : worst;
        }
    }
    return worst;
}

void rg_line_bound_densities(const rg_line *line, int interval, int point, double *densities) {
    const rg_layout *layout = &line->layout;
    const rg_scheme *scheme = &layout->scheme;
    const double step = rg_step(layout, interval);
    const double *own = line->bound_multipliers + rg_bounded_states(layout, interval, point);
    for (int i = 0; i < layout->width; i++) {
        densities[i] = i < layout->states ? own[i] / (scheme->weights[point] * step) : 0;
    }
    for (int c = 0; c < scheme->control_values; c++) {
        own = line->bound_multipliers + rg_point_variables(layout, interval, c);
        for (int i = layout->states; scheme->control_at[point][c] != 0 && i < layout->width; i++) {
            densities[i] +=
                scheme->control_at[point][c] * own[i] / (scheme->control_weights[c] * step);
        }
    }
}
