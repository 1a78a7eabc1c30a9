/* Replans among obstacles. One that moves takes up the band of road in which the car passes it. */
#pragma once

#include "replan/planner.h"

/* As rg_plan_stretch, round the rows of an obstacle table. Obstacles that close the road before the
 * request's end make the status infeasible. */
rg_error rg_plan_among(rg_planner *planner, rg_run run, rg_request request, const double *table,
                       int rows);
