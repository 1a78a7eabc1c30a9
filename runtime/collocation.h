/* Gauss-Legendre collocation on the interval from 0 to 1. */
#ifndef RG_COLLOCATION_H
#define RG_COLLOCATION_H

enum {
    RG_MAX_DEGREE = 9
};

/* A state is the polynomial through its values at the nodes: 0 and then the Gauss points. */
typedef struct rg_scheme {
    int degree;
    double nodes[RG_MAX_DEGREE + 1];
    double weights[RG_MAX_DEGREE];
    double derivative[RG_MAX_DEGREE][RG_MAX_DEGREE + 1]; /* Its slope at each Gauss point. */
    double end[RG_MAX_DEGREE + 1];                       /* Its value at 1. */
    double integral[RG_MAX_DEGREE + 1][RG_MAX_DEGREE];   /* Weights from 0 up to each node. */
    double state_norms[RG_MAX_DEGREE + 1], control_norms[RG_MAX_DEGREE]; /* Of the bases. */
} rg_scheme;

void rg_scheme_init(rg_scheme *scheme, int degree);

/* Lagrange's polynomials. Controls have no value at the edge, so theirs are one degree lower. */
void rg_state_basis(const rg_scheme *scheme, double at, double *basis);
void rg_control_basis(const rg_scheme *scheme, double at, double *basis);

/* Weights that turn an integrand at the Gauss points into its integral from 0 to `at`. */
void rg_scheme_integral(const rg_scheme *scheme, double at, double *weights);

#endif
