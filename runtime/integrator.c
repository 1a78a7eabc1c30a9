#include "integrator.h"

#include <math.h>
#include <string.h>

#include "model.h"

enum {
    STAGES = 7
};

static const double NODES[STAGES] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
static const double WEIGHTS[STAGES][STAGES] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
};
static const double ERROR_WEIGHTS[STAGES] = {71. / 57600,      0,         -71. / 16695, 71. / 1920,
                                             -17253. / 339200, 22. / 525, -1. / 40};

/* The first of `rates` is given. Returns the error over the tolerance, or infinity. */
static double try_step(const rg_equation *equation, double at, double step, const double *state,
                       double rates[STAGES][RG_MAX_WIDTH], double *next) {
    for (int stage = 1; stage < STAGES; stage++) {
        for (int i = 0; i < equation->size; i++) {
            double slope = 0;
            for (int j = 0; j < stage; j++) {
                slope += WEIGHTS[stage][j] * rates[j][i];
            }
            next[i] = state[i] + step * slope;
        }
        equation->rates(equation->context, at + NODES[stage] * step, next, rates[stage]);
    }
    double worst = 0;
    for (int i = 0; i < equation->size; i++) {
        double slope = 0;
        for (int j = 0; j < STAGES; j++) {
            slope += ERROR_WEIGHTS[j] * rates[j][i];
        }
        const double error = fabs(step * slope) / (equation->tolerance * equation->scales[i]);
        worst = isnan(error) ? INFINITY : error > worst ? error : worst;
    }
    return worst;
}

double rg_integrate(const rg_equation *equation, double from, double to, double *state) {
    double rates[STAGES][RG_MAX_WIDTH], next[RG_MAX_WIDTH];
    double at = from, step = equation->longest_step;
    const size_t bytes = equation->size * sizeof *state;
    const double most_tries = 1000 * (1 + (to - from) / equation->longest_step);
    equation->rates(equation->context, at, state, rates[0]);
    for (double tries = 0; at < to && step > 1e-11 * equation->longest_step && tries < most_tries;
         tries++) {
        const double taken = fmin(step, to - at);
        const double error = try_step(equation, at, taken, state, rates, next);
        if (error <= 1) {
            at = taken < step ? to : fmin(at + taken, to);
            memcpy(state, next, bytes);
            memcpy(rates[0], rates[STAGES - 1], bytes);
            if (equation->visit) {
                equation->visit(equation->context, at, state);
            }
        }
        step = fmin(equation->longest_step, taken * fmax(0.2, fmin(5, 0.9 * pow(error, -0.2))));
    }
    return at;
}
