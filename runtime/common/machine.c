#define _DEFAULT_SOURCE

#include "common/machine.h"

#include <dlfcn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    CACHE_LINE = 64,
    HUGE_PAGE = 2 << 20
};

void *rg_reserve(size_t count, size_t size) {
    if (count > (SIZE_MAX - HUGE_PAGE) / size) {
        return NULL;
    }
    const size_t bytes = count * size, alignment = bytes < HUGE_PAGE ? CACHE_LINE : HUGE_PAGE;
    void *memory = aligned_alloc(alignment, (bytes / alignment + 1) * alignment);
#ifdef MADV_HUGEPAGE
    /* A factor is megabytes that each iteration streams through: spare it the page faults. */
    if (memory && alignment == HUGE_PAGE) {
        madvise(memory, bytes / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
    }
#endif
    return memory;
}

void *rg_allocate(size_t count, size_t size) {
    void *memory = rg_reserve(count, size);
    return memory ? memset(memory, 0, count * size) : NULL;
}

void rg_quieten_blas(void) {
    void *blas = dlopen("libcasadi-tp-openblas.so.0", RTLD_NOW | RTLD_NOLOAD);
    if (!blas) {
        return;
    }
    int (*get_threads)(void) = (int (*)(void))dlsym(blas, "openblas_get_num_threads");
    void (*set_threads)(int) = (void (*)(int))dlsym(blas, "openblas_set_num_threads");
    if (get_threads && set_threads && get_threads() != 1) {
        set_threads(1);
    }
    dlclose(blas);
}

bool rg_cpu_has_lanes(int lanes) {
#ifdef __x86_64__
    if (lanes == 8) {
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
    }
    if (lanes == 4) {
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    }
#endif
    return lanes == 1;
}
