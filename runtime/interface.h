/* The types that callers see. A generated header repeats them under its own prefix. */
#ifndef RG_INTERFACE_H
#define RG_INTERFACE_H

/* What a call returns. */
typedef enum rg_error {
    RG_OK = 0,
    RG_ERROR_ARGUMENT = 1,    /* A null pointer, an index past the end, or too short an array. */
    RG_ERROR_KEY = 2,         /* No setting has this name. */
    RG_ERROR_VALUE = 3,       /* Out of range, or at odds with the road or another setting. */
    RG_ERROR_MEMORY = 4,      /* Out of memory. */
    RG_ERROR_NO_SOLUTION = 5, /* The last solve found no line, or there was none. */
} rg_error;

/* How a solve ended. */
typedef enum rg_status {
    RG_STATUS_SOLVED = 0,
    RG_STATUS_INFEASIBLE = 1,      /* No line within the limits was found. */
    RG_STATUS_ITERATION_LIMIT = 2, /* The iterations ran out. */
    RG_STATUS_STALLED = 3,         /* The optimiser could make no more progress. */
    RG_STATUS_STOPPED = 4,         /* The progress callback asked to stop. */
} rg_status;

typedef struct rg_result {
    int status;        /* An rg_status; 0 means solved. */
    double lap_time_s; /* NaN unless solved. */
    double objective;  /* The lap time plus the cost of inputs; NaN unless solved. */
    int iterations;    /* Over all stages. */
    int intervals;     /* Of the final mesh. */
    int degree;        /* Of the final mesh. */
    int lanes;         /* Points for each vector instruction; 1 on the scalar path. */
    int takeovers;     /* Matrices that the structured linear solver left to MUMPS. */
    double setup_s;    /* Time spent on tables, guesses and IPOPT's options. */
    double solver_s;   /* Time spent in IPOPT, evaluations aside. */
    double evals_s;    /* Time spent evaluating the problem and its derivatives. */
    double hessian_s;  /* The Hessian's share of evals_s. */
    double linear_s;   /* The linear solver's share of solver_s. */
} rg_result;

/* Called after each iteration. A return value other than 0 stops the solve. */
typedef int (*rg_progress)(void *user, int stage, int iterations, double objective,
                           double infeasibility);

#endif
