/* Fits a reference's speeds to limits that its table was not made for, and keeps its path.
 *
 * The car counts as a point mass. Each station gets a ceiling on its speed. A
 * backward pass then brakes in time for the ceilings, and a forward pass keeps to the traction.
 */
#pragma once

#include "control/horizon.h"

typedef struct rg_speed_profile {
    rg_speed_factors factors;
    double table_share; /* The mpc.grip_share that the table counts as made for. */
    double table_mu;    /* The friction that it says it was made for, which overrules that; or 0. */
    double ratio;       /* Of the factors' grip to the table's. */
} rg_speed_profile;

/* Returns the table as a reference that reads this profile. It counts as made for the present
 * mpc.grip_share, and so keeps its speeds until that changes. One that names its friction is
 * slowed whenever that share gives less, and is never sped up. */
rg_reference rg_speed_profile_adopt(rg_speed_profile *profile, const rg_vehicle *vehicle,
                                    const double *table, size_t rows, size_t columns);

/* Brings the factors up to date with the settings. `car` is the plan's first node, or NULL. A
 * change is led in from the speed there, and that lead-in is dropped once the car has left it. */
void rg_speed_profile_update(rg_speed_profile *profile, const rg_vehicle *vehicle,
                             rg_reference reference, const rg_node *car);
