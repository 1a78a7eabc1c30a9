#include "control/health.h"

#include <string.h>

/* In the time that the car takes for a wheelbase at its typical speed. A sum over time lets the
 * noise of one measurement cancel against that of the next. */
static const double MEMORY = 0.6;

/* The sum of scaled errors that gives a model error of 1. */
static const double MOST_ERROR = 1.0;

static const double SLIDING_RAD = 0.25;

void rg_monitor_check(rg_monitor *monitor, const rg_vehicle *vehicle, const double *states,
                      double sideslip_rad, rg_step_result *result) {
    const double *scales = vehicle->scales;
    const double kept =
        exp(-vehicle->car[RG_KEY_STEP] * scales[RG_SPEED] / (MEMORY * scales[RG_OFFSET]));
    double squares = 0;
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        const double missed = monitor->expects ? states[i] - monitor->expected[i] : 0;
        const double error = (i == RG_HEADING ? remainder(missed, RG_TURN) : missed) / scales[i];
        monitor->errors[i] = rg_clamp(kept * monitor->errors[i] + error, -10, 10);
        squares += monitor->errors[i] * monitor->errors[i];
    }
    result->model_error = sqrt(squares) / MOST_ERROR;
    result->sideslip_rad = sideslip_rad;
    result->health = fabs(sideslip_rad) > SLIDING_RAD ? RG_HEALTH_SLIDING
                     : result->model_error > 1        ? RG_HEALTH_OFF_MODEL
                                                      : RG_HEALTH_OK;
}

void rg_monitor_expect(rg_monitor *monitor, const rg_node *next) {
    monitor->expects = next;
    if (next) {
        memcpy(monitor->expected, next->variables, sizeof monitor->expected);
    }
}
