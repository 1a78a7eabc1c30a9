#include "common/integrator.h"

#include <math.h>
#include <string.h>

static const double NODES[RG_STAGES] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
static const double WEIGHTS[RG_STAGES][RG_STAGES] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
};
static const double ERROR_WEIGHTS[RG_STAGES] = {
    71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40};

static double mean_rate(const rg_stepper *stepper, const double *weights, int stages, int i) {
    double sum = 0;
    for (int j = 0; j < stages; j++) {
        sum += weights[j] * stepper->rates[j][i];
    }
    return sum;
}

/* Over the tolerance, or infinity. */
static double step_error(const rg_stepper *stepper) {
    const rg_equation *equation = stepper->equation;
    double worst = 0;
    for (int i = 0; i < equation->size; i++) {
        const double error =
            fabs(stepper->taken * mean_rate(stepper, ERROR_WEIGHTS, RG_STAGES, i)) /
            (equation->tolerance * equation->scales[i]);
        worst = isnan(error) ? INFINITY : error > worst ? error : worst;
    }
    return worst;
}

static void end_step(rg_stepper *stepper) {
    const rg_equation *equation = stepper->equation;
    const double error = step_error(stepper), taken = stepper->taken;
    if (error <= 1) {
        stepper->at = taken < stepper->step ? stepper->to : fmin(stepper->at + taken, stepper->to);
        memcpy(stepper->state, stepper->trial, equation->size * sizeof(double));
        memcpy(stepper->rates[0], stepper->rates[RG_STAGES - 1], equation->size * sizeof(double));
        if (equation->visit) {
            equation->visit(equation->context, stepper->at, stepper->state);
        }
    }
    stepper->step =
        fmin(equation->longest_step, taken * fmax(0.2, fmin(5, 0.9 * pow(error, -0.2))));
    stepper->tries_left--;
    stepper->stage = 0;
}

void rg_stepper_start(rg_stepper *stepper, const rg_equation *equation, double from, double to,
                      const double *state) {
    stepper->equation = equation;
    stepper->at = stepper->trial_at = from;
    stepper->to = to;
    stepper->step = equation->longest_step;
    stepper->tries_left = 1000 * (1 + (to - from) / equation->longest_step);
    stepper->stage = 0;
    memcpy(stepper->state, state, equation->size * sizeof *state);
    memcpy(stepper->trial, state, equation->size * sizeof *state);
}

bool rg_stepper_take(rg_stepper *stepper, const double *rates) {
    const rg_equation *equation = stepper->equation;
    memcpy(stepper->rates[stepper->stage], rates, equation->size * sizeof *rates);
    if (stepper->stage == RG_STAGES - 1) {
        end_step(stepper);
    }
    if (stepper->stage == 0) {
        if (!(stepper->at < stepper->to && stepper->step > 1e-11 * equation->longest_step &&
              stepper->tries_left > 0)) {
            return false;
        }
        stepper->taken = fmin(stepper->step, stepper->to - stepper->at);
    }
    const int stage = ++stepper->stage;
    stepper->trial_at = stepper->at + NODES[stage] * stepper->taken;
    for (int i = 0; i < equation->size; i++) {
        stepper->trial[i] =
            stepper->state[i] + stepper->taken * mean_rate(stepper, WEIGHTS[stage], stage, i);
    }
    return true;
}

double rg_integrate(const rg_equation *equation, double from, double to, double *state) {
    rg_stepper stepper;
    double rates[RG_MAX_WIDTH];
    rg_stepper_start(&stepper, equation, from, to, state);
    do {
        equation->rates(equation->context, stepper.trial_at, stepper.trial, rates);
    } while (rg_stepper_take(&stepper, rates));
    memcpy(state, stepper.state, equation->size * sizeof *state);
    return stepper.at;
}
