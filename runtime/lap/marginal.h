/* Finds the limits that are only just active, at which the lap time has a kink close by. */
#ifndef RG_MARGINAL_H
#define RG_MARGINAL_H

#include "common/errors.h"
#include "lap/trajectory.h"
#include "lap/nlp.h"

/* For each of the car's parameters, writes the name of such a limit that it sets, or NULL. `slopes`
 * are the lap time's, and `nlp` stands at the line. */
rg_error rg_find_marginal(const rg_setup *setup, const rg_line *line, rg_nlp *nlp,
                          const double *slopes, const char **limits);

#endif
