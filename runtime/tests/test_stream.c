/* The passes over long vectors against plain loops, for any length and any number of threads. */
#include <string.h>

#include "check.h"
#include "common/lanes.h"
#include "linear/algebra.h"

enum {
    LONGEST = 20011
};

static double x[2 * LONGEST], y[LONGEST], z[LONGEST], w[LONGEST], start[2 * LONGEST];
static double found[2 * LONGEST], expected[2 * LONGEST], alone[2 * LONGEST];
static int places[LONGEST];

static double plainly(rg_stream of) {
    double sum = 0, most = -INFINITY, *out = of.out;
    for (int i = 0; i < of.count; i++) {
        const int p = places[i];
        const double terms[] = {[RG_DOT] = x[i] * y[i],   [RG_SIZE_SUM] = fabs(x[i]),
                                [RG_LOG_SUM] = log(y[i]), [RG_MOST_SIZE] = fabs(x[i]),
                                [RG_MOST] = of.a * x[i],  [RG_MOST_RATIO] = of.a * x[i] / y[i]};
        const double values[] = {[RG_COMBINE] = of.a * x[i] + of.b * y[i] + of.c * out[i],
                                 [RG_ADD] = out[i] + of.a,
                                 [RG_MULTIPLY] = out[i] * x[i],
                                 [RG_DIVIDE] = out[i] / x[i],
                                 [RG_PICK] = of.a * x[p] + of.c * out[i],
                                 [RG_PLACE] = out[p] + of.a * x[i] / y[i],
                                 [RG_RECOVER] = (z[i] + of.a * y[i] * x[p]) / w[i]};
        if (of.operation < RG_DOT) {
            out[of.operation == RG_PLACE ? p : i] = values[of.operation];
        }
        sum += terms[of.operation];
        most = fmax(most, terms[of.operation]);
    }
    return of.operation < RG_MOST_SIZE ? sum : most;
}

static void check_operation(rg_nlp *nlp, rg_workers *workers, rg_operation operation, int count) {
    rg_stream of = {operation, count, expected,  x,         y, z, w,
                    places,    -0.7,  count % 2, count % 3, 0, 0};
    memcpy(expected, start, sizeof start);
    const double total = plainly(of);
    double totals[2];
    of.x = operation == RG_LOG_SUM ? y : x;
    for (int shared = 0; shared < 2; shared++) {
        nlp->points.workers = shared ? workers : NULL;
        of.out = memcpy(shared ? found : alone, start, sizeof start);
        totals[shared] = rg_stream_run(nlp, of);
    }
    CHECK(totals[0] == totals[1] && memcmp(found, alone, sizeof found) == 0);
    CHECK(fabs(totals[0] - total) <= 1e-12 * (count + fabs(total)));
    for (int i = 0; i < 2 * LONGEST; i++) {
        CHECK(fabs(found[i] - expected[i]) <= 1e-14 * (1 + fabs(expected[i])));
    }
    if (operation >= RG_DOT) {
        double *entry = (double *)of.x + count / 2;
        const double kept = *entry;
        *entry = NAN;
        CHECK(isnan(rg_stream_run(nlp, of)));
        *entry = kept;
    }
}

int main(void) {
    for (int i = 0; i < 2 * LONGEST; i++) {
        x[i] = sin(i + 1);
        start[i] = cos(3 * i);
    }
    for (int i = 0; i < LONGEST; i++) {
        y[i] = 1.5 + sin(2 * i);
        z[i] = cos(i);
        w[i] = 2 + cos(5 * i);
        places[i] = 2 * i + (i % 3 == 0);
    }
    const rg_kernels kernels[] = {{.algebra = &rg_algebra_scalar},
                                  {.algebra = &RG_KERNEL(rg_algebra)}};
    const int counts[] = {1, 3, 8, 35, 67, 2048, 4099, LONGEST};
    rg_workers *workers = rg_workers_create(3);
    for (int k = 0; k < 2; k++) {
        const rg_setup setup = {.kernels = &kernels[k]};
        rg_nlp nlp = {.setup = &setup};
        for (int operation = 0; operation <= RG_MOST_RATIO; operation++) {
            for (size_t c = 0; c < sizeof counts / sizeof *counts; c++) {
                check_operation(&nlp, workers, operation, counts[c]);
            }
        }
    }
    rg_workers_destroy(workers);
    return 0;
}
