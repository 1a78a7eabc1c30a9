/* The obstacles, each followed from one call to the next and placed on the road. */
#pragma once

#include "common/obstacle.h"
#include "control/pose.h"
#include "control/vehicle.h"

/* How the car deals with an obstacle. The first two also number the road's edges. */
typedef enum rg_tactic {
    RG_ON_RIGHT,
    RG_ON_LEFT,
    RG_WAITING, /* It stays behind. */
    RG_UNDECIDED,
} rg_tactic;

typedef struct rg_tracked {
    rg_obstacle given;
    rg_footing footing;
    double along, across; /* The cosine and the sine of its heading. */
    double searched[3];   /* Its centre when the whole road was last searched for it. */
    bool placed, has_hint;
    rg_tactic side;
} rg_tracked;

typedef struct rg_traffic {
    int count;
    double age_s, due_s; /* Since the rows were given, and since they were placed. */
    rg_tracked each[RG_MOST_OBSTACLES];
} rg_traffic;

/* Takes checked rows. Returns whether they are the earlier ones, about where those were due. */
bool rg_traffic_replace(rg_traffic *traffic, const rg_vehicle *vehicle, const double *table,
                        size_t rows);

static inline void rg_traffic_age(rg_traffic *traffic, double seconds) {
    traffic->age_s += seconds;
    traffic->due_s += seconds;
}

/* Brings each one's place on the road up to the present. */
void rg_traffic_place(rg_traffic *traffic, const rg_vehicle *vehicle);
