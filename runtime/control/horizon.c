#include "control/horizon.h"

#include <string.h>

#include "control/aim.h"

void rg_horizon_guess(rg_horizon *horizon, double s, const double *states) {
    const rg_vehicle *vehicle = horizon->vehicle;
    /* In about the time that the car takes for two wheelbases at its typical speed. */
    const double fading =
        exp(-horizon->step_s * vehicle->scales[RG_SPEED] / (2 * vehicle->scales[RG_OFFSET]));
    double reference[RG_STATES], error[RG_STATES];
    for (int k = 0; k <= horizon->stages; k++) {
        rg_node *node = &horizon->nodes[k];
        *node = (rg_node){.s = s + k * horizon->step_s * states[RG_SPEED]};
        rg_reference_at(vehicle, horizon->reference, node->s, reference);
        rg_aim_slower(reference, states[RG_SPEED]);
        for (int i = 0; i < RG_STATES; i++) {
            error[i] = k ? fading * error[i] : states[i] - reference[i];
            node->variables[i] = i == RG_SPEED ? states[i] : reference[i] + error[i];
        }
    }
}

void rg_horizon_anchor(rg_horizon *horizon, double s) {
    const double move = s - horizon->nodes->s;
    for (int k = 0; k <= horizon->stages; k++) {
        horizon->nodes[k].s += move;
    }
}

void rg_horizon_look_ahead(rg_horizon *horizon) {
    const rg_vehicle *vehicle = horizon->vehicle;
    double from[RG_STATES], to[RG_STATES];
    rg_reference_at(vehicle, horizon->reference, horizon->nodes->s, to);
    rg_pace pace = {0};
    rg_detour_follow(horizon->detour, &pace, horizon->nodes->s, to);
    double slowing = rg_clamp(horizon->nodes->variables[RG_SPEED], 0, to[RG_SPEED]);
    for (int k = 0; k < horizon->stages; k++) {
        rg_node *node = &horizon->nodes[k], *next = node + 1;
        double profiles[RG_PROFILES], reference[RG_WIDTH];
        rg_track_profiles_between(&vehicle->track, node->s, next->s, profiles);
        node->variables[RG_OFFSET] = rg_regular_offset(profiles, node->variables[RG_OFFSET]);
        next->variables[RG_OFFSET] = rg_regular_offset(profiles, next->variables[RG_OFFSET]);

        memcpy(from, to, sizeof from);
        rg_reference_at(vehicle, horizon->reference, next->s, to);
        rg_detour_follow(horizon->detour, &pace, next->s, to);
        for (int i = 0; i < RG_STATES; i++) {
            reference[i] = (from[i] + to[i]) / 2;
        }
        const double speed = (node->variables[RG_SPEED] + next->variables[RG_SPEED]) / 2;
        rg_aim_slower(reference, speed);
        for (int i = RG_FIRST_INPUT; i < RG_STATES; i++) {
            reference[i + RG_INPUTS] =
                rg_vehicle_bounded(vehicle, i + RG_INPUTS, (to[i] - from[i]) / horizon->step_s);
        }
        if (horizon->stopping || pace.halts) {
            const double before = slowing;
            slowing = rg_stopping_speed(horizon, slowing, from[RG_SPEED], to[RG_SPEED]);
            rg_aim_to_stop(vehicle, node, (before + slowing) / 2, reference);
        }
        rg_aim_within_reach(vehicle, node, speed, reference);
        const double past_end = vehicle->track.closed ? 0 : fmax(0, node->s - vehicle->track.end);
        RG_CALL(parameters, (profiles, vehicle->car, reference, &past_end), node->parameters);
        rg_detour_narrow(horizon->detour, (node->s + next->s) / 2, node->parameters + RG_BAND);
        if (RG_FENCES) {
            rg_stage_fences(&horizon->edges, vehicle, (node->s + next->s) / 2, node->variables,
                            profiles, past_end, node->parameters);
        }
    }
}

static void middle_of(const rg_node *node, double *variables) {
    for (int i = 0; i < RG_WIDTH; i++) {
        variables[i] = (node->variables[i] + node[i < RG_STATES].variables[i]) / 2;
    }
}

double rg_horizon_advance(rg_horizon *horizon) {
    double furthest = 0, length = 0;
    for (rg_node *node = horizon->nodes; node < horizon->nodes + horizon->stages; node++) {
        double middle[RG_WIDTH], progress;
        middle_of(node, middle);
        RG_CALL(progress, (middle, node->parameters, horizon->vehicle->car), &progress);
        /* A plan that strays near the surface's fold would race along the centreline. */
        const double most = 10 * (fabs(middle[RG_SPEED]) + horizon->vehicle->scales[RG_SPEED]);
        length = isfinite(progress) ? horizon->step_s * rg_clamp(progress, -most, most) : length;
        furthest = fmax(furthest, fabs(node->s + length - node[1].s));
        node[1].s = node->s + length;
    }
    return furthest;
}

void rg_horizon_shift(rg_horizon *horizon) {
    rg_node *last = horizon->nodes + horizon->stages;
    const double length = last->s - last[-1].s;
    memmove(horizon->nodes, horizon->nodes + 1, horizon->stages * sizeof(rg_node));
    last->s += length;
}

void rg_horizon_middle(const rg_horizon *horizon, int stage, double *scaled) {
    middle_of(&horizon->nodes[stage], scaled);
    for (int i = 0; i < RG_SLACK_WIDTH; i++) {
        scaled[i] = i < RG_WIDTH ? scaled[i] / horizon->vehicle->scales[i] : 0;
    }
}
