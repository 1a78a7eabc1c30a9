/* The calls behind a generated simulator's API. Its header documents them. */
#pragma once

#include "control/vehicle.h"

typedef struct rg_simulator rg_simulator;

int rg_simulator_size(size_t *bytes);

/* Borrows the default road. */
int rg_simulator_create(rg_simulator **simulator, void *memory, size_t bytes,
                        const rg_defaults *defaults);

int rg_simulator_set(rg_simulator *simulator, const char *key, double value);
int rg_simulator_get(rg_simulator *simulator, const char *key, double *value);
int rg_simulator_key(rg_simulator *simulator, size_t index, const char **name, const char **unit);

int rg_simulator_set_state(rg_simulator *simulator, const double *state, size_t count);
int rg_simulator_step(rg_simulator *simulator, const double *input, size_t count, double duration_s,
                      int *contact);
int rg_simulator_drive(rg_simulator *simulator, double accel_mps2, double steer_rad,
                       double duration_s, int *contact);
int rg_simulator_state(rg_simulator *simulator, double *state, size_t count);
int rg_simulator_row(rg_simulator *simulator, double *row, size_t count);
int rg_simulator_wheel_slip(rg_simulator *simulator, double *slip_ratio);
