/* How a kernel reads a table: the address and the point go in, and RG_FOUND(i) comes out. */
#pragma once

#include "common/lanes.h"
#include "common/table.h"

/* The tables' code has no vector instructions, so the kernel ends its use of them first. */
__attribute__((noinline, unused)) static void rg_look_up(uint64_t number, int order,
                                                         const rg_real *at, rg_real *found) {
    rg_end_kernel();
    rg_tables_read(number, order, RG_LANES, (const double *)at, (double *)found);
}

#define RG_LOOK_UP(number, order, size, ...)                                                       \
    rg_real found[size];                                                                           \
    rg_look_up(number, order, (const rg_real[]){__VA_ARGS__}, found)
#define RG_FOUND(i) found[i]
