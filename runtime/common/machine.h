/* What the runtime asks of the machine: memory. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Allocations that are released together. It starts as zeros, and remembers a failure, so that one
 * test serves several allocations. */
typedef struct rg_arena {
    void **last;
    bool failed;
} rg_arena;

/* Aligned for any vector; NULL when memory runs out. Only the first is zeroed. */
void *rg_allocate(rg_arena *arena, size_t count, size_t size);
void *rg_reserve(rg_arena *arena, size_t count, size_t size);

/* Leaves the arena as it started. */
void rg_release(rg_arena *arena);
