/* What the runtime asks of the machine: memory and the CPU's instructions. */
#ifndef RG_MACHINE_H
#define RG_MACHINE_H

#include <stdbool.h>
#include <stddef.h>

/* Zeroed and aligned for any vector; NULL when memory runs out. Release with free. */
void *rg_allocate(size_t count, size_t size);

/* The same, but not zeroed. */
void *rg_reserve(size_t count, size_t size);

/* Whether this CPU runs kernels compiled for so many lanes. */
bool rg_cpu_has_lanes(int lanes);

/* Keeps the wheel's own OpenBLAS, and no other, to one thread from now on. On IPOPT's short vectors
 * its threads cost more than they save, and would make the last bits depend on the core count. */
void rg_quieten_blas(void);

#endif
