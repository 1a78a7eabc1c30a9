/* Runs a problem's stages, coarse to fine, until one gives the answer. */
#ifndef RG_PLAN_H
#define RG_PLAN_H

#include "lap/level.h"

/* `saved` may be NULL. Leaves the checked line, which the caller then owns, in `answer`; or NULL,
 * with the reason in the result. */
rg_error rg_plan_run(rg_solve *solve, const rg_line *saved, rg_line **answer);

#endif
