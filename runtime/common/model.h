/* What the runtime needs to know of a vehicle model. The generator fills it in. */
#pragma once

#include "common/table.h"

/* Capacities of the arrays that hold one point, checked when a model is compiled. */
enum {
    RG_MAX_WIDTH = 64,
    RG_MAX_ROAD_DATA = 320,
    RG_MAX_CAR = 448,
    RG_MAX_TOTALS = 8,
    RG_FENCE_CONSTRAINTS = 8, /* They are the last of a model that has fences. */
};

/* Entry i of lane l of an argument or a result lies at [i * lanes + l]. */
typedef void rg_kernel(const double *const *arguments, double *const *results);
#define RG_IN(...) ((const double *[]){__VA_ARGS__})
#define RG_OUT(...) ((double *[]){__VA_ARGS__})

/* A point's variables are its states, algebraic variables and controls, all scaled. Its values are
 * the cost per metre, the states' rates per metre, then the path constraints. Each kernel takes
 * work space as a second result, as a large model would need more than a small stack holds. Their
 * `car` is the one that rg_spread_car writes. */
typedef struct rg_kernels {
    int lanes;
    rg_kernel *values;   /* variables, sample, car -> values */
    rg_kernel *jacobian; /* variables, sample, car -> non-zeros */
    rg_kernel *hessian;  /* variables, sample, car, weights of the values -> non-zeros */
    const struct rg_algebra *algebra;
} rg_kernels;

typedef struct rg_entry {
    int row, column;
} rg_entry;

typedef struct rg_pattern {
    int count;
    const rg_entry *entries;
} rg_pattern;

typedef struct rg_model {
    int states;
    int algebraics; /* They have no rate, and a value of their own at each collocation point. */
    int width;      /* All of a point's variables. */
    int constraints;
    int channels;
    int edge_channel; /* The right edge's; the left's follows. */
    int sample_size;
    int fences;    /* Where the sample has them, or 0 if the car is no rectangle. */
    int work_size; /* Of rg_kernels, for each lane. */
    int car_size;  /* The car is the first so many settings, after the tables' address. */
    int speed_state;
    bool has_local_optima;
    int check_density;        /* The check's fewest samples for each wheelbase of road; may be 0. */
    const char *const *names; /* Of the variables, then of the constraints. */

    int key_count;
    const rg_key *keys;
    const bool *has_derivative; /* Of each of the car's settings. */
    const int *start_keys; /* For each state, the setting that can fix it at the start, or -1. */
    const bool *is_input;  /* Of each state. */
    int solver_key;        /* The first of the settings that make up an rg_solver_settings. */

    int column_count; /* Time, station, what `report` gives, and the totals. */
    int totals;       /* Columns that are integrals along the road. */
    const char *const *columns;

    rg_pattern jacobian;
    rg_pattern hessian; /* The lower triangle. */
    rg_kernels scalar;
    rg_kernels vector;

    rg_kernel *road_sample; /* profiles -> sample */
    rg_kernel *constants;   /* car -> scales, the constraints' lower bounds, their upper */
    rg_kernel *bounds;      /* profiles, car, cautious, metres behind and ahead -> lower, upper */
    rg_kernel *outline;     /* car -> an rg_outline */
    rg_kernel *edge_frames; /* profiles -> the right and the left rg_edge_frame */
    rg_kernel *envelope;    /* profiles, car -> most speed, most change of its square per metre */
    rg_kernel *guess;       /* profiles, car, speed, acceleration -> variables */
    rg_kernel *pace;        /* variables, profiles, car -> seconds per metre */
    rg_kernel *report;      /* variables, profiles, car -> columns */
    rg_kernel *integrands;  /* variables, profiles, car -> the totals per metre, if any */

    rg_kernel *pace_derivatives; /* variables, sample, car -> the pace's, by the variables */
    /* These take their function's arguments, then a weight for each of its results, and give the
     * weighted sum's gradient by the car. The first has the pace as a last result. */
    rg_kernel *value_derivatives, *bound_derivatives, *constant_derivatives;

    /* The terms of rg_kernels that depend on the car alone, and so are worked out only once. */
    int car_term_count;
    rg_kernel *car_terms; /* car -> terms; may be NULL if there are none */

    int table_count;
    const rg_table *tables;
} rg_model;

/* Writes the car and then its terms, in each lane: `car_size + car_term_count` entries. */
static inline void rg_spread_car(const rg_model *model, const double *car, int lanes, double *to) {
    for (int i = 0; i < model->car_size; i++) {
        to[i] = car[i];
    }
    if (model->car_terms) {
        double *const terms = to + model->car_size;
        model->car_terms(&car, &terms);
    }
    for (int i = (model->car_size + model->car_term_count) * lanes - 1; i > 0; i--) {
        to[i] = to[i / lanes];
    }
}
