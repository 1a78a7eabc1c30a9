/* The number type of a kernel: RG_LANES doubles, one for each collocation point.
 *
 * The same generated code is compiled once with one lane and once with the machine's width.
 */
#ifndef RG_LANES_H
#define RG_LANES_H

#include <math.h>
#include <stdint.h>

#ifndef RG_LANES
#define RG_LANES 1
#endif

#define RG_UNROLLED _Pragma("GCC unroll 8")

#if RG_LANES == 1

#define RG_LANE(value, lane) (value)
#define RG_KERNEL(name) name##_scalar
typedef double rg_real;

static inline double rg_constant(double value) {
    return value;
}

static inline double rg_sign(double x) {
    return x < 0 ? -1.0 : x > 0 ? 1.0 : x;
}

#define rg_end_kernel() ((void)0)
#define rg_fabs fabs
#define rg_sqrt sqrt
#define rg_sin sin
#define rg_cos cos
#define rg_tan tan
#define rg_atan atan

#else

#define RG_LANE(value, lane) (value)[lane]
#define RG_KERNEL(name) name##_vector
typedef double rg_real __attribute__((vector_size(8 * RG_LANES), aligned(8), may_alias));
typedef int64_t rg_bits __attribute__((vector_size(8 * RG_LANES)));

/* RG_LIBMVEC_NAME follows the x86-64 vector function ABI. */
#if RG_LANES == 8
#define RG_LIBMVEC_NAME(name) _ZGVeN8v_##name
#elif RG_LANES == 4
#define RG_LIBMVEC_NAME(name) _ZGVdN4v_##name
#else
#error "RG_LANES must be 1, 4 (AVX2) or 8 (AVX-512)"
#endif

/* GCC omits this below -O2, and all SSE code that follows, IPOPT's too, then runs at half speed. */
#define rg_end_kernel __builtin_ia32_vzeroupper

#define rg_constant(value) ((double)(value) - (rg_real){0})

/* Not from <immintrin.h>, which takes longer to read than a small kernel takes to compile. */
static inline rg_real rg_sqrt(rg_real x) {
    __asm__("vsqrtpd %0, %0" : "+v"(x));
    return x;
}

static inline rg_real rg_fabs(rg_real x) {
    return (rg_real)((rg_bits)x & INT64_MAX);
}

static inline rg_real rg_sign(rg_real x) {
    const rg_bits nonzero = (rg_bits)(x < 0.0) | (rg_bits)(x > 0.0);
    const rg_bits unit = ((rg_bits)x & INT64_MIN) | (rg_bits)rg_constant(1.0);
    return (rg_real)((unit & nonzero) | ((rg_bits)x & ~nonzero));
}

#ifdef RG_HAVE_LIBMVEC
#define RG_ELEMENTARY(name)                                                                        \
    __attribute__((const)) rg_real RG_LIBMVEC_NAME(name)(rg_real);                                 \
    __attribute__((unused)) static inline rg_real rg_##name(rg_real x) {                           \
        return RG_LIBMVEC_NAME(name)(x);                                                           \
    }
#else
/* glibc before 2.35 lacks most vector functions. */
#define RG_ELEMENTARY(name)                                                                        \
    __attribute__((unused, noinline)) static rg_real rg_##name(rg_real x) {                        \
        for (int lane = 0; lane < RG_LANES; lane++) {                                              \
            x[lane] = name(x[lane]);                                                               \
        }                                                                                          \
        return x;                                                                                  \
    }
#endif

RG_ELEMENTARY(sin)
RG_ELEMENTARY(cos)
RG_ELEMENTARY(tan)
RG_ELEMENTARY(atan)

#endif

#endif
