/* The lap time's derivatives by the car's parameters, from the KKT system at a solution. */
#pragma once

#include "lap/trajectory.h"

/* `found` starts as zeros, one for each parameter. Fills in `per_unit` and `marginal_limit`.
 * RG_ERROR_NO_SOLUTION says that the system is singular. */
rg_error rg_find_sensitivities(const rg_trajectory *solved, const rg_setup *setup,
                               rg_sensitivity *found);

/* marginal.c: the latter part, once `per_unit` is known. `nlp` stands at the solution. */
void rg_find_marginal(const rg_trajectory *solved, rg_nlp *nlp, rg_sensitivity *found);
