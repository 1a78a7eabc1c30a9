/* Finds the fastest way over a stretch of road, from a given state back to a solved lap. */
#pragma once

#include "lap/footprint.h"
#include "replan/stretch.h"

/* What one replan leaves for the next, and for its readers. */
typedef struct rg_planner {
    rg_setup setup;      /* Of a stretch. It borrows `settings`. */
    bool is_stale;       /* The lap was solved for another car. */
    bool is_plan_stale;  /* And so was the last plan. */
    rg_trajectory *lap;  /* In this setup's scales. */
    rg_trajectory *plan; /* The last, which may run past its end, or be unfinished. Or NULL. */
    rg_trajectory shown; /* Its intervals up to the end, checked and timed; it owns no memory. */
    double end;          /* The station up to which it was asked for. */
    bool is_recovery;
    double edge_price;        /* With which the last plan was found. */
    rg_footprints footprints; /* Which the setup borrows. */
    rg_trajectory *scout;     /* What will take the plan past its end, or NULL. */
    double settings[];
} rg_planner;

typedef struct rg_request {
    double from, to; /* Stations. The states at the first are the setup's fixed ones. */
    double deadline; /* By rg_now. */
    double reach;    /* The stretch runs at least to here. */
    double push;     /* How far obstacles move it from its guides, in wheelbases. */
} rg_request;

/* Sets the result's status, and adds to its iterations and times. If that is solved, `shown` is
 * the answer. RG_ERROR_VALUE means that the stretch needs too many intervals. */
rg_error rg_plan_stretch(rg_planner *planner, rg_run run, rg_request request);

/* Accepts NULL. */
void rg_planner_destroy(rg_planner *planner);
