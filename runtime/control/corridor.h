/* Edges of the caller's own, which narrow a stretch of the road. */
#pragma once

#include "control/vehicle.h"

/* Straight lines join the rows. The arrays are borrowed. */
typedef struct rg_corridor {
    const double *s, *edges[2];
    size_t count;
} rg_corridor;

/* Returns 0, or an error whose message it leaves in `settings`. */
int rg_corridor_check(rg_settings *settings, rg_corridor corridor);

/* Writes the tightest right and left edge between two stations. They are infinite if there is none.
 */
void rg_corridor_between(const rg_corridor *corridor, const rg_track *track, double from, double to,
                         double *edges);
