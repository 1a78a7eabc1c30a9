#include "control/horizon.h"

#include <string.h>

#include "control/numbers.h"

/* As a share of the speed's scale. A speed far out of reach would outweigh the path and the limits.
 */
static const double MOST_SPEED_ERROR = 0.3;

void rg_horizon_guess(rg_horizon *horizon, double s, const double *states) {
    const rg_world *world = horizon->world;
    /* In about the time that the car takes for two wheelbases at its typical speed. */
    const double fading =
        exp(-horizon->step_s * world->scales[RG_SPEED] / (2 * world->scales[RG_OFFSET]));
    double wanted[RG_STATES], error[RG_STATES];
    for (int k = 0; k <= horizon->steps; k++) {
        rg_node *node = &horizon->nodes[k];
        *node = (rg_node){.s = s + k * horizon->step_s * states[RG_SPEED]};
        rg_reference_at(world, horizon->reference, node->s, wanted);
        for (int i = 0; i < RG_STATES; i++) {
            error[i] = k ? fading * error[i] : states[i] - wanted[i];
            node->variables[i] = i == RG_SPEED ? states[i] : wanted[i] + error[i];
        }
    }
}

void rg_horizon_anchor(rg_horizon *horizon, double s) {
    const double move = s - horizon->nodes->s;
    for (int k = 0; k <= horizon->steps; k++) {
        horizon->nodes[k].s += move;
    }
}

void rg_horizon_look_ahead(rg_horizon *horizon) {
    const rg_world *world = horizon->world;
    double from[RG_STATES], to[RG_STATES];
    rg_reference_at(world, horizon->reference, horizon->nodes->s, to);
    for (int k = 0; k < horizon->steps; k++) {
        rg_node *node = &horizon->nodes[k], *next = node + 1;
        double sample[RG_SAMPLE], wanted[RG_WIDTH];
        rg_track_sample_between(&world->track, node->s, next->s, sample);
        node->variables[RG_OFFSET] = rg_regular_offset(sample, node->variables[RG_OFFSET]);
        next->variables[RG_OFFSET] = rg_regular_offset(sample, next->variables[RG_OFFSET]);

        memcpy(from, to, sizeof from);
        rg_reference_at(world, horizon->reference, next->s, to);
        for (int i = 0; i < RG_STATES; i++) {
            wanted[i] = (from[i] + to[i]) / 2;
        }
        const double speed = (node->variables[RG_SPEED] + next->variables[RG_SPEED]) / 2;
        const double most = MOST_SPEED_ERROR * world->scales[RG_SPEED];
        wanted[RG_SPEED] = rg_clamp(wanted[RG_SPEED], speed - most, speed + most);
        for (int i = RG_FIRST_INPUT; i < RG_STATES; i++) {
            wanted[i + RG_INPUTS] =
                rg_world_bounded(world, i + RG_INPUTS, (to[i] - from[i]) / horizon->step_s);
        }
        const double past_end = world->track.closed ? 0 : fmax(0, node->s - world->track.end);
        RG_CALL(stage, (sample, world->car, wanted, &past_end), node->row);
    }
}

static void middle_of(const rg_node *node, double *variables) {
    for (int i = 0; i < RG_WIDTH; i++) {
        variables[i] = (node->variables[i] + node[i < RG_STATES].variables[i]) / 2;
    }
}

double rg_horizon_advance(rg_horizon *horizon) {
    double furthest = 0, length = 0;
    for (rg_node *node = horizon->nodes; node < horizon->nodes + horizon->steps; node++) {
        double middle[RG_WIDTH], rates[1 + RG_STATES], loads[2];
        middle_of(node, middle);
        RG_CALL(motion, (middle, node->row, horizon->world->car), rates, loads);
        /* A plan that strays near the surface's fold would race along the centreline. */
        const double most = 10 * (fabs(middle[RG_SPEED]) + horizon->world->scales[RG_SPEED]);
        length = isfinite(rates[0]) ? horizon->step_s * rg_clamp(rates[0], -most, most) : length;
        furthest = fmax(furthest, fabs(node->s + length - node[1].s));
        node[1].s = node->s + length;
    }
    return furthest;
}

void rg_horizon_shift(rg_horizon *horizon) {
    rg_node *last = horizon->nodes + horizon->steps;
    const double length = last->s - last[-1].s;
    memmove(horizon->nodes, horizon->nodes + 1, horizon->steps * sizeof(rg_node));
    last->s += length;
}

void rg_horizon_middle(const rg_horizon *horizon, int step, double *scaled) {
    middle_of(&horizon->nodes[step], scaled);
    for (int i = 0; i < RG_SLACK_WIDTH; i++) {
        scaled[i] = i < RG_WIDTH ? scaled[i] / horizon->world->scales[i] : 0;
    }
}
