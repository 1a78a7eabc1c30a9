/* Drives a plan that asks too much, as a point mass. Where its tyres or its steering give out, it
 * drifts from the path. That is harmless if it is brief, or if there is room. */
#include "control/planning.h"

/* In units of time: how long the tyres take to build up all their lateral force, and how soon the
 * car makes for its path again. */
static const double TURN_IN = 1, RETURN_TIME = 1;

/* In wheelbases. So far past the road's bounds, a pass has failed. */
static const double OFF_ROAD = 0.25;

typedef struct rehearsal {
    double time, speed;
    double drift, drift_rate, lateral; /* From the path; and the tyres' force for each mass. */
} rehearsal;

static void steer_over(const rg_detour *detour, int i, double seconds, rehearsal *car) {
    const rg_vehicle *vehicle = detour->vehicle;
    const rg_path_segment at = rg_detour_segment(detour, i);
    const double squared = car->speed * car->speed, needed = rg_force_at(at.across, squared);
    const double grip = RG_SURE_GRIP * rg_grip_at(vehicle->car, &at, squared);
    const double time = rg_greater(RETURN_TIME * detour->unit_s, 2 * seconds);
    const double wanted = needed - (car->drift / time + 2 * car->drift_rate) / time;
    const double lock = squared * detour->most_curvature;
    const double held =
        rg_clamp(rg_clamp(wanted, at.across.at_rest - lock, at.across.at_rest + lock), -grip, grip);
    const double change = seconds * grip / (TURN_IN * detour->unit_s);
    car->lateral = rg_clamp(held, car->lateral - change, car->lateral + change);
    const double gained = seconds * (car->lateral - needed);
    car->drift += seconds * (car->drift_rate + gained / 2);
    car->drift_rate += gained;
}

static bool is_clear(const rg_detour *detour, int i, const rehearsal *car) {
    const rg_detour_station *plan = &detour->stations[i];
    const double offset = rg_unrolled(&detour->ribbon, i)->offset + plan->shift + car->drift;
    for (int edge = 0; edge < 2; edge++) {
        const double room = plan->owners[edge] < 0 ? OFF_ROAD * detour->wheelbase
                                                   : detour->body.radius + detour->allowance;
        if ((edge ? 1 : -1) * (offset - plan->bounds[edge]) > room) {
            return false;
        }
    }
    return true;
}

static bool is_behind_leaders(const rg_detour *detour, double way, double time) {
    for (int n = 0; n < detour->leader_count; n++) {
        if (way > detour->leaders[n].gap + detour->leaders[n].speed * time) {
            return false;
        }
    }
    return true;
}

bool rg_rehearsal_succeeds(const rg_detour *detour) {
    const rg_detour_station *plan = detour->stations;
    const double lag_s = rg_brakes_lag(detour);
    const rg_force across = rg_unrolled(&detour->ribbon, RG_AT_CAR)->segment.across;
    const double squared = detour->speed * detour->speed;
    rehearsal car = {.speed = detour->speed,
                     .drift = detour->stray,
                     .lateral = rg_force_at(across, squared) +
                                plan[RG_AT_CAR].earlier_curvature * squared};
    int last = 0;
    for (int n = 0; n < detour->encounter_count; n++) {
        last = (int)rg_greater(last, detour->encounters[n].last);
    }
    double way = 0;
    for (int i = RG_AT_CAR; car.speed > 0 && i < detour->count - 1; i++) {
        const double before = car.speed * car.speed;
        const double aim =
            rg_lesser(plan[i + 1].squared, rg_unrolled(&detour->ribbon, i + 1)->segment.squared);
        double length = plan[i + 1].distance - way, after = before;
        if (before > aim) {
            const double braking = rg_brakes_at(detour, i, RG_SURE_GRIP, before);
            const double unbraked = rg_clamp((lag_s - car.time) * car.speed, 0, length);
            length = rg_lesser(length, unbraked + before / (2 * braking));
            after = rg_greater(before - 2 * braking * (length - unbraked), aim);
        }
        const double speed = length < plan[i + 1].distance - way ? 0 : sqrt(rg_greater(after, 0));
        const double seconds = 2 * length / (car.speed + speed);
        steer_over(detour, i, seconds, &car);
        car.speed = speed;
        car.time += seconds;
        way += length;
        if (!is_behind_leaders(detour, way, car.time) ||
            (speed > 0 && i < last && !is_clear(detour, i + 1, &car))) {
            return false;
        }
    }
    return true;
}
