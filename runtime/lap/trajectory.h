/* A line round the road: the NLP's variables and multipliers on one mesh. */
#ifndef RG_LINE_H
#define RG_LINE_H

#include "lap/interface.h"
#include "lap/layout.h"
#include "lap/setup.h"

typedef struct rg_line {
    rg_layout layout;
    double *variables;
    double *bound_multipliers; /* Positive at an upper bound, negative at a lower one. */
    double *row_multipliers;

    /* What the check found, once it has run. */
    rg_interval_errors *errors;
    const char *worst_limit;
    double *time_lost; /* To each interval's stiff controls, as a share of the objective. */
} rg_line;

/* A line of zeros, or NULL when memory runs out. */
rg_line *rg_line_create(const rg_setup *setup, rg_mesh mesh);

void rg_line_destroy(rg_line *line);

/* One point's variables at any station, from the collocation polynomials. */
void rg_line_at(const rg_line *line, double s, double *variables);

/* The same at a share of one interval. */
void rg_line_within(const rg_line *line, int interval, double at, double *variables);

/* One of an interval's errors over its tolerance. */
double rg_error_share(const rg_line *line, int interval, rg_tolerances tolerances, int kind);

/* The largest of the first so many kinds. The line holds if that of the checked ones is at most 1.
 */
double rg_worst_share(const rg_line *line, rg_tolerances tolerances, int kinds);

/* The multipliers of the bounds of a point's variables, for each metre. */
void rg_line_bound_densities(const rg_line *line, int interval, int point, double *densities);

#endif
