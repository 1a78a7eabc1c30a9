/* A trajectory: the NLP's variables and multipliers on one mesh, and what is known of them. */
#pragma once

#include "lap/interface.h"
#include "lap/nlp.h"

typedef struct rg_trajectory {
    rg_layout layout;
    double *variables;
    double *bound_multipliers; /* Positive at an upper bound, negative at a lower one. */
    double *row_multipliers;
    double *scratch; /* For the speeds of a guess, or the nodes of a finer mesh. */

    /* Where the optimiser left it, if it is solved. */
    rg_convergence convergence;
    double objective, barrier, stationarity, feasibility, complementarity;

    /* What the check found: each interval's errors, and the largest. */
    rg_errors *errors, worst;
    const char *worst_constraint;
    double worst_constraint_s;
    bool holds;
    const char *refinement; /* As in the result. */

    /* The time and then each of the model's totals: per metre at each point, and at each node. */
    double *integrands, *integrals;
} rg_trajectory;

/* All zeros, or NULL when memory runs out. Release it with free. */
rg_trajectory *rg_trajectory_create(const rg_setup *setup, rg_mesh mesh);

/* A point's variables from the polynomials: at a station, or at a share of an interval. */
void rg_trajectory_at(const rg_trajectory *trajectory, double s, double *variables);
void rg_trajectory_within(const rg_trajectory *trajectory, int interval, double at,
                          double *variables);

/* The multipliers of the bounds of a point's variables, for each metre. */
void rg_bound_densities(const rg_trajectory *trajectory, int interval, int point,
                        double *densities);

/* guess.c: fills a new trajectory with a car that holds mid-road as fast as its grip allows. */
void rg_guess(rg_trajectory *trajectory, const rg_setup *setup);

/* transfer.c: fills a new trajectory from one of the same problem, in either transcription. */
void rg_transfer(rg_trajectory *trajectory, const rg_trajectory *source);

/* The same for one interval, and a source whose stations are less by `shift`. */
void rg_transfer_interval(rg_trajectory *target, int k, const rg_trajectory *source, double shift);

/* verify.c: finds what it does between its collocation points, where the optimiser never looked.
 * False when memory runs out. */
bool rg_verify(rg_trajectory *trajectory, rg_nlp *nlp);

/* The largest of the first so many kinds of error, each over its tolerance. */
double rg_worst_share(const rg_trajectory *checked, rg_errors tolerances, int kinds);

/* remesh.c: a mesh on which the errors should be well within `aims`. Knots keep their nodes, and so
 * do the intervals that are within their aims already. The nodes lie in the scratch. */
rg_mesh rg_remesh(const rg_trajectory *checked, const rg_problem *problem, rg_errors aims,
                  double shortest_m);

/* Whether there is a node on each of the road's knots. */
bool rg_has_knots(const rg_layout *layout, const rg_problem *problem);

/* blocking.c: the constraint or bound whose multipliers are largest, and where they peak. */
void rg_find_blocking(const rg_trajectory *failed, const rg_setup *setup, rg_result *result);

/* report.c: fills in `integrands` and `integrals`, and returns the lap time. */
double rg_time_lap(rg_trajectory *trajectory, const rg_setup *setup);

/* After that: the time at a station, and all of the model's columns there. */
double rg_time_at(const rg_trajectory *timed, double s);
void rg_report_row(const rg_trajectory *timed, const rg_setup *setup, double s, double *row);
