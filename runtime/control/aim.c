#include "control/aim.h"

/* In the speed's scale. A speed far out of reach would outweigh the path and the constraints. */
static const double MOST_SPEED_ERROR = 0.3;

/* Being too slow is no danger, so less of that counts. It counts for more with each scale by which
 * the car is off its path, where to stand still would otherwise cost the least. */
static const double LACKING_SPEED = 0.04, ASTRAY = 2;

/* A stopping car brakes with this share of its grip, and with that where it is as fast as its
 * reference, whose bends may need all the rest. */
static const double FIRM_BRAKING = 0.45, LEAST_BRAKING = 0.08;

double rg_stopping_speed(const rg_horizon *horizon, double speed, double from, double to) {
    const rg_vehicle *vehicle = horizon->vehicle;
    const double pace = speed < from ? speed / from : 1, turning = pace * pace;
    const double grip = vehicle->car[RG_KEY_MU] * vehicle->car[RG_KEY_GRAVITY];
    /* The brakes ease off at the end, or a pedal that lags would send the car backwards. */
    const double easing = sqrt(fmin(2 * speed / vehicle->scales[RG_SPEED], 1));
    const double firm = fmin(FIRM_BRAKING, vehicle->car[RG_KEY_GRIP_SHARE]);
    const double braking = fmax(firm * sqrt(1 - turning * turning), LEAST_BRAKING);
    return fmax(0, fmin(speed - horizon->step_s * easing * braking * grip, pace * to));
}

void rg_aim_to_stop(const rg_vehicle *vehicle, const rg_node *node, double speed,
                    double *reference) {
    /* A car that has all but stopped must not creep on towards its path. */
    const double moving = fmin(2 * speed / vehicle->scales[RG_SPEED], 1);
    for (int i = RG_OFFSET; i <= RG_HEADING; i++) {
        reference[i] += (1 - moving) * (node->variables[i] - reference[i]);
    }
    /* The reference's other states are those of a faster car. */
    for (int i = RG_HEADING + 1; i < RG_WIDTH; i++) {
        reference[i] = i < RG_STATES ? moving * node->variables[i] : 0;
    }
    reference[RG_SPEED] = speed;
}

void rg_aim_slower(double *reference, double speed) {
    if (fmax(speed, 0) >= reference[RG_SPEED]) {
        return;
    }
    const double pace = fmax(speed, 0) / reference[RG_SPEED];
    if (RG_SLIDES) {
        const double sideslip = atan(reference[RG_LATERAL_SPEED] / reference[RG_SPEED]);
        reference[RG_HEADING] += (1 - pace * pace) * sideslip;
        reference[RG_LATERAL_SPEED] *= pace * pace * pace;
    }
    if (RG_YAW_RATE) {
        reference[RG_YAW_RATE] *= pace;
    }
}

/* The pedal's errors count for as much less as the speed's does, or they would hold a slow car back
 * where its reference brakes. */
void rg_aim_within_reach(const rg_vehicle *vehicle, const rg_node *node, double speed,
                         double *reference) {
    const double *scales = vehicle->scales, lacking = reference[RG_SPEED] - speed;
    double astray = 0;
    for (int i = RG_OFFSET; i <= RG_HEADING; i++) {
        astray += fabs(node->variables[i] - reference[i]) / scales[i];
    }
    const double most = fmin(LACKING_SPEED * (1 + ASTRAY * astray), MOST_SPEED_ERROR);
    const double counted =
        rg_clamp(lacking, -MOST_SPEED_ERROR * scales[RG_SPEED], most * scales[RG_SPEED]);
    reference[RG_SPEED] = speed + counted;
    for (int i = RG_FIRST_INPUT; lacking > counted && i < RG_STATES; i++) {
        const double planned = (node->variables[i] + node[1].variables[i]) / 2;
        reference[i] += i == RG_STEER ? 0 : (1 - counted / lacking) * (planned - reference[i]);
    }
}
