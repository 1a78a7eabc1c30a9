/* Finds what a line does between its collocation points, where the optimiser never looked. */
#ifndef RG_VERIFY_H
#define RG_VERIFY_H

#include "interface.h"
#include "line.h"

/* Writes one row of `errors` for each interval, and the result's figures. */
void rg_verify(const rg_setup *setup, const rg_kernels *kernels, const rg_line *line,
               rg_interval_errors *errors, rg_result *result);

#endif
