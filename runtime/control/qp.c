#include "control/qp.h"

#include <string.h>

static const double FIRST_T = 0.1, LEAST_FIRST_MU = 0.1, TO_BOUNDARY = 0.995;
static const double LAST_MU = 1e-7, LAST_RESIDUAL_SHARE = 1e-7;

/* What the stages of a sweep hand on. The equations are linear, so in a step all their residuals
 * shrink alike, and `residual_share` stands for them all. */
typedef struct sweep {
    double residual_share;
    rg_vector cost[RG_STATES];  /* Backwards: the lower triangle of the cost to go's Hessian. */
    rg_vector carried;          /* Backwards its gradient, and forwards the states' step. */
    rg_pack step_ratio;         /* The largest share of a t or a lam that a full step uses up. */
    rg_pack complementarity[3]; /* The sum of t * lam, as a polynomial in the step length alpha. */
} sweep;

/* A start far outside a soft constraint has large multipliers, and needs a mu to match. */
static double first_mu(const rg_qp_stage *stages, int count) {
    double most = 0;
    for (const rg_qp_stage *stage = stages; stage < stages + count; stage++) {
        for (int r = 0; r < RG_SLACKS; r++) {
            const double violation = fmax(stage->bounds[r][0], -stage->bounds[r][1]);
            most = fmax(most, violation / stage->inverse_penalty[r]);
        }
    }
    return fmax(LEAST_FIRST_MU, most / 100);
}

/* Starts at 0, which need not be feasible. Returns the number of bounds. One that is NaN, or is
 * infinite on the wrong side, counts as given, and so fails the QP. */
static int start_stage(rg_qp_stage *stage, bool warm, double mu) {
    int bounds = 0;
    stage->solution = stage->step = (rg_vector){0};
    stage->res_g = stage->gradient;
    for (int r = 0; r < RG_CONSTRAINTS; r++) {
        rg_pack sign, margin, t, lam;
        for (int side = 0; side < 2; side++) {
            const bool given = stage->bounds[r][side] != (side ? INFINITY : -INFINITY);
            const double earlier = warm ? stage->lam[r][side] : 0;
            const double least = FIRST_T * earlier > mu ? mu / earlier : FIRST_T;
            sign[side] = given * (1 - 2 * side);
            margin[side] = given ? -sign[side] * stage->bounds[r][side] : FIRST_T;
            t[side] = margin[side] > least ? margin[side] : least;
            lam[side] = given * mu / t[side];
            bounds += given;
        }
        if (r < RG_SLACKS) {
            margin += sign * stage->inverse_penalty[r] * (lam[0] - lam[1]);
        }
        stage->sign[r] = sign;
        stage->t[r] = t;
        stage->lam[r] = lam;
        stage->res_d[r] = (margin - t) * sign * sign;
        stage->dt[r] = stage->dlam[r] = (rg_pack){0};
    }
    return bounds;
}

static void take_step(rg_qp_stage *stage, double alpha) {
    rg_vector gradient = stage->res_g;
    for (int i = 0; i < RG_WIDTH; i++) {
        rg_add(&gradient, alpha * stage->step.at[i], &stage->hessian[i]);
    }
    stage->res_g = gradient;
    rg_add(&stage->solution, alpha, &stage->step);
    for (int r = 0; r < RG_CONSTRAINTS; r++) {
        stage->t[r] += alpha * stage->dt[r];
        stage->lam[r] += alpha * stage->dlam[r];
    }
}

/* The barrier's Hessian along each constraint, once its slack is eliminated. */
static void barrier_hessian(rg_qp_stage *stage, double *weights) {
    for (int r = 0; r < RG_CONSTRAINTS; r++) {
        stage->t_inv[r] = 1 / stage->t[r];
        const rg_pack gamma = stage->lam[r] * stage->t_inv[r];
        weights[r] = gamma[0] + gamma[1];
    }
    for (int r = 0; r < RG_SLACKS; r++) {
        stage->softening[r] = 1 / (1 + stage->inverse_penalty[r] * weights[r]);
        weights[r] *= stage->softening[r];
    }
}

/* The cost to go times F. The bounds of the next inputs count as part of that cost. */
static void carry_back(rg_qp_stage *stage, const sweep *later, const double *weights,
                       rg_vector *carried) {
    RG_UNROLLED for (int i = 0; i < RG_STATES; i++) {
        rg_vector sum = {0};
        double cost[RG_STATES], product = 0;
        RG_UNROLLED for (int j = 0; j < RG_STATES; j++) {
            cost[j] = i > j ? later->cost[i].at[j] : later->cost[j].at[i];
            product += cost[j] * stage->defect[j];
        }
        stage->cost_defect[i] = product;
        if (i >= RG_FIRST_INPUT) {
            cost[i] += weights[RG_INPUT_BOUNDS + i - RG_FIRST_INPUT];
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
    double weights[RG_CONSTRAINTS];
    rg_vector carried[RG_STATES];
    barrier_hessian(stage, weights);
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
        for (int r = 0; r < RG_SLACKS; r++) {
            rg_add_head(&sum, weights[r] * stage->constraints[r].at[i], &stage->constraints[r],
                        i + 1);
        }
        for (int j = control < 0 ? 0 : control + 1; j < RG_INPUTS; j++) {
            const rg_vector *row = &stage->feedback[j];
            rg_add_head(&sum, -stage->inverse_pivots[j] * row->at[i], row, i + 1);
        }
        if (control < 0) {
            sweep->cost[i] = sum;
            continue;
        }
        const double pivot = sum.at[i] + weights[RG_CONTROL_BOUNDS + control];
        convex &= pivot > 0;
        stage->inverse_pivots[control] = 1 / pivot;
        stage->feedback[control] = sum;
        memset(stage->feedback[control].at + i, 0, (RG_WIDTH - i) * sizeof(double));
    }
    return convex;
}

/* With `sigma_mu` of 0 this is the predictor. The corrector also answers the predictor's step. */
static void backward_stage(rg_qp_stage *stage, sweep *sweep, double sigma_mu) {
    const double corrects = sigma_mu > 0, share = sweep->residual_share;
    double multipliers[RG_CONSTRAINTS];
    for (int r = 0; r < RG_CONSTRAINTS; r++) {
        const rg_pack sign = stage->sign[r], lam = stage->lam[r];
        const rg_pack aim = sigma_mu * sign * sign - corrects * stage->dt[r] * stage->dlam[r];
        /* What the multipliers would gain if the constraint's value stayed. */
        const rg_pack gain = (aim - share * lam * stage->res_d[r]) * stage->t_inv[r] - lam;
        stage->dlam[r] = gain;
        multipliers[r] =
            lam[1] - lam[0] + (r < RG_SLACKS ? stage->softening[r] : 1) * (gain[1] - gain[0]);
    }
    rg_vector gradient = stage->res_g;
    for (int j = 0; j < RG_INPUTS; j++) {
        const int i = RG_FIRST_INPUT + j;
        const double costate =
            sweep->carried.at[i] + share * stage->cost_defect[i] + multipliers[RG_INPUT_BOUNDS + j];
        gradient.at[i] += costate;
        gradient.at[RG_STATES + j] +=
            stage->gains[j] * costate + multipliers[RG_CONTROL_BOUNDS + j];
    }
    for (int r = 0; r < RG_SLACKS; r++) {
        rg_add(&gradient, multipliers[r], &stage->constraints[r]);
    }
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        rg_add(&gradient, sweep->carried.at[i] + share * stage->cost_defect[i],
               &stage->transition[i]);
    }
    RG_UNROLLED for (int j = RG_INPUTS - 1; j >= 0; j--) {
        rg_add(&gradient, -stage->inverse_pivots[j] * gradient.at[RG_STATES + j],
               &stage->feedback[j]);
    }
    stage->step = sweep->carried = gradient;
}

/* Fw, and a share of f. */
static void next_states(const rg_qp_stage *stage, const rg_vector *w, double share, double *next) {
    for (int i = 0; i < RG_STATES; i++) {
        const int j = i - RG_FIRST_INPUT;
        next[i] =
            share * stage->defect[i] + (j < 0 ? rg_dot(&stage->transition[i], w)
                                              : w->at[i] + stage->gains[j] * w->at[RG_STATES + j]);
    }
}

static inline rg_pack larger(rg_pack a, rg_pack b) {
    return (rg_pack){a[0] > b[0] ? a[0] : b[0], a[1] > b[1] ? a[1] : b[1]};
}

static void forward_stage(rg_qp_stage *stage, sweep *sweep) {
    rg_vector step = sweep->carried;
    double moves[RG_CONSTRAINTS];
    for (int j = 0; j < RG_INPUTS; j++) {
        const double gradient = stage->step.at[RG_STATES + j] + rg_dot(&stage->feedback[j], &step);
        const double control = step.at[RG_STATES + j] = -stage->inverse_pivots[j] * gradient;
        moves[RG_INPUT_BOUNDS + j] = step.at[RG_FIRST_INPUT + j] + stage->gains[j] * control;
        moves[RG_CONTROL_BOUNDS + j] = control;
    }
    stage->step = step;
    next_states(stage, &step, sweep->residual_share, sweep->carried.at);
    for (int r = 0; r < RG_SLACKS; r++) {
        const double multiplier = stage->dlam[r][1] - stage->dlam[r][0];
        moves[r] = stage->softening[r] *
                   (rg_dot(&stage->constraints[r], &step) - stage->inverse_penalty[r] * multiplier);
    }

    rg_pack step_ratio = sweep->step_ratio, constant = {0}, linear = {0}, quadratic = {0};
    for (int r = 0; r < RG_CONSTRAINTS; r++) {
        const rg_pack move = stage->sign[r] * moves[r], lam = stage->lam[r];
        const rg_pack dt = move + sweep->residual_share * stage->res_d[r];
        const rg_pack dlam = stage->dlam[r] - lam * stage->t_inv[r] * move;
        stage->dt[r] = dt;
        stage->dlam[r] = dlam;
        /* An absent side gives 0 / 0, which is never the larger. */
        step_ratio = larger(larger(-dlam / lam, -dt * stage->t_inv[r]), step_ratio);
        constant += stage->t[r] * lam;
        linear += stage->t[r] * dlam + dt * lam;
        quadratic += dt * dlam;
    }
    sweep->step_ratio = step_ratio;
    sweep->complementarity[0] += constant;
    sweep->complementarity[1] += linear;
    sweep->complementarity[2] += quadratic;
}

/* Returns the step length, which stops at a share of the way to the nearest bound. */
static double forward_sweep(rg_qp_stage *stages, int count, const double *start, sweep *sweep,
                            double share) {
    rg_pack *terms = sweep->complementarity;
    sweep->carried = (rg_vector){0};
    sweep->step_ratio = terms[0] = terms[1] = terms[2] = (rg_pack){0};
    for (int i = 0; i < RG_STATES; i++) {
        sweep->carried.at[i] = sweep->residual_share * start[i];
    }
    for (int k = 0; k < count; k++) {
        forward_stage(&stages[k], sweep);
    }
    return share / fmax(share, fmax(sweep->step_ratio[0], sweep->step_ratio[1]));
}

static double complementarity_after(const sweep *sweep, double alpha) {
    const rg_pack *terms = sweep->complementarity;
    const rg_pack sum = terms[0] + alpha * (terms[1] + alpha * terms[2]);
    return sum[0] + sum[1];
}

static bool finish(rg_qp_stage *stages, int count, double alpha, double residual_share) {
    bool finite = true;
    for (rg_qp_stage *stage = stages; stage < stages + count; stage++) {
        take_step(stage, alpha);
        next_states(stage, &stage->solution, 1 - residual_share, stage->next);
        finite &=
            rg_all_finite(stage->solution.at, RG_WIDTH) && rg_all_finite(stage->next, RG_STATES);
    }
    return finite;
}

rg_outcome rg_qp_solve(rg_qp_stage *stages, int count, const double *start, bool warm,
                       int most_iterations, int *iterations) {
    double mu = first_mu(stages, count);
    int bounds = 0;
    for (int k = 0; k < count; k++) {
        bounds += start_stage(&stages[k], warm, mu);
    }
    double residual_share = 1, alpha = 0;
    bool solved = false;
    for (int iteration = 0; iteration < most_iterations && !solved; iteration++, ++*iterations) {
        /* One pass steps, factors and predicts, as long horizons outgrow the cache. */
        sweep sweep = {.residual_share = residual_share};
        for (int k = count - 1; k >= 0; k--) {
            if (iteration) {
                take_step(&stages[k], alpha);
            }
            if (!factor_stage(&stages[k], &sweep)) {
                return RG_OUTCOME_FAILED;
            }
            backward_stage(&stages[k], &sweep, 0);
        }
        alpha = forward_sweep(stages, count, start, &sweep, 1);
        const double ratio = complementarity_after(&sweep, alpha) / bounds / mu;
        const double sigma_mu = fmax(mu * fmin(1, ratio * ratio * ratio), LAST_MU / 10);
        sweep.carried = (rg_vector){0};
        for (int k = count - 1; k >= 0; k--) {
            backward_stage(&stages[k], &sweep, sigma_mu);
        }
        alpha = forward_sweep(stages, count, start, &sweep, TO_BOUNDARY);
        mu = complementarity_after(&sweep, alpha) / bounds;
        if (!isfinite(mu)) {
            return RG_OUTCOME_FAILED;
        }
        residual_share *= 1 - alpha;
        solved = mu < LAST_MU && residual_share < LAST_RESIDUAL_SHARE;
    }
    if (!finish(stages, count, alpha, residual_share)) {
        return RG_OUTCOME_FAILED;
    }
    return solved ? RG_OUTCOME_OK : RG_OUTCOME_CUT_SHORT;
}
