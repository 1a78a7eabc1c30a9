/* Mehrotra's interior-point method. mu is the mean of the products of t and lam.
 *
 * The equations are linear, so in a step all their residuals shrink alike, and `share` stands for
 * what is left of them all. Until the end, a stage's gradient is kept at Hw + g.
 */
#include "control/riccati.h"

static const double FIRST_T = 0.1, LEAST_FIRST_MU = 0.1, TO_BOUNDARY = 0.995;
static const double LAST_MU = 1e-7, LAST_SHARE = 1e-7;

#define EACH_STAGE for (rg_qp_stage *stage = qp->stages; stage < qp->stages + qp->count; stage++)

typedef struct direction {
    rg_sides step_ratio;         /* The largest share of a t or a lam that a full step uses up. */
    rg_sides complementarity[3]; /* The sum of t * lam, as a polynomial in the step length. */
} direction;

/* A start far outside a soft constraint has large multipliers, and needs a mu to match. */
static double first_mu(const rg_qp *qp) {
    double most = 0;
    EACH_STAGE {
        for (int r = 0; r < RG_SLACKS; r++) {
            const double violation = fmax(stage->bounds[r][0], -stage->bounds[r][1]);
            most = fmax(most, violation * stage->penalties[r]);
        }
    }
    return fmax(LEAST_FIRST_MU, most / 100);
}

/* Starts at 0, which need not be feasible. Returns the number of bounds. One that is NaN, or is
 * infinite on the wrong side, counts as given, and so fails the QP. */
static int start_stage(rg_qp_stage *stage, double mu) {
    int bounds = 0;
    stage->iterate = (rg_row){0};
    stage->first_gradient = stage->gradient;
    for (int r = 0; r < RG_CONSTRAINTS; r++) {
        rg_sides sign, margin, t, lam;
        for (int side = 0; side < 2; side++) {
            const bool given = stage->bounds[r][side] != (side ? INFINITY : -INFINITY);
            const double earlier = stage->lam[r][side];
            const double least = FIRST_T * earlier > mu ? mu / earlier : FIRST_T;
            sign[side] = given * (1 - 2 * side);
            margin[side] = given ? -sign[side] * stage->bounds[r][side] : FIRST_T;
            t[side] = margin[side] > least ? margin[side] : least;
            lam[side] = given * mu / t[side];
            bounds += given;
        }
        if (r < RG_SLACKS) {
            margin += sign * (lam[0] - lam[1]) / stage->penalties[r];
        }
        stage->sign[r] = sign;
        stage->t[r] = t;
        stage->lam[r] = lam;
        stage->res_d[r] = (margin - t) * sign * sign;
        stage->dt[r] = stage->dlam[r] = (rg_sides){0};
    }
    return bounds;
}

/* The barrier's Hessian along each constraint, once its slack is eliminated. */
static void set_weights(rg_qp_stage *stage) {
    for (int r = 0; r < RG_CONSTRAINTS; r++) {
        const rg_sides gamma = stage->lam[r] / stage->t[r];
        stage->weights[r] = gamma[0] + gamma[1];
    }
    for (int r = 0; r < RG_SLACKS; r++) {
        stage->softening[r] = stage->penalties[r] / (stage->penalties[r] + stage->weights[r]);
        stage->weights[r] *= stage->softening[r];
    }
}

/* With `sigma_mu` of 0 this is the predictor. The corrector also answers the predictor's step. */
static void set_multipliers(rg_qp_stage *stage, double share, double sigma_mu) {
    const double corrects = sigma_mu > 0;
    for (int r = 0; r < RG_CONSTRAINTS; r++) {
        const rg_sides sign = stage->sign[r], lam = stage->lam[r];
        const rg_sides aim = sigma_mu * sign * sign - corrects * stage->dt[r] * stage->dlam[r];
        /* What the multipliers would gain if the constraint's value stayed. */
        const rg_sides gain = (aim - share * lam * stage->res_d[r]) / stage->t[r] - lam;
        stage->dlam[r] = gain;
        stage->multipliers[r] =
            lam[1] - lam[0] + (r < RG_SLACKS ? stage->softening[r] : 1) * (gain[1] - gain[0]);
    }
}

static inline rg_sides larger(rg_sides a, rg_sides b) {
    return (rg_sides){a[0] > b[0] ? a[0] : b[0], a[1] > b[1] ? a[1] : b[1]};
}

static direction find_direction(const rg_qp *qp, const double *start, double share) {
    rg_sides step_ratio = {0}, constant = {0}, linear = {0}, quadratic = {0};
    qp->riccati->forward(qp, start, share);
    EACH_STAGE {
        for (int r = 0; r < RG_SLACKS; r++) {
            const double slack = (stage->dlam[r][1] - stage->dlam[r][0]) / stage->penalties[r];
            stage->values[r] = stage->softening[r] * (stage->values[r] - slack);
        }
        for (int r = 0; r < RG_CONSTRAINTS; r++) {
            const rg_sides move = stage->sign[r] * stage->values[r], lam = stage->lam[r];
            const rg_sides t_inv = 1 / stage->t[r], dt = move + share * stage->res_d[r];
            const rg_sides dlam = stage->dlam[r] - lam * t_inv * move;
            stage->dt[r] = dt;
            stage->dlam[r] = dlam;
            /* An absent side gives 0 / 0, which is never the larger. */
            step_ratio = larger(larger(-dlam / lam, -dt * t_inv), step_ratio);
            constant += stage->t[r] * lam;
            linear += stage->t[r] * dlam + dt * lam;
            quadratic += dt * dlam;
        }
    }
    return (direction){step_ratio, {constant, linear, quadratic}};
}

/* It stops at a share of the way to the nearest bound. */
static double step_length(const direction *way, double share) {
    return share / fmax(share, fmax(way->step_ratio[0], way->step_ratio[1]));
}

static double complementarity_after(const direction *way, double alpha) {
    const rg_sides *terms = way->complementarity;
    const rg_sides sum = terms[0] + alpha * (terms[1] + alpha * terms[2]);
    return sum[0] + sum[1];
}

static void take_step(rg_qp_stage *stage, double alpha) {
    const double *step = stage->solution.at;
    for (int i = 0; i < RG_WIDTH; i++) {
        const double *row = stage->hessian + RG_TRIANGLE(i), move = alpha * step[i];
        double sum = row[i] * step[i];
        for (int j = 0; j < i; j++) {
            sum += row[j] * step[j];
            stage->gradient.at[j] += row[j] * move;
        }
        stage->gradient.at[i] += alpha * sum;
        stage->iterate.at[i] += move;
    }
    for (int r = 0; r < RG_CONSTRAINTS; r++) {
        stage->t[r] += alpha * stage->dt[r];
        stage->lam[r] += alpha * stage->dlam[r];
    }
}

/* Returns whether the stage's part of the solution is finite. */
static bool finish_stage(rg_qp_stage *stage, double share) {
    double *w = stage->solution.at, *next = stage->next.at;
    stage->solution = stage->iterate;
    stage->gradient = stage->first_gradient;
    w[RG_CONSTANT] = 1 - share;
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        next[i] = 0;
        for (int j = 0; j <= RG_CONSTANT; j++) {
            next[i] += stage->transition[i].at[j] * w[j];
        }
    }
    for (int j = 0; j < RG_INPUTS; j++) {
        next[RG_FIRST_INPUT + j] = w[RG_FIRST_INPUT + j] + stage->gains[j] * w[RG_STATES + j] +
                                   stage->input_defects[j] * w[RG_CONSTANT];
    }
    for (int r = 0; r < RG_CONSTRAINTS; r++) {
        const rg_sides lam = stage->lam[r], t = stage->t[r];
        stage->active[r] = (lam[1] > t[1]) - (lam[0] > t[0]);
    }
    return rg_all_finite(w, RG_WIDTH) && rg_all_finite(next, RG_STATES);
}

rg_outcome rg_interior_point_solve(rg_qp *qp, const double *start, int most_iterations,
                                   int *iterations) {
    double mu = first_mu(qp), share = 1;
    int bounds = 0;
    EACH_STAGE {
        bounds += start_stage(stage, mu);
    }
    qp->factored = false;
    bool solved = false, finite = true;
    for (int iteration = 0; iteration < most_iterations && !solved; iteration++, ++*iterations) {
        EACH_STAGE {
            set_weights(stage);
            set_multipliers(stage, share, 0);
        }
        if (!qp->riccati->factor(qp, qp->count - 1, share)) {
            return RG_OUTCOME_FAILED;
        }
        direction way = find_direction(qp, start, share);
        const double ratio = complementarity_after(&way, step_length(&way, 1)) / bounds / mu;
        const double sigma_mu = fmax(mu * fmin(1, ratio * ratio * ratio), LAST_MU / 10);
        EACH_STAGE {
            set_multipliers(stage, share, sigma_mu);
        }
        qp->riccati->backward(qp, qp->count - 1, share);
        way = find_direction(qp, start, share);
        const double alpha = step_length(&way, TO_BOUNDARY);
        mu = complementarity_after(&way, alpha) / bounds;
        if (!isfinite(mu)) {
            return RG_OUTCOME_FAILED;
        }
        EACH_STAGE {
            take_step(stage, alpha);
        }
        share *= 1 - alpha;
        solved = mu < LAST_MU && share < LAST_SHARE;
    }
    EACH_STAGE {
        finite &= finish_stage(stage, share);
    }
    return !finite ? RG_OUTCOME_FAILED : solved ? RG_OUTCOME_OK : RG_OUTCOME_CUT_SHORT;
}
