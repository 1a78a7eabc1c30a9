/* A plan for another car than the lap's has no good guess past its end, so to move that end takes
 * tens of iterations. A scout spreads them over the replans before: it is a stretch from near the
 * plan's end to well beyond, and gets a few iterations in each. */
#pragma once

#include "replan/stretch.h"

/* Starts at the plan's last node before `from`, with the plan's states there. NULL without memory,
 * or if it would need too many intervals. */
rg_trajectory *rg_scout_create(const rg_setup *setup, rg_guides guides, double from, double to);

/* Takes the run's iterations, and adds them and their times to its result. Where they lead nowhere,
 * the scout is released and becomes NULL. */
void rg_scout_advance(rg_trajectory **scout, const rg_setup *setup, const rg_trajectory *lap,
                      rg_run run, rg_leeway leeway, double deadline);
