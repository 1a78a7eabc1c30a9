/* The types that callers see. A generated header repeats them under its own prefix. */
#ifndef RG_INTERFACE_H
#define RG_INTERFACE_H

#include "common/errors.h"

/* How a solve ended. */
typedef enum rg_status {
    RG_STATUS_SOLVED = 0,
    RG_STATUS_INFEASIBLE = 1,      /* No trajectory within the limits was found. */
    RG_STATUS_ITERATION_LIMIT = 2, /* The iterations ran out. */
    RG_STATUS_STALLED = 3,         /* The optimiser could make no more progress. */
    RG_STATUS_STOPPED = 4,         /* The progress callback asked to stop. */
    RG_STATUS_DEADLINE = 5,        /* A replan's time ran out. */
} rg_status;

/* How near a solve came to the conditions of an optimum. */
typedef enum rg_convergence {
    RG_CONVERGENCE_NONE = 0,       /* It is not solved. */
    RG_CONVERGENCE_OPTIMAL = 1,    /* The residuals met solver.tolerance. */
    RG_CONVERGENCE_ACCEPTABLE = 2, /* They only stayed near it. */
} rg_convergence;

typedef struct rg_result {
    int status;        /* An rg_status; 0 means solved. */
    double lap_time_s; /* NaN unless solved. */
    double objective;  /* The lap time plus the cost of inputs; NaN unless solved. */
    int iterations;    /* Over all mesh levels. */
    int intervals;     /* Of the final mesh. */
    int degree;        /* Of the final mesh. */
    int lanes;         /* Points for each vector instruction; 1 on the scalar path. */
    int takeovers;     /* Matrices that the structured linear solver left to MUMPS. */
    double setup_s;    /* Time spent on tables, guesses and the optimiser's options. */
    double solver_s;   /* Time spent in the optimiser, evaluations aside. */
    double evals_s;    /* Time spent evaluating the problem and its derivatives. */
    double hessian_s;  /* The Hessian's share of evals_s. */
    double linear_s;   /* The linear solver's share of solver_s. */
    double check_s;    /* The checks' share of setup_s. */

    /* The largest of the intervals' errors; NaN unless solved. */
    double max_defect;
    double max_limit_excess;
    double max_track_excess_m;
    const char *worst_limit; /* The name of the limit with that excess, or NULL. */

    /* The first names of blocking_constraint and blocking_s_m. */
    const char *obstacle;
    double obstacle_s_m;

    int holds; /* 1 if it is solved, and within every tolerance between its points too. */
    /* Why the mesh stopped adapting too soon; or else "met" with solver.refine, NULL without. */
    const char *refinement;

    int convergence; /* An rg_convergence. */
    /* The largest errors in the KKT conditions, in the NLP's scaled units; NaN unless solved. */
    double stationarity, feasibility, complementarity;

    /* Unless solved: the limit or the bounded variable that stood most in the way, or
     * "obstacles", or NULL. */
    const char *blocking_constraint;
    double blocking_s_m;

    /* Where worst_limit has its excess, or NaN. An excess of 1e9 means that something there is not
     * finite: the limit of that name, the rate of the state of that name, or "the cost". */
    double worst_limit_s_m;

    /* 1 if a replan cannot keep within the edges and the limits, and passes them by the least. */
    int recovery;
} rg_result;

/* What the trajectory does between its collocation points. Shares are of each quantity's scale. */
typedef struct rg_interval_errors {
    double from_m;
    double to_m;
    double defect;         /* How far the equations, integrated anew, end from it: a share. */
    double limit_excess;   /* How far it passes a limit: a share. */
    double track_excess_m; /* How far it passes an edge, or an obstacle's clearance. */
} rg_interval_errors;

/* How the lap time changes with one of the car's settings. */
typedef struct rg_sensitivity {
    const char *key;
    double per_unit;    /* Seconds for each unit of the setting. */
    double per_percent; /* Seconds for each 1 % of its value. */
    /* NULL, or the name of a limit that is only just active, which makes the figures unreliable. */
    const char *marginal_limit;
} rg_sensitivity;

/* Called after each iteration; `stage` counts the mesh levels. Returning other than 0 stops. */
typedef int (*rg_progress)(void *user, int stage, int iterations, double objective,
                           double infeasibility);

#endif
