/* The elementary functions of lanes.h, each within 4 units in the last place.
 *
 * Each reduces its argument to the interval of a polynomial, with no branch and no table look-up.
 * Lanes outside its usual range are then replaced by libm's results, so a lane never depends on its
 * neighbours. The bounds hold whether or not the compiler fuses products with sums.
 */
#include "common/lanes.h"

#if RG_LANES > 1

#include "common/polynomials.h"

#define HOT __attribute__((always_inline)) static inline
/* What only the rarer functions share is compiled once, which halves this file's time. */
#define SHARED __attribute__((noinline)) RG_VECTOR_CALL static

typedef uint64_t word __attribute__((vector_size(8 * RG_LANES)));

#define PI 3.141592653589793
#define SQRT_2 1.4142135623730951
/* Adding this rounds a number to a whole one, which is then in the sum's lowest bits. */
#define ROUNDER 0x1.8p52
static const double LARGEST_EXPONENT = 700;
/* Between these, squares neither overflow nor lose digits. */
static const double TINY = 1e-140, HUGE_NUMBER = 1e140;

/* Hides a table's numbers from the compiler, which would load each from an address of its own. */
HOT const void *table(const void *numbers) {
    __asm__("" : "+r"(numbers));
    return numbers;
}

/* Estrin's scheme, for up to 16 terms. A tyre's functions each wait for the one before, so the
 * length of the chain of sums counts for more than their number. */
HOT rg_real polynomial(const rg_real *coefficients, int terms, rg_real x) {
    const rg_real *c = table(coefficients);
    rg_real sums[8];
    RG_UNROLLED for (int i = 0; i < terms; i += 2) {
        sums[i / 2] = c[i];
        if (i + 1 < terms) {
            sums[i / 2] += x * c[i + 1];
        }
    }
    RG_UNROLLED for (int step = 1; step <= 4; step *= 2) {
        x *= x;
        RG_UNROLLED for (int i = 0; i < 8; i++) {
            if (i % (2 * step) == 0 && 2 * (i + step) < terms) {
                sums[i] += x * sums[i + step];
            }
        }
    }
    return sums[0];
}
#define POLYNOMIAL(coefficients, x)                                                                \
    polynomial(coefficients, sizeof coefficients / sizeof(rg_real), x)

HOT rg_real only(rg_bits mask, rg_real x) {
    return (rg_real)(mask & (rg_bits)x);
}

/* Negates the lanes in which `sign` has its highest bit. */
HOT rg_real flipped(rg_real x, word sign) {
    return (rg_real)((word)x ^ (sign >> 63 << 63));
}

HOT rg_bits below(rg_real x, double limit) {
    return (rg_bits)(x < limit);
}

HOT rg_bits between(rg_real x, double low, double high) {
    return (rg_bits)(x > low) & below(x, high);
}

SHARED rg_real mend(rg_real result, rg_bits usual, rg_real x, double (*of_libm)(double)) {
    for (int lane = 0; lane < RG_LANES; lane++) {
        result[lane] = usual[lane] ? result[lane] : of_libm(x[lane]);
    }
    return result;
}

SHARED rg_real mend_binary(rg_real result, rg_bits usual, rg_real x, rg_real y,
                           double (*of_libm)(double, double)) {
    for (int lane = 0; lane < RG_LANES; lane++) {
        result[lane] = usual[lane] ? result[lane] : of_libm(x[lane], y[lane]);
    }
    return result;
}

HOT bool is_rare(rg_bits usual) {
    return __builtin_expect(!rg_all(usual), 0);
}

HOT rg_real or_libm(rg_real result, rg_bits usual, rg_real x, double (*of_libm)(double)) {
    return is_rare(usual) ? mend(result, usual, x, of_libm) : result;
}

/* The sine and the cosine. Each is one of two polynomials in the distance from the nearest quarter
 * turn, so neither exceeds 1. */
typedef struct circular {
    rg_real sine, cosine;
    rg_bits usual;
} circular;

HOT circular circular_of(rg_real x) {
    static const struct constants {
        rg_real sign, quarters_in_radian, rounder, largest;
    } CONSTANTS = {RG_IN_ALL_LANES(-0.0), RG_IN_ALL_LANES(2 / PI), RG_IN_ALL_LANES(ROUNDER),
                   RG_IN_ALL_LANES(8192)};
    const struct constants *c = table(&CONSTANTS);
    const rg_real size = only(~(rg_bits)c->sign, x), *half_pi = table(HALF_PI);
    const rg_real rounded = size * c->quarters_in_radian + c->rounder,
                  quarters = rounded - c->rounder;
    const rg_real r = size - quarters * half_pi[0] - quarters * half_pi[1] - quarters * half_pi[2];
    const rg_real square = r * r;
    const rg_real sine = r + r * square * POLYNOMIAL(SIN, square);
    const rg_real cosine = 1.0 + square * POLYNOMIAL(COS, square);
    const word odd = (word)rounded << 63, second_half = (word)rounded << 62;
    const rg_bits swapped = (rg_bits)odd < 0;
    return (circular){
        (rg_real)((word)rg_select(swapped, cosine, sine) ^
                  ((second_half ^ (word)x) & (word)c->sign)),
        (rg_real)((word)rg_select(swapped, sine, cosine) ^ ((second_half ^ odd) & (word)c->sign)),
        (rg_bits)(size < c->largest),
    };
}

RG_VECTOR_CALL rg_real rg_sin(rg_real x) {
    const circular of = circular_of(x);
    return or_libm(of.sine, of.usual, x, sin);
}

RG_VECTOR_CALL rg_real rg_cos(rg_real x) {
    const circular of = circular_of(x);
    return or_libm(of.cosine, of.usual, x, cos);
}

RG_VECTOR_CALL rg_real rg_tan(rg_real x) {
    const circular of = circular_of(x);
    return or_libm(of.sine / of.cosine, of.usual, x, tan);
}

/* Apart, so that the usual case needs no stack frame. */
SHARED rg_real sine_and_cosine_apart(rg_real x, rg_real *cosine) {
    *cosine = rg_cos(x);
    return rg_sin(x);
}

RG_VECTOR_CALL rg_real rg_sincos(rg_real x, rg_real *cosine) {
    const circular of = circular_of(x);
    if (is_rare(of.usual)) {
        return sine_and_cosine_apart(x, cosine);
    }
    *cosine = of.cosine;
    return of.sine;
}

static const struct angle_constants {
    rg_real sign, one, low_slope, high_slope, eighth_turn;
} ANGLE_CONSTANTS = {RG_IN_ALL_LANES(-0.0), RG_IN_ALL_LANES(1), RG_IN_ALL_LANES(SQRT_2 - 1),
                     RG_IN_ALL_LANES(SQRT_2 + 1), RG_IN_ALL_LANES(PI / 4)};

/* The angle of a point in the first quadrant, which is first turned back by an eighth of a turn for
 * each of the two slopes that it lies above. */
HOT rg_real angle_of(const struct angle_constants *c, rg_real y, rg_real x, rg_bits above_low,
                     rg_bits above_high) {
    const rg_real t =
        (only(~above_high, y) - only(above_low, x)) / (only(~above_high, x) + only(above_low, y));
    const rg_real turned = only(above_low, c->eighth_turn) + only(above_high, c->eighth_turn);
    return (turned + t) + t * (t * t) * POLYNOMIAL(ATAN, t * t);
}

RG_VECTOR_CALL rg_real rg_atan(rg_real x) {
    const struct angle_constants *c = table(&ANGLE_CONSTANTS);
    const rg_real size = only(~(rg_bits)c->sign, x);
    const rg_real angle =
        angle_of(c, size, c->one, (rg_bits)(size > c->low_slope), (rg_bits)(size > c->high_slope));
    return (rg_real)((word)angle | ((word)x & (word)c->sign));
}

SHARED rg_real signed_angle_of(rg_real y, rg_real x) {
    const struct angle_constants *c = table(&ANGLE_CONSTANTS);
    const rg_real up = rg_fabs(y), along = rg_fabs(x);
    const rg_real angle = angle_of(c, up, along, (rg_bits)(up > c->low_slope * along),
                                   (rg_bits)(up > c->high_slope * along));
    return flipped(rg_select(below(x, 0), PI - angle, angle), (word)y);
}

RG_VECTOR_CALL rg_real rg_atan2(rg_real y, rg_real x) {
    const rg_bits usual = between(rg_fabs(x) + rg_fabs(y), TINY, HUGE_NUMBER);
    const rg_real angle = signed_angle_of(y, x);
    return is_rare(usual) ? mend_binary(angle, usual, y, x, atan2) : angle;
}

RG_VECTOR_CALL rg_real rg_asin(rg_real x) {
    return signed_angle_of(x, rg_sqrt((1.0 - x) * (1.0 + x)));
}

RG_VECTOR_CALL rg_real rg_acos(rg_real x) {
    return signed_angle_of(rg_sqrt((1.0 - x) * (1.0 + x)), x);
}

RG_VECTOR_CALL rg_real rg_hypot(rg_real x, rg_real y) {
    const rg_real length = rg_sqrt(x * x + y * y);
    const rg_bits usual = between(length, TINY, HUGE_NUMBER);
    return is_rare(usual) ? mend_binary(length, usual, x, y, hypot) : length;
}

/* exp(x + small) - less, for |x| < LARGEST_EXPONENT. A power of two is taken out. */
SHARED rg_real exponential(rg_real x, rg_real small, double less) {
    const rg_real rounded = x * 1.4426950408889634 + ROUNDER, twos = rounded - ROUNDER;
    const rg_real r = (x - twos * LOG_2[0]) + (small - twos * LOG_2[1]);
    const rg_real power = (rg_real)(((word)rounded + 1023) << 52);
    return (power - less) + power * (r + r * r * POLYNOMIAL(EXP, r));
}

RG_VECTOR_CALL rg_real rg_exp(rg_real x) {
    return or_libm(exponential(x, rg_constant(0), 0), below(rg_fabs(x), LARGEST_EXPONENT), x, exp);
}

RG_VECTOR_CALL rg_real rg_expm1(rg_real x) {
    const rg_real result = flipped(rg_fabs(exponential(x, rg_constant(0), 1)), (word)x);
    return or_libm(result, below(rg_fabs(x), LARGEST_EXPONENT), x, expm1);
}

RG_VECTOR_CALL rg_real rg_sinh(rg_real x) {
    const rg_real size = rg_fabs(x), e = exponential(size, rg_constant(0), 1);
    const rg_real result = flipped(0.5 * (e + e / (e + 1.0)), (word)x);
    return or_libm(result, below(size, LARGEST_EXPONENT), x, sinh);
}

RG_VECTOR_CALL rg_real rg_cosh(rg_real x) {
    const rg_real size = rg_fabs(x), e = exponential(size, rg_constant(0), 0);
    return or_libm(0.5 * e + 0.5 / e, below(size, LARGEST_EXPONENT), x, cosh);
}

/* NaN stays. */
HOT rg_real at_most(rg_real x, double limit) {
    return rg_select((rg_bits)(x > limit), rg_constant(limit), x);
}

RG_VECTOR_CALL rg_real rg_tanh(rg_real x) {
    const rg_real e = exponential(2.0 * at_most(rg_fabs(x), 20), rg_constant(0), 1);
    return flipped(e / (e + 2.0), (word)x);
}

RG_VECTOR_CALL rg_real rg_erf(rg_real x) {
    const rg_real size = at_most(rg_fabs(x), 6), square = size * size;
    const rg_real near = size + size * POLYNOMIAL(ERF, square);
    const rg_real scaled = POLYNOMIAL(ERFC, (size - 2.5) / (size + 2.5));
    const rg_real far = 1.0 - scaled * exponential(-square, rg_constant(0), 0);
    return flipped(rg_select(below(size, 1), near, far), (word)x);
}

/* A normal, positive number as 2^twos (1 + f), with 1 + f within a factor sqrt(2) of 1. Then
 * log(1 + f) = 2 atanh(s) = 2 s + s tail. */
typedef struct factored {
    rg_real twos, f, s, tail;
} factored;

HOT factored factored_of(rg_real x) {
    const word one = (word)rg_constant(1);
    const word exponent = ((word)x + (one - (word)rg_constant(SQRT_2 / 2))) >> 52;
    const rg_real f = (rg_real)((word)x - (exponent << 52) + one) - 1.0, s = f / (2.0 + f);
    const rg_real twos = (rg_real)(exponent | (word)rg_constant(ROUNDER)) - (ROUNDER + 1023);
    return (factored){twos, f, s, s * s * POLYNOMIAL(ATANH, s * s)};
}

/* log(x) + small. As 2 s = f - s f, the largest term is exact. */
SHARED rg_real logarithm(rg_real x, rg_real small) {
    const factored of = factored_of(x);
    const rg_real rest = (small + of.twos * LOG_2[1]) - of.s * (of.f - of.tail);
    return of.twos * LOG_2[0] + (of.f + rest);
}

/* log(1 + x), with what the sum rounds away. */
SHARED rg_real logarithm_of_one_plus(rg_real x) {
    const rg_real sum = 1.0 + x;
    return logarithm(sum, (x - (sum - 1.0)) / sum);
}

RG_VECTOR_CALL rg_real rg_log(rg_real x) {
    return or_libm(logarithm(x, rg_constant(0)), between(x, 0x1p-1022, INFINITY), x, log);
}

RG_VECTOR_CALL rg_real rg_log1p(rg_real x) {
    const rg_real result = flipped(rg_fabs(logarithm_of_one_plus(x)), (word)x);
    return or_libm(result, between(x, -1, INFINITY), x, log1p);
}

RG_VECTOR_CALL rg_real rg_asinh(rg_real x) {
    const rg_real size = rg_fabs(x), excess = size + x * x / (1.0 + rg_sqrt(1.0 + x * x));
    const rg_real result = flipped(logarithm_of_one_plus(excess), (word)x);
    return or_libm(result, below(size, HUGE_NUMBER), x, asinh);
}

RG_VECTOR_CALL rg_real rg_acosh(rg_real x) {
    const rg_real excess = (x - 1.0) + rg_sqrt((x - 1.0) * (x + 1.0));
    return or_libm(logarithm_of_one_plus(excess), between(x, 1, HUGE_NUMBER), x, acosh);
}

RG_VECTOR_CALL rg_real rg_atanh(rg_real x) {
    const rg_real size = rg_fabs(x), twice = logarithm_of_one_plus(2.0 * size / (1.0 - size));
    return or_libm(flipped(0.5 * twice, (word)x), below(size, 1), x, atanh);
}

/* The first 26 bits. The product of two such numbers is exact. */
HOT rg_real head_of(rg_real x) {
    return (rg_real)((word)x >> 27 << 27);
}

/* exp(y log x). That magnifies the logarithm's error by the exponent, so the logarithm is kept as a
 * head and a rest, whose six more bits serve exponents up to 32. */
RG_VECTOR_CALL rg_real rg_pow(rg_real x, rg_real y) {
    const factored of = factored_of(x);
    const rg_real divisor = 2.0 + of.f, d = head_of(divisor), s = head_of(of.s);
    const rg_real rest_of_s = ((of.f - s * d) - s * (of.f - (d - 2.0))) / divisor;
    const rg_real whole = of.twos * LOG_2[0];
    const rg_real small = (2.0 * rest_of_s + of.twos * LOG_2[1]) + of.s * of.tail;
    const rg_real head = head_of(whole + 2.0 * s + small), rest = (whole - head) + 2.0 * s + small;

    const rg_real exponent = head_of(y) * head;
    const rg_real power = exponential(exponent, (y - head_of(y)) * head + y * rest, 0);
    const rg_bits usual = between(x, 0x1p-1022, INFINITY) & below(rg_fabs(exponent), 32);
    return is_rare(usual) ? mend_binary(power, usual, x, y, pow) : power;
}

#endif
