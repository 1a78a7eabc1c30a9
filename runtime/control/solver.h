/* What a controller asks of a method. */
#pragma once

#include "control/linearise.h"

typedef struct rg_workspace {
    rg_qp qp;
    const rg_lineariser *lineariser;
    void *lanes; /* The lineariser's work space. */
    void *own;   /* For a method that has a heap. It starts as NULL. */
} rg_workspace;

typedef struct rg_request {
    const double *states; /* Where the plan must start. */
    bool cold;            /* The plan is only a guess. */
    double deadline;      /* On the clock of rg_now. */
} rg_request;

/* `release` may be NULL. */
typedef struct rg_horizon_solver {
    /* The horizon's parameters have been set. */
    void (*prepare)(rg_workspace *, const rg_horizon *, bool cold);
    /* Leaves the plan and its stations, unless it fails. Adds to the iterations. */
    rg_outcome (*feedback)(rg_workspace *, rg_horizon *, const rg_request *, int *iterations);
    void (*shift)(rg_workspace *, const rg_horizon *);
    void (*release)(rg_workspace *);
} rg_horizon_solver;

extern const rg_horizon_solver rg_rti_solver, rg_ipopt_solver;

/* A stage as a point of IPOPT's NLP. Its kernels are scalar; `vector` names only the algebra. */
extern const rg_model rg_horizon_model;
