/* A line round the road: the NLP's variables and multipliers on one mesh. */
#ifndef RG_LINE_H
#define RG_LINE_H

#include "layout.h"
#include "setup.h"

typedef struct rg_line {
    rg_layout layout;
    double *variables;
    double *bound_multipliers; /* Positive at an upper bound, negative at a lower one. */
    double *row_multipliers;
} rg_line;

/* A line of zeros, or NULL when memory runs out. */
rg_line *rg_line_create(const rg_setup *setup, int intervals, int degree, const double *edges);

void rg_line_destroy(rg_line *line);

/* One point's variables at any station, from the collocation polynomials. */
void rg_line_at(const rg_line *line, double s, double *variables);

/* The same at a share of one interval. */
void rg_line_within(const rg_line *line, int interval, double at, double *variables);

/* Fills a line from one on another mesh of the same problem. */
void rg_line_transfer(rg_line *line, const rg_line *source);

#endif
