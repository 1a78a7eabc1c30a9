/* Everything numeric about one problem. A solver borrows it, and never writes to it. */
#ifndef RG_PROBLEM_H
#define RG_PROBLEM_H

/* Piece i is the sum over k of coefficients[i * order + k] * (s - breaks[i])^k. */
typedef struct rg_profile {
    int pieces;
    int order;
    const double *breaks;
    const double *coefficients;
} rg_profile;

/* What a stage starts from. */
typedef enum rg_origin {
    RG_FROM_GUESS = 0,
    RG_FROM_PREVIOUS = 1, /* Skipped unless the stage before was solved. */
    RG_FROM_SAVED = 2,    /* Skipped unless the caller gave a saved line. */
} rg_origin;

/* One run of IPOPT. */
typedef struct rg_stage {
    int intervals;
    int degree;
    const double *edges;
    int cautious;        /* Keep to the model's tighter bounds. */
    int origin;          /* An rg_origin. */
    int final;           /* Its solution is the answer. */
    int max_iterations;  /* Past this the stage has failed. */
    const char *options; /* IPOPT's, as lines of name and value. */
} rg_stage;

/* Stages run in order. The first final one that is solved ends the plan. */
typedef struct rg_problem {
    const rg_profile *road; /* One for each of the model's channels. */
    int closed;
    const double *settings; /* One for each of the model's keys. */
    int stage_count;
    const rg_stage *stages;
} rg_problem;

#endif
