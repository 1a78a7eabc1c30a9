/* What the generator adds for the method `ipopt`. */
#ifndef RG_CONTROL_CONVERGE_H
#define RG_CONTROL_CONVERGE_H

#include "control/solver.h"

/* A step as a collocation point. Its kernels are scalar; `vector` names only the algebra. */
extern const rg_model rg_horizon_model;

#endif
