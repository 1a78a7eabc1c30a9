/* Turns a solved line into the results' columns. */
#ifndef RG_REPORT_H
#define RG_REPORT_H

#include "lap/trajectory.h"

typedef struct rg_report rg_report;

/* NULL when memory runs out. Borrows its arguments. */
rg_report *rg_report_create(const rg_setup *setup, const rg_line *line);
void rg_report_destroy(rg_report *report);

double rg_report_lap_time(const rg_report *report);

/* Writes all of the model's columns at station s. */
void rg_report_row(const rg_report *report, double s, double *row);

#endif
