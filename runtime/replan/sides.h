/* The elastic bounds of an NLP's quantities: its variables, and then its path constraints.
 *
 * A side is one finite bound. With g as the quantity's room to it, the side asks that
 *     g + excess = slack,   slack * multiplier = barrier,   excess * spare = barrier,
 * where spare = price - multiplier, and all four are positive.
 */
#pragma once

#include "replan/elastic.h"

typedef struct rg_side {
    int quantity;
    int kind; /* The error that its excess is: of the track or of a constraint. Or else -1. */
    double price;
    double sign, bound; /* The sign is 1 for an upper bound, and -1 for a lower. */
    double slack, excess, multiplier, spare;
    double stiffness, pull; /* The multiplier's step is pull + stiffness * sign * the quantity's. */
    double slack_step, excess_step, multiplier_step;
} rg_side;

typedef struct rg_sides {
    rg_side *all;
    int count, quantities;
} rg_sides;

/* In the NLP's arena, which tells if memory ran out. */
rg_sides rg_sides_of(rg_nlp *nlp, bool cautious, rg_leeway leeway, const rg_ending *ending);

/* A guide passes its bounds a little between its points, and the first intervals' points are new
 * ones, at which the car can hardly move yet. So their bounds give way to where the guide is, by up
 * to so many of the check's tolerances. */
void rg_sides_forgive(const rg_sides *sides, const rg_nlp *nlp, const double *values, double most);

/* Puts each side on the central path, near the quantities and their signed multipliers. */
void rg_sides_centre(const rg_sides *sides, const double *values, const double *multipliers,
                     double barrier);

/* Writes each quantity's signed multiplier. Returns the largest product that the barrier holds. */
double rg_sides_multipliers(const rg_sides *sides, double *multipliers);

/* Eliminates the sides from Newton's equations: writes a diagonal and a right-hand side. */
void rg_sides_condense(const rg_sides *sides, const double *values, double barrier,
                       double *diagonal, double *right);

/* The longest shares of a step that keep the sides positive, and their cost's slope along it. */
typedef struct rg_stride {
    double primal, dual, slope;
} rg_stride;

rg_stride rg_sides_expand(const rg_sides *sides, const double *steps, double barrier);

/* The two measures of a filter, and the largest of the residuals whose sum is the first. */
typedef struct rg_merit {
    double infeasibility, cost, worst;
} rg_merit;

/* The sides' part of those, at a share of the step, where the quantities have these values. */
rg_merit rg_sides_merit(const rg_sides *sides, const double *values, double share, double barrier);

void rg_sides_advance(const rg_sides *sides, const double *values, rg_stride taken);

void rg_sides_breaches(const rg_sides *sides, const rg_nlp *nlp, rg_errors *breaches);
