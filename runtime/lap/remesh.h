/* Chooses a finer mesh from where a line's errors are. */
#ifndef RG_REMESH_H
#define RG_REMESH_H

#include "lap/trajectory.h"
#include "lap/nlp.h"

/* Writes the edges of a mesh on which the errors should be well within `aims`, and returns how many
 * intervals it has. With NULL for `edges` it only counts. Knots keep their edges, and so do the
 * intervals that are within their aims already. */
int rg_remesh(const rg_problem *problem, const rg_line *checked, rg_tolerances aims,
              double shortest_m, double *edges);

/* Fills in a solved line's `time_lost`. False when memory runs out. */
bool rg_find_time_lost(const rg_setup *setup, rg_nlp *nlp, rg_line *line);

/* Whether there is an edge on each of the road's knots. */
bool rg_has_knots(const rg_problem *problem, const rg_layout *layout);

#endif
