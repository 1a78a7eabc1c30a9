#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#define RG_TURN 6.283185307179586

/* Gives `lowest` for NaN. */
static inline double rg_clamp(double value, double lowest, double highest) {
    return value > highest ? highest : value >= lowest ? value : lowest;
}

/* Unlike fmin and fmax, these call no library. They give the second if either is NaN. */
static inline double rg_lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double rg_greater(double a, double b) {
    return a > b ? a : b;
}

static inline bool rg_all_finite(const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i])) {
            return false;
        }
    }
    return true;
}
