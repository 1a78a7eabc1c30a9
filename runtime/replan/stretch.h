/* The mesh and the first guess of a stretch, whose stations run on through the laps. */
#pragma once

#include "replan/elastic.h"

/* What a stretch starts from, in the scales of its own setup. */
typedef struct rg_guides {
    const rg_trajectory *lap;
    const rg_trajectory *earlier; /* A plan that serves better as far as it goes, or NULL. */
} rg_guides;

/* From a station to the lap's first node at or past `to`. It has the guides' nodes, and shorter
 * intervals at a slow start. The nodes are in the arena, or NULL if that has failed. With too many
 * it has no intervals. */
rg_mesh rg_stretch_mesh(rg_arena *arena, const rg_setup *setup, rg_guides guides, double from,
                        double to, double launch_m);

/* Fills a new trajectory, with its multipliers. */
void rg_stretch_fill(rg_trajectory *stretch, const rg_setup *setup, rg_guides guides);

/* A plan as far as the start of a later stretch, and then that. NULL without memory, or if it does
 * not start within the plan. */
rg_trajectory *rg_joined(const rg_setup *setup, const rg_trajectory *plan,
                         const rg_trajectory *later);

/* The lap's states and costates at the stretch's end. */
rg_ending rg_stretch_ending(const rg_layout *stretch, const rg_setup *setup,
                            const rg_trajectory *lap, double objective_scale);

/* What is added to a plan's stations, in whole laps, for it to start at or before s. */
double rg_laps_between(const rg_setup *setup, const rg_trajectory *plan, double s);

/* A copy for another car, whose scales and path constraints may differ. NULL without memory. */
rg_trajectory *rg_rescaled(const rg_trajectory *source, const rg_setup *from, const rg_setup *to);
