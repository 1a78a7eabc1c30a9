/* The commands that are on their way to a simulated car's actuators, joined by straight lines. */
#pragma once

#include "control/dynamics.h"

enum {
    RG_MOST_COMMANDS = 64
};

typedef struct rg_command {
    double time; /* From the start of the present step. */
    double inputs[RG_INPUTS];
} rg_command;

typedef struct rg_commands {
    rg_command sent[RG_MOST_COMMANDS];
    int count;
} rg_commands;

/* As if these inputs had always been sent. */
void rg_commands_hold(rg_commands *commands, const double *inputs);

/* Takes the one for the end of a step. With no room left, it drops the command that lies nearest to
 * the line between its neighbours. `scales` are the inputs'. */
void rg_commands_add(rg_commands *commands, double time, const double *inputs,
                     const double *scales);

/* Writes what was being sent at a time. */
void rg_commands_at(const rg_commands *commands, double time, double *inputs);

/* The first time after this one at which the commands' rate may change, or infinity. */
double rg_commands_next(const rg_commands *commands, double time);

/* Starts the next step after so long, and forgets what has arrived by then. */
void rg_commands_pass(rg_commands *commands, double duration_s, double delay_s);
