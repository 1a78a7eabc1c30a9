/* The primal-dual active-set method, which changes any number of constraints in an iteration.
 *
 * With its slack eliminated, an active soft constraint costs its penalty times half the square of
 * its excess. A hard one is held in the same way, by a penalty that dwarfs the cost. A set is right
 * when just its constraints pass their bounds.
 */
#include "control/riccati.h"

/* Over the cost's own curvature in the control. It leaves 7 digits to the rest of the Hessian. */
static const double HARD_PENALTY = 1e9;

/* How far a constraint's scaled value may pass its bound unheeded. A soft one's linearisation errs
 * by more than that. */
static const double HARD_TOLERANCE = 1e-6, SOFT_TOLERANCE = 1e-4;

/* How far an active constraint's multiplier may fall below 0. */
static const double DUAL_TOLERANCE = 1e-4;

/* What the recursion needs for one changed weight, over what it needs to factor the stage. */
static const double REWEIGHING_SHARE = 3.5 / RG_WIDTH;

enum {
    MOST_REWEIGHED = 12
};

typedef struct change {
    int stage, constraint;
    double weight;
} change;

/* Of the set, in one iteration. */
typedef struct changes {
    change list[MOST_REWEIGHED];
    int count, last_stage;
    double work;   /* Of taking them one by one, in stages factored. */
    bool gave_way; /* A hard constraint's penalty did not hold it. */
} changes;

static double bound_of(const rg_qp_stage *stage, int r) {
    return stage->bounds[r][stage->active[r] > 0];
}

static inline void release(rg_qp_stage *stage, int r) {
    stage->active[r] = 0;
    stage->weights[r] = stage->multipliers[r] = 0;
    stage->lam[r] = (rg_sides){0};
}

static void activate(rg_qp_stage *stage, int r, int side) {
    stage->active[r] = side;
    stage->lam[r] = (rg_sides){0};
    if (r < RG_SLACKS) {
        stage->weights[r] = stage->penalties[r];
    } else {
        const int control = RG_STATES + (r - RG_SLACKS) % RG_INPUTS;
        stage->weights[r] = HARD_PENALTY * stage->hessian[RG_TRIANGLE(control) + control];
    }
    stage->multipliers[r] = -stage->weights[r] * bound_of(stage, r);
}

void rg_active_set_prepare(rg_qp *qp) {
    for (rg_qp_stage *stage = qp->stages; stage < qp->stages + qp->count; stage++) {
        for (int r = 0; r < RG_CONSTRAINTS; r++) {
            /* A change of settings may have taken the bound away. */
            if (stage->active[r] && isfinite(bound_of(stage, r))) {
                activate(stage, r, stage->active[r]);
            } else {
                release(stage, r);
            }
        }
    }
    qp->factored = qp->riccati->factor(qp, qp->count - 1, 1);
}

static void note_change(changes *found, int k, int r, double weight) {
    if (found->count < MOST_REWEIGHED) {
        found->list[found->count] = (change){k, r, weight};
    }
    found->count++;
    found->last_stage = k;
    /* To take a hard penalty away again would cost digits. */
    found->work += r < RG_SLACKS || weight > 0 ? (k + 1) * REWEIGHING_SHARE : INFINITY;
}

/* What is NaN never comes to rest. */
static void update_set(rg_qp_stage *stage, int k, changes *found) {
    for (int r = 0; r < RG_CONSTRAINTS; r++) {
        const double value = stage->values[r];
        const double tolerance = r < RG_SLACKS ? SOFT_TOLERANCE : HARD_TOLERANCE;
        const int side = stage->active[r];
        if (side) {
            const double excess = side * (value - bound_of(stage, r));
            const double lam = stage->weights[r] * excess;
            if (lam >= -DUAL_TOLERANCE) {
                stage->lam[r][side > 0] = lam > 0 ? lam : 0;
                found->gave_way |= r >= RG_SLACKS && excess > HARD_TOLERANCE;
            } else {
                note_change(found, k, r, -stage->weights[r]);
                release(stage, r);
            }
        } else if (!(value >= stage->bounds[r][0] - tolerance &&
                     value <= stage->bounds[r][1] + tolerance)) {
            activate(stage, r, value > stage->bounds[r][1] ? 1 : -1);
            note_change(found, k, r, stage->weights[r]);
        }
    }
}

static bool factor_again(const rg_qp *qp, const changes *found) {
    if (found->count > MOST_REWEIGHED || found->work > found->last_stage + 1) {
        return qp->riccati->factor(qp, found->last_stage, 1);
    }
    for (const change *each = found->list; each < found->list + found->count; each++) {
        if (!qp->riccati->reweigh(qp, each->stage, each->constraint, each->weight)) {
            return false;
        }
    }
    qp->riccati->backward(qp, found->last_stage, 1);
    return true;
}

rg_outcome rg_active_set_solve(rg_qp *qp, const double *start, int most_iterations,
                               int *iterations) {
    for (int iteration = 1; qp->factored; iteration++) {
        qp->riccati->forward(qp, start, 1);
        ++*iterations;
        /* Whatever is not finite spreads to the last states. */
        if (!rg_all_finite(qp->stages[qp->count - 1].next.at, RG_STATES)) {
            break;
        }
        changes found = {0};
        for (int k = 0; k < qp->count; k++) {
            update_set(&qp->stages[k], k, &found);
        }
        if (!found.count || iteration == most_iterations) {
            return found.count || found.gave_way ? RG_OUTCOME_CUT_SHORT : RG_OUTCOME_OK;
        }
        qp->factored = factor_again(qp, &found);
    }
    return RG_OUTCOME_FAILED;
}
