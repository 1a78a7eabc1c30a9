/* The steps of a detour's planning, in their order. */
#pragma once

#include "control/detour.h"

/* The first station that a plan can still move. */
enum {
    RG_FIRST_FREE = RG_AT_CAR + 2
};

/* In wheelbases. Where there is room, the path keeps this far inside its bounds. */
static const double RG_BUFFER = 0.08;

/* In wheelbases behind a leader. From rest, it leaves room to steer round. */
static const double RG_STANDING_GAP = 3.5;

/* In the car's units of time. A path takes a few of these to leave the reference or to rejoin it.
 */
static const double RG_SWERVE_TIME = 5;

/* Of the grip: what the brakes are counted on for, even in a bend that needs all; and what a car
 * can use in an emergency without locking a wheel. */
static const double RG_SPARE_GRIP = 0.15, RG_SURE_GRIP = 0.93;

/* Of gravity. A detour that adds less lateral acceleration leaves the reference's speed as it is,
 * and a car can always slow down by as much. */
static const double RG_NOTICED = 0.01;

/* How much a plan asks of the car, where 1 is all that it has, and the encounter to blame, or -1.
 */
typedef struct rg_demand {
    double share;
    int encounter;
    bool is_of_leader;
} rg_demand;

static inline rg_path_segment rg_detour_segment(const rg_detour *detour, int i) {
    rg_path_segment made = rg_unrolled(&detour->ribbon, i)->segment;
    made.length = detour->stations[i].length;
    made.across.gain += detour->stations[i].curvature;
    return made;
}

/* What is left at a station of the car's distance from its path. It fades in four wheelbases. */
static inline double rg_stray_at(const rg_detour *detour, int i) {
    return detour->stray * rg_clamp(2 - detour->stations[i].distance / detour->wheelbase / 2, 0, 1);
}

/* The hardest deceleration on the path at a station, with a share of the road's friction. */
double rg_brakes_at(const rg_detour *detour, int i, double share, double squared);

/* The time that a stop loses while the brakes build up. */
double rg_brakes_lag(const rg_detour *detour);

/* Measures the path that the shifts give. */
void rg_swerve_measure(rg_detour *detour);

/* Finds when the car will reach each station, by the last plan's speeds. */
void rg_pace_arrivals(rg_detour *detour);

/* An obstacle's place in the window, in stations. It is infinite for one that is ignored. */
double rg_obstacle_station(const rg_detour *detour, const rg_tracked *obstacle);

/* Lists them in the order of their first stations. */
void rg_encounters_find(rg_detour *detour);

void rg_sides_choose(rg_detour *detour);

/* Finds the bounds, the leaders and the path for the chosen sides. */
rg_demand rg_swerve_lay(rg_detour *detour);

/* The encounter that bends the path at a station, or -1. */
int rg_swerve_cause(const rg_detour *detour, int station);

/* Finds the most speed at each station. */
rg_demand rg_pace_limit(rg_detour *detour);

/* Whether a car that does its utmost to follow the plan stays on the road and touches nothing. */
bool rg_rehearsal_succeeds(const rg_detour *detour);

/* Decides whether the car is to come to rest, or to stay so. */
void rg_pace_settle(rg_detour *detour);

/* The speed for a horizon's next node, which lies `share` of the way from station i to the next.
 * Also writes the acceleration that leads there. */
double rg_pace_next(const rg_detour *detour, rg_pace *pace, int i, double share, double most,
                    double *accel);
