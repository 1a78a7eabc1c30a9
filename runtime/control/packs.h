/* A stage's rows, cut into packs that fill a vector register. Left to themselves, compilers keep
 * such short sums in memory, and take twice as long.
 *
 * Every target has packs of two. A row is too short to gain from more than four.
 */
#pragma once

#include "common/lanes.h"
#include "control/qp.h"

#if RG_LANES > 2
#define RG_PACK 4
#define RG_PACK_OF(ENTRY, p) {ENTRY(4 * p), ENTRY(4 * p + 1), ENTRY(4 * p + 2), ENTRY(4 * p + 3)}
#else
#define RG_PACK 2
#define RG_PACK_OF(ENTRY, p) {ENTRY(2 * p), ENTRY(2 * p + 1)}
#endif

typedef double rg_pack __attribute__((vector_size(8 * RG_PACK), may_alias));

enum {
    RG_PACKS = RG_ROW / RG_PACK
};

#if defined __SANITIZE_ADDRESS__ || defined __SANITIZE_THREAD__
#define RG_WHOLLY_UNROLLED /* With a check at each access, it would take long to compile. */
#else
#define RG_WHOLLY_UNROLLED _Pragma("GCC unroll 32")
#endif

/* Each pack `p` that holds one of the first `count` entries. */
#define RG_EACH_PACK(count) RG_WHOLLY_UNROLLED for (int p = 0; p * RG_PACK < (count); p++)
#define RG_IN_PACKS(numbers) ((rg_pack *)(numbers))
#define RG_ENTRY(packs, i) (packs)[(i) / RG_PACK][(i) % RG_PACK]
