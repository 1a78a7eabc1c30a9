/* A local planner. It bends the reference round obstacles and into a corridor, and slows it, from
 * much further ahead than the horizon sees.
 *
 * `encounters.c` finds where each obstacle will be in the way, `sides.c` chooses how to deal with
 * them, `swerve.c` lays a path and `pace.c` fits the speed to that. A choice that asks too much of
 * the car is barred, and the next best one tried. If none is left, `rehearsal.c` tells whether the
 * car will collide.
 */
#pragma once

#include "control/corridor.h"
#include "control/ribbon.h"
#include "control/traffic.h"

/* The stations at which an obstacle is beside the car, and the offsets that it takes from the car's
 * centre at each. */
typedef struct rg_encounter {
    rg_tracked *obstacle;
    int first, last;
    float (*blocked)[2];
    enum {
        RG_IS_AHEAD,
        RG_IS_BESIDE,
        RG_IS_BEHIND
    } where;
    double gap, speed; /* From bumper to bumper now, and along the road. */
    rg_tactic side;
    bool barred[RG_UNDECIDED];
} rg_encounter;

/* What the car must stay behind. */
typedef struct rg_leader {
    double gap, speed;
    int encounter;
} rg_leader;

/* The plan at one station of the window. Its pairs are of the right and the left. */
typedef struct rg_detour_station {
    double shift, earlier_shift; /* From the reference's offset: in this plan, and in the last. */
    double turn, curvature,
        earlier_curvature;   /* What the shift adds to the course, and to its curvature. */
    double length, distance; /* To the next station, and from the car. */
    double squared;          /* The most speed; infinite where the reference's will do. */
    double free_speed, soonest_s, latest_s; /* With nothing in the way; and the car's arrival. */
    double road[2];                         /* The centre's bounds by the road and the corridor. */
    double bounds[2];                       /* With the obstacles. */
    bool narrowed[2];                       /* By the corridor. */
    signed char owners[2];                  /* The encounter that sets each bound, or -1. */
    signed char touching; /* -1 where the path rests on its right bound, 1 on its left. */
} rg_detour_station;

typedef struct rg_detour {
    rg_traffic traffic;
    rg_corridor corridor;
    rg_ribbon ribbon;
    rg_avoidance avoidance;

    const rg_vehicle *vehicle;
    rg_outline body; /* Its radius is what it keeps from an obstacle. */
    double wheelbase, unit_s, most_curvature, allowance;
    double berth;  /* What it keeps from an obstacle beyond the clearance, where there is room. */
    bool squeezes; /* It is too late to stop, so a gap will do that lacks the clearance. */
    double travelled, position, speed; /* The car's: by the ribbon, and in the window. */
    double offsets[RG_WINDOW];         /* The last path, which outlasts its reference. */
    int count;                         /* Of the stations; 0 while nothing is in the way. */
    rg_detour_station stations[RG_WINDOW];

    int encounter_count, leader_count;
    rg_encounter encounters[RG_MOST_OBSTACLES];
    rg_leader leaders[RG_MOST_OBSTACLES + 1];
    float blocked[RG_MOST_OBSTACLES][RG_WINDOW][2];
    double stray;              /* Of the car from the path. */
    double since_s, way_since; /* From the plan to the present step. */
    bool is_current;
    double urgency;   /* The car's squared speed over the most that the plan allows. */
    double emergency; /* From 0 to 1, as a stop comes to need all that the car has. */
    double gentle_braking, pedal[RG_INPUTS], inputs[RG_INPUTS];
    bool halts;
} rg_detour;

/* From a station and the states there. A plan serves for a few steps, unless something changes.
 * Returns NULL if the reference will do as it is. */
const rg_detour *rg_detour_plan(rg_detour *detour, const rg_vehicle *vehicle,
                                rg_reference reference, double s, const double *states);

static inline void rg_detour_age(rg_detour *detour, double seconds) {
    rg_traffic_age(&detour->traffic, seconds);
    detour->since_s += seconds;
}

/* For another reference or car. The path stays, and leads to the new reference. */
static inline void rg_detour_outdate(rg_detour *detour) {
    rg_ribbon_forget(&detour->ribbon);
    detour->is_current = false;
}

/* Forgets the path and the sides. The second also forgets all that is in the road's stations. */
void rg_detour_forget(rg_detour *detour);
void rg_detour_leave_road(rg_detour *detour);

/* How far a horizon has got along a detour. It starts as zeros. */
typedef struct rg_pace {
    int nodes;
    double speed, way;
    bool halts; /* The car is to come to rest. */
} rg_pace;

/* Changes the reference's states to the detour's, for each of a horizon's nodes in turn. This and
 * the next do nothing with NULL. */
void rg_detour_follow(const rg_detour *detour, rg_pace *pace, double s, double *states);

/* Narrows the middle and the half width of a stage's offsets. */
void rg_detour_narrow(const rg_detour *detour, double s, double *band);
