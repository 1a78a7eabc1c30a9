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

typedef struct rg_mesh {
    int intervals;
    int degree;
    int radau; /* Or else the paper's transcription. */
    const double *edges;
} rg_mesh;

/* What a stage starts from. */
typedef enum rg_origin {
    RG_FROM_GUESS = 0,
    RG_FROM_PREVIOUS = 1, /* Skipped unless the stage before was solved. */
    RG_FROM_SAVED = 2,    /* Skipped unless the caller gave a saved line. */
} rg_origin;

/* One run of the interior-point method. */
typedef struct rg_stage {
    rg_mesh mesh;
    int origin;   /* An rg_origin. */
    int cautious; /* Keep to the model's tighter bounds. */
    int final;    /* Its solution is the answer, once the mesh has adapted if it is to. */
    /* If the stage before gave the answer from a guess, and the model has local optima, this one
     * runs all the same, and the better line wins. */
    int rival;
    int max_iterations; /* Past this the stage has failed. */
    double objective_scale;
    double first_barrier;
    double last_barrier;       /* 0 to converge. */
    double push;               /* How far a start with multipliers is moved off its bounds. */
    const char *extra_options; /* IPOPT's, as lines of name and value; or NULL. */
} rg_stage;

/* Stages run in order. The first final one that is solved ends the plan. */
typedef struct rg_problem {
    const rg_profile *road; /* One for each of the model's channels. */
    int closed;
    int knot_count; /* Where the road may jump or kink, its ends included. */
    const double *knots;
    const double *settings; /* One for each of the model's keys. */
    int stage_count;
    const rg_stage *stages;
    /* The pattern of the stages that follow while the mesh adapts. As it stands, it takes a line of
     * the paper's transcription over into the other. */
    rg_stage round;
} rg_problem;

#endif
