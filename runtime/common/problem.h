/* Everything numeric about one problem. A solver borrows it, and never writes to it. */
#include <stddef.h>
#ifndef RG_PROBLEM_H
#define RG_PROBLEM_H

/* Piece i is the sum over k of coefficients[i * order + k] * (s - breaks[i])^k. */
typedef struct rg_profile {
    int pieces;
    int order;
    const double *breaks;
    const double *coefficients;
} rg_profile;

/* An edge as points that straight lines join: x, y and z of each, and the station that it lies
 * beside. A lap does not repeat its first point. */
typedef struct rg_wall {
    int count;
    const double *stations;
    const double *points;
} rg_wall;

/* The numbers of a key that is a table, as set_table takes them. */
typedef struct rg_rows {
    const char *key;
    const double *numbers;
    size_t rows, columns;
} rg_rows;

typedef struct rg_mesh {
    int intervals;
    int degree;
    int radau; /* Or else the paper's transcription. */
    const double *nodes;
} rg_mesh;

/* What a level starts from. */
typedef enum rg_origin {
    RG_FROM_GUESS = 0,
    RG_FROM_PREVIOUS = 1, /* Skipped unless the level before was solved. */
    RG_FROM_SAVED = 2,    /* Skipped unless the caller gave a saved solution. */
} rg_origin;

/* A mesh level: one run of the interior-point method. */
typedef struct rg_level {
    rg_mesh mesh;
    int origin;   /* An rg_origin. */
    int cautious; /* Keep to the model's tighter bounds. */
    int final;    /* Its solution is the answer, once the mesh has adapted if it is to. */
    /* If the level before gave the answer from a guess, and the model has local optima, this one
     * runs all the same, and the better lap wins. */
    int rival;
    int max_iterations; /* Past this the level has failed. */
    double objective_scale;
    double first_barrier;
    double last_barrier; /* 0 to converge. */
    double push;         /* How far a start with multipliers is moved off its bounds. */
} rg_level;

/* Levels run in order. The first final one that is solved ends the schedule. */
typedef struct rg_problem {
    const rg_profile *road; /* One for each of the model's channels. */
    int closed;
    int knot_count; /* Where the road may jump or kink, its ends included. */
    const double *knots;
    const double *settings; /* One for each of the model's keys. */
    int level_count;
    const rg_level *levels;
    /* The pattern of the levels that follow while the mesh adapts. As it stands, it takes a lap of
     * the paper's transcription over into the other. */
    rg_level round;
    /* The right and the left. With no points, the car is a disc between the edges' offsets. */
    rg_wall walls[2];
    /* The rows that set_obstacles would take. A solver starts with a copy. */
    int obstacle_count;
    const double *obstacles;
    int table_count;
    const rg_rows *tables;
} rg_problem;

#endif
