#include "control/commands.h"

#include <string.h>

static void join_commands(const rg_command *from, const rg_command *to, double time,
                          double *inputs) {
    const double share = rg_clamp((time - from->time) / (to->time - from->time), 0, 1);
    for (int i = 0; i < RG_INPUTS; i++) {
        inputs[i] = (1 - share) * from->inputs[i] + share * to->inputs[i];
    }
}

static void drop_command(rg_commands *commands, int index) {
    rg_command *dropped = commands->sent + index;
    memmove(dropped, dropped + 1, (--commands->count - index) * sizeof *dropped);
}

/* By the area between the commands with it and without it. */
static int least_needed(const rg_commands *commands, const double *scales) {
    int found = 1;
    double least = INFINITY;
    for (int n = 1; n + 1 < commands->count; n++) {
        const rg_command *at = commands->sent + n;
        double line[RG_INPUTS], area = 0;
        join_commands(at - 1, at + 1, at->time, line);
        for (int i = 0; i < RG_INPUTS; i++) {
            area += fabs(at->inputs[i] - line[i]) / scales[i] * (at[1].time - at[-1].time);
        }
        if (area < least) {
            least = area;
            found = n;
        }
    }
    return found;
}

void rg_commands_hold(rg_commands *commands, const double *inputs) {
    commands->count = 0;
    rg_commands_add(commands, 0, inputs, NULL);
}

void rg_commands_add(rg_commands *commands, double time, const double *inputs,
                     const double *scales) {
    if (commands->count == RG_MOST_COMMANDS) {
        drop_command(commands, least_needed(commands, scales));
    }
    rg_command *added = &commands->sent[commands->count++];
    added->time = time;
    memcpy(added->inputs, inputs, sizeof added->inputs);
}

void rg_commands_at(const rg_commands *commands, double time, double *inputs) {
    const rg_command *to = commands->sent + 1;
    while (to + 1 < commands->sent + commands->count && to->time < time) {
        to++;
    }
    join_commands(to - 1, to, time, inputs);
}

double rg_commands_next(const rg_commands *commands, double time) {
    for (int n = 0; n < commands->count; n++) {
        if (commands->sent[n].time > time) {
            return commands->sent[n].time;
        }
    }
    return INFINITY;
}

void rg_commands_pass(rg_commands *commands, double duration_s, double delay_s) {
    for (int n = 0; n < commands->count; n++) {
        commands->sent[n].time -= duration_s;
    }
    while (commands->count > 1 && commands->sent[1].time <= -delay_s) {
        drop_command(commands, 0);
    }
}
