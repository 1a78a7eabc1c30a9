#include "control/qp.h"

#include <string.h>

#include "control/numbers.h"

static const double FIRST_GAP = 0.1, LEAST_FIRST_BARRIER = 0.1, TO_BOUNDARY = 0.995;
static const double LAST_BARRIER = 1e-7, LAST_RESIDUAL_SHARE = 1e-7;

/* What the stages of a sweep hand on. The equations are linear, so in a step all their residuals
 * shrink alike, and `residual_share` stands for them all. */
typedef struct sweep {
    double residual_share;
    rg_vector
        cost[RG_STATES]; /* Backwards: the Hessian of the cost to go, in its lower triangle. */
    rg_vector carried;   /* Backwards its gradient, and forwards the states' step. */
    rg_pack used;        /* The largest share of a gap or multiplier that the step uses up. */
    rg_pack products[3]; /* Of gaps and multipliers, as a polynomial in the step's length. */
} sweep;

/* A start far outside a soft limit meets large forces, and needs a barrier to match. */
static double first_barrier(const rg_qp_stage *stages, int count) {
    double force = 0;
    for (const rg_qp_stage *stage = stages; stage < stages + count; stage++) {
        for (int r = 0; r < RG_SOFT_LIMITS; r++) {
            force =
                fmax(force, fmax(stage->bounds[r][0], -stage->bounds[r][1]) / stage->softness[r]);
        }
    }
    return fmax(LEAST_FIRST_BARRIER, force / 100);
}

/* Starts at 0, which need not be feasible. Returns the number of finite bounds. */
static int start_stage(rg_qp_stage *stage, bool warm, double barrier) {
    int bounds = 0;
    stage->solution = stage->step = (rg_vector){0};
    stage->pull = stage->gradient;
    for (int r = 0; r < RG_QP_ROWS; r++) {
        rg_pack sign, room, gap, multiplier;
        for (int side = 0; side < 2; side++) {
            const bool finite = isfinite(stage->bounds[r][side]);
            const double earlier = warm ? stage->multiplier[r][side] : 0;
            const double least = FIRST_GAP * earlier > barrier ? barrier / earlier : FIRST_GAP;
            sign[side] = finite * (1 - 2 * side);
            room[side] = finite ? -sign[side] * stage->bounds[r][side] : FIRST_GAP;
            gap[side] = room[side] > least ? room[side] : least;
            multiplier[side] = finite * barrier / gap[side];
            bounds += finite;
        }
        if (r < RG_SOFT_LIMITS) {
            room += sign * stage->softness[r] * (multiplier[0] - multiplier[1]);
        }
        stage->sign[r] = sign;
        stage->gap[r] = gap;
        stage->multiplier[r] = multiplier;
        stage->residual[r] = (room - gap) * sign * sign;
        stage->gap_step[r] = stage->multiplier_step[r] = (rg_pack){0};
    }
    return bounds;
}

static void take_step(rg_qp_stage *stage, double length) {
    rg_vector pull = stage->pull;
    for (int i = 0; i < RG_WIDTH; i++) {
        rg_add(&pull, length * stage->step.at[i], &stage->hessian[i]);
    }
    stage->pull = pull;
    rg_add(&stage->solution, length, &stage->step);
    for (int r = 0; r < RG_QP_ROWS; r++) {
        stage->gap[r] += length * stage->gap_step[r];
        stage->multiplier[r] += length * stage->multiplier_step[r];
    }
}

/* The barrier's curvature along each row, in series with the row's softness. */
static void weigh_rows(rg_qp_stage *stage, double *weights) {
    for (int r = 0; r < RG_QP_ROWS; r++) {
        stage->inverse_gap[r] = 1 / stage->gap[r];
        const rg_pack stiffness = stage->multiplier[r] * stage->inverse_gap[r];
        weights[r] = stiffness[0] + stiffness[1];
    }
    for (int r = 0; r < RG_SOFT_LIMITS; r++) {
        stage->yielding[r] = 1 / (1 + stage->softness[r] * weights[r]);
        weights[r] *= stage->yielding[r];
    }
}

/* The cost to go times F. The bounds of the next inputs count as part of that cost. */
static void carry_back(rg_qp_stage *stage, const sweep *later, const double *weights,
                       rg_vector *carried) {
    RG_UNROLLED for (int i = 0; i < RG_STATES; i++) {
        rg_vector sum = {0};
        double cost[RG_STATES], pushed = 0;
        RG_UNROLLED for (int j = 0; j < RG_STATES; j++) {
            cost[j] = i > j ? later->cost[i].at[j] : later->cost[j].at[i];
            pushed += cost[j] * stage->drift[j];
        }
        stage->pushed_drift[i] = pushed;
        if (i >= RG_FIRST_INPUT) {
            cost[i] += weights[RG_INPUT_ROWS + i - RG_FIRST_INPUT];
        }
        RG_UNROLLED for (int j = 0; j < RG_FIRST_INPUT; j++) {
            rg_add(&sum, cost[j], &stage->transition[j]);
        }
        carried[i] = sum;
        RG_UNROLLED for (int j = 0; j < RG_INPUTS; j++) {
            carried[i].at[RG_FIRST_INPUT + j] += cost[RG_FIRST_INPUT + j];
            carried[i].at[RG_STATES + j] += cost[RG_FIRST_INPUT + j] * stage->gains[j];
        }
    }
}

/* Forms the stage's lower triangle from its last row up, and eliminates the controls on the way. */
static bool factor_stage(rg_qp_stage *stage, sweep *sweep) {
    double weights[RG_QP_ROWS];
    rg_vector carried[RG_STATES];
    weigh_rows(stage, weights);
    carry_back(stage, sweep, weights, carried);
    bool convex = true;
    RG_UNROLLED for (int i = RG_WIDTH - 1; i >= 0; i--) {
        const int control = i - RG_STATES;
        rg_vector sum = stage->hessian[i];
        for (int j = 0; j < RG_FIRST_INPUT; j++) {
            rg_add_head(&sum, stage->transition[j].at[i], &carried[j], i + 1);
        }
        if (control >= 0) {
            rg_add_head(&sum, stage->gains[control], &carried[RG_FIRST_INPUT + control], i + 1);
        } else if (i >= RG_FIRST_INPUT) {
            rg_add_head(&sum, 1, &carried[i], i + 1);
        }
        for (int r = 0; r < RG_SOFT_LIMITS; r++) {
            rg_add_head(&sum, weights[r] * stage->rows[r].at[i], &stage->rows[r], i + 1);
        }
        for (int j = control < 0 ? 0 : control + 1; j < RG_INPUTS; j++) {
            const rg_vector *row = &stage->feedback[j];
            rg_add_head(&sum, -stage->inverse_pivots[j] * row->at[i], row, i + 1);
        }
        if (control < 0) {
            sweep->cost[i] = sum;
            continue;
        }
        const double pivot = sum.at[i] + weights[RG_CONTROL_ROWS + control];
        convex &= pivot > 0;
        stage->inverse_pivots[control] = 1 / pivot;
        stage->feedback[control] = sum;
        memset(stage->feedback[control].at + i, 0, (RG_WIDTH - i) * sizeof(double));
    }
    return convex;
}

/* With `centring` of 0 this is the predictor. The corrector also answers the predictor's step. */
static void sweep_back(rg_qp_stage *stage, sweep *sweep, double centring) {
    const double corrects = centring > 0, share = sweep->residual_share;
    double forces[RG_QP_ROWS];
    for (int r = 0; r < RG_QP_ROWS; r++) {
        const rg_pack sign = stage->sign[r], multiplier = stage->multiplier[r];
        const rg_pack aim =
            centring * sign * sign - corrects * stage->gap_step[r] * stage->multiplier_step[r];
        /* What the multipliers would gain if the row's value stayed. */
        const rg_pack gain =
            (aim - share * multiplier * stage->residual[r]) * stage->inverse_gap[r] - multiplier;
        stage->multiplier_step[r] = gain;
        forces[r] = multiplier[1] - multiplier[0] +
                    (r < RG_SOFT_LIMITS ? stage->yielding[r] : 1) * (gain[1] - gain[0]);
    }
    rg_vector pull = stage->pull;
    for (int j = 0; j < RG_INPUTS; j++) {
        const int i = RG_FIRST_INPUT + j;
        const double force =
            sweep->carried.at[i] + share * stage->pushed_drift[i] + forces[RG_INPUT_ROWS + j];
        pull.at[i] += force;
        pull.at[RG_STATES + j] += stage->gains[j] * force + forces[RG_CONTROL_ROWS + j];
    }
    for (int r = 0; r < RG_SOFT_LIMITS; r++) {
        rg_add(&pull, forces[r], &stage->rows[r]);
    }
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        rg_add(&pull, sweep->carried.at[i] + share * stage->pushed_drift[i], &stage->transition[i]);
    }
    RG_UNROLLED for (int j = RG_INPUTS - 1; j >= 0; j--) {
        rg_add(&pull, -stage->inverse_pivots[j] * pull.at[RG_STATES + j], &stage->feedback[j]);
    }
    stage->step = sweep->carried = pull;
}

/* Fw, and a share of f. */
static void transit(const rg_qp_stage *stage, const rg_vector *w, double share, double *next) {
    for (int i = 0; i < RG_STATES; i++) {
        const int j = i - RG_FIRST_INPUT;
        next[i] =
            share * stage->drift[i] + (j < 0 ? rg_dot(&stage->transition[i], w)
                                             : w->at[i] + stage->gains[j] * w->at[RG_STATES + j]);
    }
}

static inline rg_pack larger(rg_pack a, rg_pack b) {
    return (rg_pack){a[0] > b[0] ? a[0] : b[0], a[1] > b[1] ? a[1] : b[1]};
}

static void sweep_on(rg_qp_stage *stage, sweep *sweep) {
    rg_vector step = sweep->carried;
    double moves[RG_QP_ROWS];
    for (int j = 0; j < RG_INPUTS; j++) {
        const double pull = stage->step.at[RG_STATES + j] + rg_dot(&stage->feedback[j], &step);
        const double control = step.at[RG_STATES + j] = -stage->inverse_pivots[j] * pull;
        moves[RG_INPUT_ROWS + j] = step.at[RG_FIRST_INPUT + j] + stage->gains[j] * control;
        moves[RG_CONTROL_ROWS + j] = control;
    }
    stage->step = step;
    transit(stage, &step, sweep->residual_share, sweep->carried.at);
    for (int r = 0; r < RG_SOFT_LIMITS; r++) {
        const double force = stage->multiplier_step[r][1] - stage->multiplier_step[r][0];
        moves[r] =
            stage->yielding[r] * (rg_dot(&stage->rows[r], &step) - stage->softness[r] * force);
    }

    rg_pack used = sweep->used, constant = {0}, linear = {0}, quadratic = {0};
    for (int r = 0; r < RG_QP_ROWS; r++) {
        const rg_pack move = stage->sign[r] * moves[r], multiplier = stage->multiplier[r];
        const rg_pack gap_step = move + sweep->residual_share * stage->residual[r];
        const rg_pack multiplier_step =
            stage->multiplier_step[r] - multiplier * stage->inverse_gap[r] * move;
        stage->gap_step[r] = gap_step;
        stage->multiplier_step[r] = multiplier_step;
        /* An absent side gives 0 / 0, which is never the larger. */
        used =
            larger(larger(-multiplier_step / multiplier, -gap_step * stage->inverse_gap[r]), used);
        constant += stage->gap[r] * multiplier;
        linear += stage->gap[r] * multiplier_step + gap_step * multiplier;
        quadratic += gap_step * multiplier_step;
    }
    sweep->used = used;
    sweep->products[0] += constant;
    sweep->products[1] += linear;
    sweep->products[2] += quadratic;
}

/* Returns the step's length, which stops at a share of the way to the nearest bound. */
static double sweep_all_on(rg_qp_stage *stages, int count, const double *start, sweep *sweep,
                           double share) {
    sweep->carried = (rg_vector){0};
    sweep->used = sweep->products[0] = sweep->products[1] = sweep->products[2] = (rg_pack){0};
    for (int i = 0; i < RG_STATES; i++) {
        sweep->carried.at[i] = sweep->residual_share * start[i];
    }
    for (int k = 0; k < count; k++) {
        sweep_on(&stages[k], sweep);
    }
    return share / fmax(share, fmax(sweep->used[0], sweep->used[1]));
}

static double products_after(const sweep *sweep, double length) {
    const rg_pack sum =
        sweep->products[0] + length * (sweep->products[1] + length * sweep->products[2]);
    return sum[0] + sum[1];
}

static bool finish(rg_qp_stage *stages, int count, double length, double residual_share) {
    bool finite = true;
    for (rg_qp_stage *stage = stages; stage < stages + count; stage++) {
        take_step(stage, length);
        transit(stage, &stage->solution, 1 - residual_share, stage->next);
        finite &=
            rg_all_finite(stage->solution.at, RG_WIDTH) && rg_all_finite(stage->next, RG_STATES);
    }
    return finite;
}

rg_qp_status rg_qp_solve(rg_qp_stage *stages, int count, const double *start, bool warm,
                         int most_iterations, int *iterations) {
    double barrier = first_barrier(stages, count);
    int bounds = 0;
    for (int k = 0; k < count; k++) {
        bounds += start_stage(&stages[k], warm, barrier);
    }
    double residual_share = 1, length = 0;
    bool solved = false;
    for (int round = 0; round < most_iterations && !solved; round++, ++*iterations) {
        /* One pass takes the last step, factors and predicts, as long horizons outgrow the cache.
         */
        sweep sweep = {.residual_share = residual_share};
        for (int k = count - 1; k >= 0; k--) {
            if (round) {
                take_step(&stages[k], length);
            }
            if (!factor_stage(&stages[k], &sweep)) {
                return RG_QP_FAILED;
            }
            sweep_back(&stages[k], &sweep, 0);
        }
        length = sweep_all_on(stages, count, start, &sweep, 1);
        const double gain = products_after(&sweep, length) / bounds / barrier;
        const double centring = fmax(barrier * fmin(1, gain * gain * gain), LAST_BARRIER / 10);
        sweep.carried = (rg_vector){0};
        for (int k = count - 1; k >= 0; k--) {
            sweep_back(&stages[k], &sweep, centring);
        }
        length = sweep_all_on(stages, count, start, &sweep, TO_BOUNDARY);
        barrier = products_after(&sweep, length) / bounds;
        if (!isfinite(barrier)) {
            return RG_QP_FAILED;
        }
        residual_share *= 1 - length;
        solved = barrier < LAST_BARRIER && residual_share < LAST_RESIDUAL_SHARE;
    }
    if (!finish(stages, count, length, residual_share)) {
        return RG_QP_FAILED;
    }
    return solved ? RG_QP_SOLVED : RG_QP_CUT_SHORT;
}
