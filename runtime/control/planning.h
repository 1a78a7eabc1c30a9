/* The steps of a detour's planning, in their order. */
#pragma once

#include "control/detour.h"

/* The first station that a plan can still move. */
enum {
    RG_FIRST_FREE = RG_AT_CAR + 2
};

/* In wheelbases. Where there is room, the path keeps this far inside its bounds. */
static const double RG_BUFFER = 0.08;

/* In the car's units of time. A path takes a few of these to leave the reference or to rejoin it.
 */
static const double RG_SWERVE_TIME = 5;

/* How much a plan asks of the car, where 1 is all that it has, and the encounter to blame, or -1.
 */
typedef struct rg_demand {
    double share;
    int encounter;
    bool is_of_leader;
} rg_demand;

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

/* Decides whether the car is to come to rest, or to stay so. */
void rg_pace_settle(rg_detour *detour);

/* The speed for a horizon's next node, which lies `share` of the way from station i to the next.
 * Also writes the acceleration that leads there. */
double rg_pace_next(const rg_detour *detour, rg_pace *pace, int i, double share, double most,
                    double *accel);
