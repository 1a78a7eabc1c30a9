/* Stands between IPOPT and MUMPS, so that MUMPS neither asks for METIS nor runs out of memory. */
#include <dmumps_c.h>

#include "ipopt/support/exported.h"
#include "ipopt/support/headroom.hpp"

namespace {

/* The numbers are those of MUMPS's manual, which counts from 1. */
enum Job {
    ANALYSE = 1,
    FACTOR = 2
};

enum Ordering {
    MINIMUM_DEGREE = 0,
    GIVEN = 1,
    MINIMUM_FILL = 2,
    QUASI_DENSE = 6
};

constexpr int ORDERING = 7 - 1, SPARE_PERCENT = 14 - 1;            /* In icntl. */
constexpr int ESTIMATED_REALS = 8 - 1, ESTIMATED_INTEGERS = 7 - 1; /* In info. */
constexpr int PERCENT_OF_ESTIMATE = 12 - 1;                        /* In keep. */
constexpr int NO_MEMORY = -13, BROKEN_OFF = -1;

struct Unavailable {};

/* MUMPS gives a count that is too large for an integer as negative millions. */
double count_of(int info) {
    return info < 0 ? -1e6 * info : info;
}

size_t bytes_for(const DMUMPS_STRUC_C &mumps) {
    const double entries = mumps.nnz ? mumps.nnz : mumps.nz, small = 256.0 * mumps.n;
    if (mumps.job == ANALYSE) {
        return small + 48 * entries;
    }
    /* IPOPT asks for more spare room each time that a factorisation lacks it. */
    const double growth =
        (100.0 + mumps.icntl[SPARE_PERCENT]) / (100.0 + mumps.keep[PERCENT_OF_ESTIMATE]);
    const double factors =
        8 * count_of(mumps.info[ESTIMATED_REALS]) + 4 * count_of(mumps.info[ESTIMATED_INTEGERS]);
    return mumps.job == FACTOR ? small + 24 * entries + growth * factors : small;
}

} // namespace

EXPORTED void racegen_unavailable(void) {
    throw Unavailable();
}

EXPORTED void racegen_dmumps_c(DMUMPS_STRUC_C *mumps) try {
    int &ordering = mumps->icntl[ORDERING];
    /* These are MUMPS's own. Any other number can end in the automatic choice, and so in METIS. */
    const bool is_own = ordering == MINIMUM_DEGREE || ordering == GIVEN ||
                        ordering == MINIMUM_FILL || ordering == QUASI_DENSE;
    if (mumps->job >= ANALYSE && !is_own) {
        ordering = MINIMUM_FILL;
    }
    if (mumps->job >= ANALYSE && !Headroom(bytes_for(*mumps)).is_free()) {
        mumps->info[0] = mumps->infog[0] = NO_MEMORY;
    } else {
        dmumps_c(mumps);
    }
} catch (const Unavailable &) {
    mumps->info[0] = mumps->infog[0] = BROKEN_OFF;
}
