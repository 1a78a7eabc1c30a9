/* Finds what a line does between its collocation points, where the optimiser never looked. */
#ifndef RG_VERIFY_H
#define RG_VERIFY_H

#include "lap/interface.h"
#include "lap/trajectory.h"

/* Fills in the line's `errors` and `worst_limit`. */
void rg_verify(const rg_setup *setup, const rg_kernels *kernels, rg_line *line);

/* Puts what that found into the result. */
void rg_summarise_check(const rg_setup *setup, const rg_line *line, rg_result *result);

#endif
