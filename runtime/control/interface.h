/* The types that a controller's callers see. A generated header repeats them under its prefix. */
#ifndef RG_CONTROL_INTERFACE_H
#define RG_CONTROL_INTERFACE_H

#include "common/errors.h"

typedef enum rg_method {
    RG_METHOD_RTI = 0,   /* One linearisation and one QP for each step, with no heap. */
    RG_METHOD_IPOPT = 1, /* To convergence, or to the deadline. Needs the _ipopt library. */
} rg_method;

/* How a step ended. Each leaves a finite input within its bounds. */
typedef enum rg_outcome {
    RG_OUTCOME_OK = 0,
    RG_OUTCOME_OUTSIDE = 1,   /* The car is off the road, sliding, or out of the model's range. */
    RG_OUTCOME_CUT_SHORT = 2, /* The iterations or the time ran out: the best plan so far. */
    RG_OUTCOME_BAD_STATE = 3, /* The state is not finite: the earlier plan goes on. */
    RG_OUTCOME_FAILED = 4,    /* No plan was found: the earlier plan goes on. */
    RG_OUTCOME_COLLISION = 5, /* An obstacle can no longer be avoided: the plan brakes. */
} rg_outcome;

/* Whether the car is under control, whatever the outcome of planning for it. */
typedef enum rg_health {
    RG_HEALTH_OK = 0,
    RG_HEALTH_OFF_MODEL = 1, /* The car is not doing what its model predicts. */
    RG_HEALTH_SLIDING = 2, /* Its rear slides too far for the steering to be likely to catch it. */
} rg_health;

/* What the plan does about obstacles. */
typedef enum rg_avoidance {
    RG_AVOIDANCE_CLEAR = 0,
    RG_AVOIDANCE_PASSING = 1,
    RG_AVOIDANCE_FOLLOWING = 2, /* There is no room to pass one that moves. */
    RG_AVOIDANCE_STOPPING = 3,  /* The way is blocked. */
    RG_AVOIDANCE_COLLISION = 4, /* It can neither pass nor stop in time, and brakes. */
} rg_avoidance;

/* Of the last step. One that had no finite state leaves all but the outcome as they were. */
typedef struct rg_step_result {
    int outcome; /* An rg_outcome. */
    int health;  /* An rg_health. */
    double
        model_error; /* How far the car has lately strayed from its model. Past 1 is OFF_MODEL. */
    double sideslip_rad; /* From where the car points to where its rear axle travels. */
    /* What has been learnt: a delay on top of mpc.delay, and factors on the axles' cornering
     * stiffnesses. They stay at 0 and 1 in a model whose tyres do not slip. */
    double learnt_delay_s, front_stiffness, rear_stiffness;
    int avoidance; /* An rg_avoidance. */
} rg_step_result;

/* Of the last step. */
typedef struct rg_timings {
    double prepare_s;  /* Before the state is needed. */
    double feedback_s; /* From the state to the input. */
    int iterations;    /* Of the QP solver, or of IPOPT. */
} rg_timings;

/* The worst that happened in a simulated step. */
typedef enum rg_contact {
    RG_CONTACT_HELD = 0,
    RG_CONTACT_TYRE_LIFTED = 1, /* A tyre's load fell below 0. */
    RG_CONTACT_AIRBORNE = 2,    /* The total load did. */
    RG_CONTACT_OFF_SURFACE = 3, /* The car reached the surface's fold or rim, and stopped there. */
    RG_CONTACT_UNDEFINED = 4,   /* It stopped where the message says what is not finite. */
} rg_contact;

/* What can be named. */
typedef enum rg_list {
    RG_LIST_STATES = 0,
    RG_LIST_INPUTS = 1,
    RG_LIST_COLUMNS = 2,
} rg_list;

typedef struct rg_world_pose {
    double position[3];    /* Of the road under the centre of mass, or of any point above that. */
    double orientation[4]; /* Body to world, as the quaternion w, x, y, z. */
} rg_world_pose;

/* The first three numbers of a state. */
typedef struct rg_road_pose {
    double s_m;
    double offset_m;
    double heading_rad;
} rg_road_pose;

#endif
