/* Calls MUMPS as the bundled IPOPT does, with each ordering. The matrix is a grid's, and so large
 * that the automatic choice is METIS. */
#include <dmumps_c.h>

#include "check.h"

void racegen_dmumps_c(DMUMPS_STRUC_C *mumps);

enum {
    SIDE = 110,
    SIZE = SIDE * SIDE
};

static int rows[3 * SIZE], columns[3 * SIZE], count;
static double values[3 * SIZE], right[SIZE];

/* The solution is each unknown's number. */
static void add(int row, int column, double value) {
    rows[count] = row + 1, columns[count] = column + 1, values[count++] = value;
    right[row] += value * column;
    right[column] += row == column ? 0 : value * row;
}

static void run(DMUMPS_STRUC_C *mumps, int job) {
    mumps->job = job;
    racegen_dmumps_c(mumps);
    CHECK(mumps->info[0] == 0);
}

int main(void) {
    const int orderings[] = {0, 2, 3, 5, 6, 7, 99};
    for (size_t o = 0; o < sizeof orderings / sizeof *orderings; o++) {
        count = 0;
        for (int i = 0; i < SIZE; i++) {
            right[i] = 0;
        }
        for (int i = 0; i < SIZE; i++) {
            add(i, i, i % 3 ? 5 : -5);
            i >= 1 ? add(i, i - 1, 1) : (void)0;
            i >= SIDE ? add(i, i - SIDE, -1) : (void)0;
        }
        DMUMPS_STRUC_C mumps = {.sym = 2, .par = 1, .comm_fortran = -987654};
        run(&mumps, -1);
        mumps.n = SIZE, mumps.nnz = count, mumps.icntl[6] = orderings[o];
        mumps.irn = rows, mumps.jcn = columns, mumps.a = values, mumps.rhs = right;
        for (int job = 1; job <= 3; job++) {
            run(&mumps, job);
        }
        for (int i = 0; i < SIZE; i++) {
            CHECK_NEAR(right[i], i, 1e-7);
        }
        run(&mumps, -2);
    }
    return 0;
}
