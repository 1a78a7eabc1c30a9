#include "lap/collocation.h"

#include <math.h>

/* The Legendre polynomial and its derivative, inside (-1, 1). */
static double legendre(int degree, double x, double *derivative) {
    double before = 1, value = x;
    for (int n = 2; n <= degree; n++) {
        const double next = ((2 * n - 1) * x * value - (n - 1) * before) / n;
        before = value;
        value = next;
    }
    *derivative = degree * (x * value - before) / (x * x - 1);
    return value;
}

static void find_gauss_points(rg_scheme *scheme) {
    const int degree = scheme->degree;
    for (int j = 0; j < degree; j++) {
        /* From this estimate Newton's method reaches rounding error within five steps. */
        double x = -cos(acos(-1.0) * (j + 0.75) / (degree + 0.5));
        double derivative = 1;
        for (int step = 0; step < 8; step++) {
            const double value = legendre(degree, x, &derivative);
            x -= value / derivative;
        }
        scheme->supports[j + 1] = (x + 1) / 2;
        scheme->weights[j] = 1 / ((1 - x * x) * derivative * derivative);
    }
}

/* The roots of the difference of two successive Legendre polynomials. */
static void find_radau_points(rg_scheme *scheme) {
    const int degree = scheme->degree;
    for (int j = 0; j < degree - 1; j++) {
        double x = cos(2 * acos(-1.0) * (degree - 1 - j) / (2 * degree - 1));
        double lower = 1, derivative, lower_derivative;
        for (int step = 0; step < 12; step++) {
            lower = legendre(degree - 1, x, &lower_derivative);
            const double value = legendre(degree, x, &derivative) - lower;
            x -=
                value / (derivative - lower_derivative - value / (x - 1)); /* Less the root at 1. */
        }
        scheme->supports[j + 1] = (x + 1) / 2;
        scheme->weights[j] = (1 + x) / (2 * degree * degree * lower * lower);
    }
    scheme->supports[degree] = 1;
    scheme->weights[degree - 1] = 1.0 / (degree * degree);
}

/* For each support, the product of the distances from `at` to all the others. */
static void find_products(const double *supports, int count, double at, double *products) {
    double after = 1;
    products[0] = 1;
    for (int i = 1; i < count; i++) {
        products[i] = products[i - 1] * (at - supports[i - 1]);
    }
    for (int i = count - 1; i >= 0; i--) {
        products[i] *= after;
        after *= at - supports[i];
    }
}

static void find_norms(const double *supports, int count, double *norms) {
    for (int i = 0; i < count; i++) {
        double products[RG_MAX_DEGREE + 1];
        find_products(supports, count, supports[i], products);
        norms[i] = products[i];
    }
}

/* Dividing keeps a basis at exactly 1 on its own support. */
static void lagrange(const double *supports, const double *norms, int count, double at,
                     double *basis) {
    find_products(supports, count, at, basis);
    for (int i = 0; i < count; i++) {
        basis[i] /= norms[i];
    }
}

static void integrate_to_support(rg_scheme *scheme, int support) {
    const double *points = scheme->supports + 1, at = scheme->supports[support];
    for (int q = 0; q < scheme->degree; q++) {
        double basis[RG_MAX_DEGREE];
        rg_point_basis(scheme, at * points[q], basis);
        for (int j = 0; j < scheme->degree; j++) {
            scheme->integral[support][j] += at * scheme->weights[q] * basis[j];
        }
    }
}

static void place_controls(rg_scheme *scheme) {
    const int count = scheme->control_values;
    for (int c = 0; c < count; c++) {
        scheme->control_supports[c] = scheme->radau ? c : scheme->supports[c + 1];
    }
    find_norms(scheme->control_supports, count, scheme->control_norms);
    for (int j = 0; j < scheme->degree; j++) {
        const double at = scheme->supports[j + 1], weight = scheme->weights[j];
        rg_control_basis(scheme, at, scheme->control_at[j]);
        for (int c = 0; c < count; c++) {
            const double along = 3 * (2 * c - 1) * (2 * at - 1);
            scheme->control_weights[c] += weight * scheme->control_at[j][c];
            scheme->control_fit[c][j] = scheme->radau ? weight * (1 + along) : c == j;
        }
    }
}

rg_scheme rg_scheme_of(bool radau, int degree) {
    rg_scheme scheme = {.radau = radau, .degree = degree, .control_values = radau ? 2 : degree};
    (radau ? find_radau_points : find_gauss_points)(&scheme);
    find_norms(scheme.supports, degree + 1, scheme.state_norms);
    find_norms(scheme.supports + 1, degree, scheme.point_norms);
    place_controls(&scheme);
    for (int j = 1; j <= degree; j++) {
        integrate_to_support(&scheme, j);
        double *row = scheme.derivative[j - 1];
        for (int i = 0; i <= degree; i++) {
            if (i != j) {
                const double distance = scheme.supports[j] - scheme.supports[i];
                row[i] = scheme.state_norms[j] / scheme.state_norms[i] / distance;
                row[j] -= row[i];
            }
        }
    }
    rg_state_basis(&scheme, 1.0, scheme.end);
    return scheme;
}

void rg_state_basis(const rg_scheme *scheme, double at, double *basis) {
    lagrange(scheme->supports, scheme->state_norms, scheme->degree + 1, at, basis);
}

void rg_point_basis(const rg_scheme *scheme, double at, double *basis) {
    lagrange(scheme->supports + 1, scheme->point_norms, scheme->degree, at, basis);
}

void rg_control_basis(const rg_scheme *scheme, double at, double *basis) {
    lagrange(scheme->control_supports, scheme->control_norms, scheme->control_values, at, basis);
}

void rg_scheme_integral(const rg_scheme *scheme, double at, double *weights) {
    /* The integral is a polynomial of the states' degree, so its values at the supports fix it. */
    double basis[RG_MAX_DEGREE + 1];
    rg_state_basis(scheme, at, basis);
    for (int j = 0; j < scheme->degree; j++) {
        weights[j] = 0;
        for (int support = 1; support <= scheme->degree; support++) {
            weights[j] += basis[support] * scheme->integral[support][j];
        }
    }
}
