/* The lap time's derivatives by the car's parameters, from the KKT system at a solved line. */
#ifndef RG_SENSITIVITY_H
#define RG_SENSITIVITY_H

#include "common/errors.h"
#include "lap/trajectory.h"
#include "lap/nlp.h"

/* Writes one slope for each of the car's parameters. RG_ERROR_NO_SOLUTION says that the system is
 * singular. */
rg_error rg_find_slopes(const rg_setup *setup, const rg_line *line, rg_nlp *nlp,
                        const struct rg_algebra *algebra, double *slopes);

#endif
