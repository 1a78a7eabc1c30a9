/* Collocation on the interval from 0 to 1, in one of two transcriptions.
 *
 * The paper's has Gauss-Legendre points, each with controls of its own. Nothing then holds the
 * controls between the points, or the constraints at an interval's ends, and the optimiser makes
 * use of both. So the default has Radau points, of which the last is the interval's end, and
 * controls that are straight lines between a value at each end.
 */
#pragma once

#include <stdbool.h>

enum {
    RG_MAX_DEGREE = 9,
    RG_LEAST_RADAU_DEGREE = 2
};

/* A state is the polynomial through its values at the support points: 0 and then the collocation
 * points. An algebraic variable is the polynomial through its values at the collocation points, and
 * a control through those at the control supports. */
typedef struct rg_scheme {
    bool radau;
    int degree;
    int control_values; /* Of each control in an interval. */
    double supports[RG_MAX_DEGREE + 1];
    double weights[RG_MAX_DEGREE];
    double derivative[RG_MAX_DEGREE][RG_MAX_DEGREE + 1]; /* A state's, at each point. */
    double end[RG_MAX_DEGREE + 1];                       /* Its value at 1. */
    double integral[RG_MAX_DEGREE + 1][RG_MAX_DEGREE];   /* Weights from 0 up to each support. */

    double control_supports[RG_MAX_DEGREE];
    double control_weights[RG_MAX_DEGREE];
    double control_at[RG_MAX_DEGREE][RG_MAX_DEGREE];  /* A control at each point. */
    double control_fit[RG_MAX_DEGREE][RG_MAX_DEGREE]; /* Its values, by least squares from those. */

    /* Of the bases. */
    double state_norms[RG_MAX_DEGREE + 1], point_norms[RG_MAX_DEGREE], control_norms[RG_MAX_DEGREE];
} rg_scheme;

rg_scheme rg_scheme_of(bool radau, int degree);

/* Lagrange's polynomials, of the supports, of the points and of the control supports. */
void rg_state_basis(const rg_scheme *scheme, double at, double *basis);
void rg_point_basis(const rg_scheme *scheme, double at, double *basis);
void rg_control_basis(const rg_scheme *scheme, double at, double *basis);

/* Weights that turn an integrand at the points into its integral from 0 to `at`. */
void rg_scheme_integral(const rg_scheme *scheme, double at, double *weights);
