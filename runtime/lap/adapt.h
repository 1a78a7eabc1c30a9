/* Makes the mesh finer where the line fails its check, while the barrier falls to 0.
 *
 * A converged line is slow to solve again, as the barrier has to rise first. So the mesh adapts on
 * the way down, and to errors well within the tolerances, so that the first converged line holds.
 */
#ifndef RG_ADAPT_H
#define RG_ADAPT_H

#include "lap/level.h"

/* Replaces the checked `line` that `stage` found by a converged and checked one. If there is none,
 * the result's status says why, and `line` is the last iterate. */
rg_error rg_adapt(rg_solve *solve, const rg_stage *stage, rg_line **line);

#endif
