/* Solves a QP that has costs in place of its constraints: the lap solver's elimination from the far
 * end, where convexity spares it the pivoting. */
#pragma once

#include "control/qp.h"

/* `share` is a factor on f and on the starting states, for a step that has only part left to go. */
typedef struct rg_riccati {
    /* Takes the weights and the multipliers from the stage `last` back, and relies on what the
     * later stages kept. Returns whether the QP is convex. */
    bool (*factor)(const rg_qp *, int last, double share);
    /* Takes a change of one weight, for a fraction of that work. `backward` must follow. */
    bool (*reweigh)(const rg_qp *, int stage, int constraint, double change);
    /* Takes only the multipliers. */
    void (*backward)(const rg_qp *, int last, double share);
    void (*forward)(const rg_qp *, const double *start, double share);
} rg_riccati;

extern const rg_riccati rg_riccati_scalar, rg_riccati_vector;
