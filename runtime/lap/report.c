#include "lap/report.h"

#include <stdlib.h>

#include "common/machine.h"
#include "common/road.h"

struct rg_report {
    const rg_setup *setup;
    const rg_line *line;
    double *pace;  /* Seconds per metre at each collocation point. */
    double time[]; /* At each edge. */
};

static void evaluate(rg_kernel *kernel, const rg_setup *setup, double s, const double *variables,
                     double *results) {
    double sample[RG_MAX_ROAD_DATA];
    rg_setup_sample(setup, s, sample);
    kernel((const double *[]){variables, sample, setup->car}, &results);
}

static double time_after(const rg_report *report, int interval, const double *weights) {
    const rg_layout *layout = &report->line->layout;
    double mean_pace = 0;
    for (int j = 0; j < layout->scheme.degree; j++) {
        mean_pace += weights[j] * report->pace[interval * layout->scheme.degree + j];
    }
    return report->time[interval] + rg_step(layout, interval) * mean_pace;
}

rg_report *rg_report_create(const rg_setup *setup, const rg_line *line) {
    const rg_layout *layout = &line->layout;
    const size_t numbers = layout->intervals + 1 + rg_point_count(layout);
    rg_report *report = rg_allocate(1, sizeof *report + numbers * sizeof(double));
    if (!report) {
        return NULL;
    }
    report->setup = setup;
    report->line = line;
    report->pace = report->time + layout->intervals + 1;
    for (int k = 0, point = 0; k < layout->intervals; k++) {
        for (int j = 0; j < layout->scheme.degree; j++, point++) {
            double variables[RG_MAX_WIDTH];
            rg_read_point(layout, line->variables, k, j, variables, 1);
            evaluate(setup->model->pace, setup, rg_station(layout, k, j + 1), variables,
                     &report->pace[point]);
        }
        report->time[k + 1] = time_after(report, k, layout->scheme.weights);
    }
    return report;
}

void rg_report_destroy(rg_report *report) {
    free(report);
}

double rg_report_lap_time(const rg_report *report) {
    return report->time[report->line->layout.intervals];
}

void rg_report_row(const rg_report *report, double s, double *row) {
    const rg_layout *layout = &report->line->layout;
    const int k = rg_find_piece(layout->edges, layout->intervals, s);
    double variables[RG_MAX_WIDTH], weights[RG_MAX_DEGREE];
    rg_scheme_integral(&layout->scheme, (s - layout->edges[k]) / rg_step(layout, k), weights);
    rg_line_at(report->line, s, variables);
    row[0] = time_after(report, k, weights);
    row[1] = s;
    evaluate(report->setup->model->report, report->setup, s, variables, row + 2);
}
