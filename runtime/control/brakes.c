/* What the car's brakes can do for a stop. The model itself says what its wheels allow. */
#include "control/planning.h"

/* Of the brakes' lag. A command that is ahead of its time makes up for the rest. */
static const double LAG_LEFT = 0.5;

double rg_brakes_at(const rg_detour *detour, int i, double share, double squared) {
    const double *car = detour->vehicle->car;
    const rg_path_segment at = rg_detour_segment(detour, i);
    const double grip = rg_grip_at(car, &at, squared);
    const double given[] = {share * at.friction, grip / at.friction,
                            rg_force_at(at.across, squared)};
    double force;
    RG_CALL(braking, (given, car), &force);
    force = rg_lesser(rg_greater(force, RG_SPARE_GRIP * share * grip), car[RG_KEY_ACCEL_MAX]);
    return rg_greater(force + rg_force_at(at.resistance, squared),
                      RG_NOTICED * car[RG_KEY_GRAVITY]);
}

double rg_brakes_lag(const rg_detour *detour) {
    const rg_vehicle *vehicle = detour->vehicle;
    const double braking = rg_brakes_at(detour, RG_AT_CAR, RG_SURE_GRIP, 0);
    double lost = 0;
    for (int i = 0, rate = RG_STATES; i < RG_INPUTS; i++, rate++) {
        const double pedal = detour->pedal[i];
        if (pedal != 0) {
            const double change = rg_greater(detour->inputs[i] / pedal + braking, 0);
            const double jerk = vehicle->upper[rate] * vehicle->scales[rate] / fabs(pedal);
            const double late_s = change / jerk / 2 + LAG_LEFT * vehicle->car[RG_KEY_ACCEL_LAG];
            lost = rg_greater(lost, late_s * change / braking);
        }
    }
    return lost;
}
