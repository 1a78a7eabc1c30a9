/* Names what stood in the way of a failed solve. */
#ifndef RG_OBSTACLE_H
#define RG_OBSTACLE_H

#include "lap/interface.h"
#include "lap/trajectory.h"

/* The limit or bound with the largest multipliers in the last iterate, and where they peak. */
void rg_find_obstacle(const rg_setup *setup, const rg_line *line, rg_result *result);

#endif
