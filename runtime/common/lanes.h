/* The number type of a kernel: RG_LANES doubles, one for each collocation point.
 *
 * The same generated code is compiled once with one lane and once with the machine's width: 2 for
 * NEON, 4 for AVX2 and 8 for AVX-512. Any width compiles for any CPU, though slowly for a narrower
 * one. Code of more than one lane links to elementary.c, compiled with the same flags.
 */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#ifndef RG_LANES
#define RG_LANES 1
#endif

#define RG_UNROLLED _Pragma("GCC unroll 8")

/* The initialiser of an rg_real whose lanes are OF(0, ...), OF(1, ...) and so on. */
#if RG_LANES == 1
#define RG_BY_LANE(OF, ...) {OF(0, __VA_ARGS__)}
#elif RG_LANES == 2
#define RG_BY_LANE(OF, ...) {OF(0, __VA_ARGS__), OF(1, __VA_ARGS__)}
#elif RG_LANES == 4
#define RG_BY_LANE(OF, ...)                                                                        \
    {OF(0, __VA_ARGS__), OF(1, __VA_ARGS__), OF(2, __VA_ARGS__), OF(3, __VA_ARGS__)}
#elif RG_LANES == 8
#define RG_BY_LANE(OF, ...)                                                                        \
    {OF(0, __VA_ARGS__), OF(1, __VA_ARGS__), OF(2, __VA_ARGS__), OF(3, __VA_ARGS__),               \
     OF(4, __VA_ARGS__), OF(5, __VA_ARGS__), OF(6, __VA_ARGS__), OF(7, __VA_ARGS__)}
#else
#error "RG_LANES must be 1, 2, 4 or 8"
#endif
#define RG_SAME(lane, value) value
#define RG_IN_ALL_LANES(value) RG_BY_LANE(RG_SAME, value)

/* How many values of rg_real the CPU's registers hold. */
#if defined __aarch64__
#define RG_REGISTERS (RG_LANES <= 2 ? 32 : 64 / RG_LANES)
#else
#define RG_REGISTERS (RG_LANES == 8 ? 32 : 16)
#endif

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
#define rg_truth(condition) (condition)
#define rg_where(condition, value) ((condition) ? (value) : 0)
#define rg_fabs fabs
#define rg_sqrt sqrt
#define rg_fmin fmin
#define rg_fmax fmax
#define RG_INLINED __attribute__((always_inline, unused)) static inline
#define RG_UNARY(name)                                                                             \
    RG_INLINED double rg_##name(double x) {                                                        \
        return name(x);                                                                            \
    }
#define RG_BINARY(name)                                                                            \
    RG_INLINED double rg_##name(double x, double y) {                                              \
        return name(x, y);                                                                         \
    }

RG_UNARY(sin)
RG_UNARY(cos)
RG_UNARY(tan)
RG_UNARY(asin)
RG_UNARY(acos)
RG_UNARY(atan)
RG_UNARY(sinh)
RG_UNARY(cosh)
RG_UNARY(tanh)
RG_UNARY(asinh)
RG_UNARY(acosh)
RG_UNARY(atanh)
RG_UNARY(exp)
RG_UNARY(expm1)
RG_UNARY(log)
RG_UNARY(log1p)
RG_UNARY(erf)
RG_BINARY(atan2)
RG_BINARY(hypot)
RG_BINARY(pow)

RG_INLINED double rg_sincos(double x, double *cosine) {
    *cosine = cos(x);
    return sin(x);
}

#else

#define RG_LANE(value, lane) (value)[lane]
#define RG_KERNEL(name) name##_vector
typedef double rg_real __attribute__((vector_size(8 * RG_LANES), aligned(8), may_alias));
typedef int64_t rg_bits __attribute__((vector_size(8 * RG_LANES)));

#ifdef __AVX__
/* GCC omits this below -O2, and all SSE code that follows, a library's too, runs at half speed. */
#define rg_end_kernel __builtin_ia32_vzeroupper
#else
#define rg_end_kernel() ((void)0)
#endif

#define rg_constant(value) ((double)(value) - (rg_real){0})

/* Not from <immintrin.h> or <arm_neon.h>, which take longer to read than a small kernel takes to
 * compile. */
static inline rg_real rg_sqrt(rg_real x) {
#if (RG_LANES <= 4 && defined __AVX__) || defined __AVX512F__
    __asm__("vsqrtpd %0, %0" : "+v"(x));
#elif RG_LANES == 2 && defined __aarch64__
    __asm__("fsqrt %0.2d, %0.2d" : "+w"(x));
#else
    for (int lane = 0; lane < RG_LANES; lane++) {
        x[lane] = sqrt(x[lane]);
    }
#endif
    return x;
}

/* Whether a comparison holds in every lane. */
static inline bool rg_all(rg_bits mask) {
#if RG_LANES == 4 && defined __AVX__
    return __builtin_ia32_movmskpd256((rg_real)mask) == 15;
#elif RG_LANES == 8 && defined __AVX__
    typedef double half __attribute__((vector_size(32)));
    typedef int64_t half_bits __attribute__((vector_size(32)));
    const union {
        rg_bits whole;
        half_bits halves[2];
    } of = {mask};
    return __builtin_ia32_movmskpd256((half)(of.halves[0] & of.halves[1])) == 15;
#else
    int64_t all = -1;
    RG_UNROLLED for (int lane = 0; lane < RG_LANES; lane++) {
        all &= mask[lane];
    }
    return all;
#endif
}

static inline rg_real rg_select(rg_bits mask, rg_real where_set, rg_real elsewhere) {
    return (rg_real)(((rg_bits)where_set & mask) | ((rg_bits)elsewhere & ~mask));
}

static inline rg_real rg_fabs(rg_real x) {
    return (rg_real)((rg_bits)x & INT64_MAX);
}

static inline rg_real rg_sign(rg_real x) {
    const rg_bits nonzero = (rg_bits)(x < 0.0) | (rg_bits)(x > 0.0);
    const rg_bits unit = ((rg_bits)x & INT64_MIN) | (rg_bits)rg_constant(1.0);
    return (rg_real)((unit & nonzero) | ((rg_bits)x & ~nonzero));
}

/* A comparison of vectors gives a mask, where CasADi expects 1 or 0. */
#define rg_truth(mask) ((rg_real)((rg_bits)(mask) & (rg_bits)rg_constant(1.0)))
#define rg_where(condition, value) ((rg_real)((rg_bits)((condition) != 0.0) & (rg_bits)(value)))

static inline rg_real rg_fmin(rg_real x, rg_real y) {
    return rg_select((rg_bits)(x < y) | (rg_bits)(y != y), x, y);
}

static inline rg_real rg_fmax(rg_real x, rg_real y) {
    return -rg_fmin(-x, -y);
}

#ifdef __aarch64__
/* A call then leaves half of the vector registers alone, where it would leave none whole. */
#define RG_VECTOR_CALL __attribute__((aarch64_vector_pcs))
#else
#define RG_VECTOR_CALL
#endif
#define RG_ELEMENTARY __attribute__((const)) RG_VECTOR_CALL

RG_ELEMENTARY rg_real rg_sin(rg_real x);
RG_ELEMENTARY rg_real rg_cos(rg_real x);
RG_ELEMENTARY rg_real rg_tan(rg_real x);
RG_ELEMENTARY rg_real rg_asin(rg_real x);
RG_ELEMENTARY rg_real rg_acos(rg_real x);
RG_ELEMENTARY rg_real rg_atan(rg_real x);
RG_ELEMENTARY rg_real rg_sinh(rg_real x);
RG_ELEMENTARY rg_real rg_cosh(rg_real x);
RG_ELEMENTARY rg_real rg_tanh(rg_real x);
RG_ELEMENTARY rg_real rg_asinh(rg_real x);
RG_ELEMENTARY rg_real rg_acosh(rg_real x);
RG_ELEMENTARY rg_real rg_atanh(rg_real x);
RG_ELEMENTARY rg_real rg_exp(rg_real x);
RG_ELEMENTARY rg_real rg_expm1(rg_real x);
RG_ELEMENTARY rg_real rg_log(rg_real x);
RG_ELEMENTARY rg_real rg_log1p(rg_real x);
RG_ELEMENTARY rg_real rg_erf(rg_real x);
RG_ELEMENTARY rg_real rg_atan2(rg_real y, rg_real x);
RG_ELEMENTARY rg_real rg_hypot(rg_real x, rg_real y);
RG_ELEMENTARY rg_real rg_pow(rg_real x, rg_real y);
/* Returns the sine. The two have the bits of rg_sin and rg_cos, for little more than one's work. */
RG_VECTOR_CALL rg_real rg_sincos(rg_real x, rg_real *cosine);

#endif

/* a * b + c, rounded once where the CPU can. Below -O2, GCC never fuses these by itself. */
#if RG_LANES == 4 && defined __FMA__
#define rg_fma __builtin_ia32_vfmaddpd256
#elif RG_LANES == 8 && defined __AVX512F__
/* In all lanes, and with the present rounding mode. */
#define rg_fma(a, b, c) __builtin_ia32_vfmaddpd512_mask(a, b, c, 0xff, 4)
#elif RG_LANES == 2 && defined __aarch64__ && !defined __clang__
#define rg_fma __builtin_aarch64_fmav2df
#elif RG_LANES == 1 && defined __FP_FAST_FMA
#define rg_fma __builtin_fma
#else
#define rg_fma(a, b, c) ((a) * (b) + (c))
#endif

/* Or GCC loads a value again for each use, and AVX2 waits for the loads. */
static inline rg_real rg_in_register(rg_real value) {
#if RG_LANES == 4 && defined __AVX__
    __asm__("" : "+x"(value));
#endif
    return value;
}
