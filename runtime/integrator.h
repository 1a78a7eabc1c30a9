/* Integrates a small system with Dormand and Prince's error-controlled pair of orders 5 and 4. */
#ifndef RG_INTEGRATOR_H
#define RG_INTEGRATOR_H

typedef struct rg_equation {
    int size;             /* At most RG_MAX_WIDTH. */
    const double *scales; /* Of the states. */
    double tolerance;     /* Of a step's error, as a share of each scale. */
    double longest_step;
    void (*rates)(void *context, double at, const double *state, double *rates);
    void (*visit)(void *context, double at, const double *state); /* After each step, or NULL. */
    void *context;
} rg_equation;

/* Moves `state` on, and returns how far it got: short of `to` where the rates are not finite, or
 * where they ask for more than a thousand steps for each of the longest. */
double rg_integrate(const rg_equation *equation, double from, double to, double *state);

#endif
