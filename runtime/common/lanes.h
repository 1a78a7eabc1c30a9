/* The number type of a kernel: RG_LANES doubles, one for each collocation point.
 *
 * The same generated code is compiled once with one lane and once with the machine's width.
 */
#pragma once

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

#else

#define RG_LANE(value, lane) (value)[lane]
#define RG_KERNEL(name) name##_vector
typedef double rg_real __attribute__((vector_size(8 * RG_LANES), aligned(8), may_alias));
typedef int64_t rg_bits __attribute__((vector_size(8 * RG_LANES)));

/* RG_LIBMVEC_NAME follows the x86-64 vector function ABI. */
#if RG_LANES == 8
#define RG_LIBMVEC_NAME(name) _ZGVeN8##name
#elif RG_LANES == 4
#define RG_LIBMVEC_NAME(name) _ZGVdN4##name
#else
#error "RG_LANES must be 1, 4 (AVX2) or 8 (AVX-512)"
#endif

/* GCC omits this below -O2, and all SSE code that follows, a library's too, runs at half speed. */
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

/* A comparison of vectors gives a mask, where CasADi expects 1 or 0. */
#define rg_truth(mask) ((rg_real)((rg_bits)(mask) & (rg_bits)rg_constant(1.0)))
#define rg_where(condition, value) ((rg_real)((rg_bits)((condition) != 0.0) & (rg_bits)(value)))

static inline rg_real rg_fmin(rg_real x, rg_real y) {
    const rg_bits first = (rg_bits)(x < y) | (rg_bits)(y != y);
    return (rg_real)(((rg_bits)x & first) | ((rg_bits)y & ~first));
}

static inline rg_real rg_fmax(rg_real x, rg_real y) {
    return -rg_fmin(-x, -y);
}

#ifdef RG_HAVE_LIBMVEC
#define RG_UNARY(name)                                                                             \
    __attribute__((const)) rg_real RG_LIBMVEC_NAME(v_##name)(rg_real);                             \
    __attribute__((unused)) static inline rg_real rg_##name(rg_real x) {                           \
        return RG_LIBMVEC_NAME(v_##name)(x);                                                       \
    }
#define RG_BINARY(name)                                                                            \
    __attribute__((const)) rg_real RG_LIBMVEC_NAME(vv_##name)(rg_real, rg_real);                   \
    __attribute__((unused)) static inline rg_real rg_##name(rg_real x, rg_real y) {                \
        return RG_LIBMVEC_NAME(vv_##name)(x, y);                                                   \
    }
#else
/* glibc before 2.35 lacks most vector functions. */
#define RG_BY_LANE(name, parameters, ...)                                                          \
    __attribute__((unused, noinline)) static rg_real rg_##name parameters {                        \
        for (int lane = 0; lane < RG_LANES; lane++) {                                              \
            x[lane] = name(__VA_ARGS__);                                                           \
        }                                                                                          \
        return x;                                                                                  \
    }
#define RG_UNARY(name) RG_BY_LANE(name, (rg_real x), x[lane])
#define RG_BINARY(name) RG_BY_LANE(name, (rg_real x, rg_real y), x[lane], y[lane])
#endif

#endif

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
