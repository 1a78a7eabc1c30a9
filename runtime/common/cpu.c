#include "common/cpu.h"

bool rg_cpu_has_lanes(int lanes) {
#ifdef __x86_64__
    if (lanes == 8) {
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
    }
    if (lanes == 4) {
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    }
#elif defined __aarch64__
    if (lanes == 2) {
        return true; /* NEON is part of the architecture. */
    }
#endif
    return lanes == 1;
}

void rg_note_missing_instructions(rg_settings *settings, int lanes) {
    settings->message[0] = '\0';
    if (!rg_cpu_has_lanes(lanes)) {
        rg_say(settings, RG_OK,
               "This CPU lacks %s, so the slower scalar kernels run. Build the library again here.",
               lanes == 8 ? "AVX-512" : "AVX2");
    }
}
