#define _DEFAULT_SOURCE

#include "common/machine.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    CACHE_LINE = 64,
    HUGE_PAGE = 2 << 20
};

/* The first cache line of each allocation points to the one before. */
void *rg_reserve(rg_arena *arena, size_t count, size_t size) {
    const size_t bytes = CACHE_LINE + count * size;
    const size_t alignment = bytes < HUGE_PAGE ? CACHE_LINE : HUGE_PAGE;
    const bool fits = count < SIZE_MAX / 2 / size;
    void **memory = fits ? aligned_alloc(alignment, (bytes / alignment + 1) * alignment) : NULL;
    if (!memory) {
        arena->failed = true;
        return NULL;
    }
#ifdef MADV_HUGEPAGE
    /* A factor is megabytes that each iteration streams through: spare it the page faults. */
    if (alignment == HUGE_PAGE) {
        madvise(memory, bytes / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
    }
#endif
    *memory = arena->last;
    arena->last = memory;
    return (char *)memory + CACHE_LINE;
}

void *rg_allocate(rg_arena *arena, size_t count, size_t size) {
    void *memory = rg_reserve(arena, count, size);
    return memory ? memset(memory, 0, count * size) : NULL;
}

void rg_release(rg_arena *arena) {
    for (void **memory = arena->last, **before; memory; memory = before) {
        before = *memory;
        free(memory);
    }
    *arena = (rg_arena){0};
}
