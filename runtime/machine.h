/* What the runtime asks of the machine: memory, time and the CPU's instructions. */
#ifndef RG_MACHINE_H
#define RG_MACHINE_H

#include <stdbool.h>
#include <stddef.h>

/* Zeroed and aligned for any vector; NULL when memory runs out. Release with free. */
void *rg_allocate(size_t count, size_t size);

/* Seconds on a clock that never goes back. */
double rg_now(void);

/* Whether this CPU runs kernels compiled for so many lanes. */
bool rg_cpu_has_lanes(int lanes);

#endif
