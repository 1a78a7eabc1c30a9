/* The calls behind a generated controller's API. Its header documents them. */
#pragma once

#include "control/observer.h"
#include "control/solver.h"
#include "control/speed_profile.h"

typedef struct rg_controller {
    rg_vehicle vehicle;
    const rg_horizon_solver *solver;
    rg_workspace workspace;
    rg_horizon horizon;
    rg_speed_profile speeds;
    rg_detour detour;
    rg_node *spare_nodes; /* The plan before a step, in case that fails. */
    int capacity;

    rg_observer observer;
    double state[1 + RG_STATES]; /* As measured. */
    rg_actuators actuators;
    rg_step_result result;
    rg_road_pose hint;
    rg_timings timings;
    double prepare_s;
    int planned_stages; /* How many of the plan's stages lie ahead. */
    bool failed;        /* A failure has left the method nothing to start from. */
    bool has_state, has_inputs, has_hint, prepared;
} rg_controller;

int rg_controller_size(size_t steps, size_t *bytes);
int rg_controller_name(int list, size_t index, const char **name, const char **unit);

/* `solver` is NULL where the library lacks the method. Borrows the default tables. */
int rg_controller_create(rg_controller **controller, const rg_horizon_solver *solver, void *memory,
                         size_t bytes, const rg_defaults *defaults);
void rg_controller_destroy(rg_controller *controller);

int rg_controller_set(rg_controller *controller, const char *key, double value);
int rg_controller_set_table(rg_controller *controller, const char *key, const double *table,
                            size_t rows, size_t columns);
int rg_controller_set_road(rg_controller *controller, const double *road, size_t count);
int rg_controller_set_reference(rg_controller *controller, const double *table, size_t rows,
                                size_t columns);
int rg_controller_reference(rg_controller *controller, double s_m, double *state, size_t count);
int rg_controller_set_obstacles(rg_controller *controller, const double *table, size_t rows,
                                size_t columns);
int rg_controller_set_corridor(rg_controller *controller, const double *s_m,
                               const double *offset_min, const double *offset_max, size_t count);
int rg_controller_set_state(rg_controller *controller, const double *state, size_t count);

int rg_controller_prepare(rg_controller *controller);
int rg_controller_step(rg_controller *controller, int *outcome);
int rg_controller_result(rg_controller *controller, rg_step_result *result);
int rg_controller_input(rg_controller *controller, double *input, size_t count);
int rg_controller_plan(rg_controller *controller, double *table, size_t capacity, size_t *rows);
int rg_controller_shift(rg_controller *controller);
int rg_controller_stop(rg_controller *controller);
int rg_controller_resume(rg_controller *controller);
int rg_controller_reset(rg_controller *controller);
int rg_controller_read_timings(rg_controller *controller, rg_timings *timings);

int rg_controller_to_road(rg_controller *controller, const rg_world_pose *world,
                          rg_road_pose *road);
int rg_controller_to_world(rg_controller *controller, const rg_road_pose *road,
                           rg_world_pose *world);
