/* Makes the QP of a plan. The stages do not depend on each other, so each takes a lane. */
#pragma once

#include "control/horizon.h"
#include "control/qp.h"

typedef struct rg_lineariser {
    int lanes;
    size_t work_bytes;
    /* The stages' multipliers weigh the curved constraints. `work` is aligned as RG_ALIGNMENT. */
    void (*linearise)(const rg_horizon *, rg_qp_stage *stages, void *work);
} rg_lineariser;

extern const rg_lineariser rg_lineariser_scalar, rg_lineariser_vector;
