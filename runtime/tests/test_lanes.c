/* Each lane of a vector function agrees with libm, whatever the other lanes hold.
 *
 * An argument gives the number of random vectors for each range, and prints the worst errors. */
#include <float.h>
#include <string.h>

#include "check.h"
#include "common/lanes.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

static const double MOST_ULPS = 4, HALF_PI = 1.5707963267948966;

typedef struct function {
    const char *name;
    rg_real (*ours)(rg_real, rg_real);
    double (*of_libm)(double, double);
    long double (*exact)(long double, long double);
} function;

/* clang-format off */
#define UNARY(F)                                                                                   \
    F(sqrt, x)                                                                                     \
    F(fabs, x)                                                                                     \
    F(sin, x)                                                                                      \
    F(cos, x) F(tan, x) F(asin, x) F(acos, x) F(atan, x) F(sinh, x) F(cosh, x) F(tanh, x)          \
    F(asinh, x) F(acosh, x) F(atanh, x) F(exp, x) F(expm1, x) F(log, x) F(log1p, x) F(erf, x)
/* clang-format on */
#define BINARY(F) F(atan2, x, y) F(hypot, x, y) F(pow, x, y)
#define DEFINE(name, ...)                                                                          \
    static rg_real our_##name(rg_real x, rg_real y) {                                              \
        (void)y;                                                                                   \
        return rg_##name(__VA_ARGS__);                                                             \
    }                                                                                              \
    static double libm_##name(double x, double y) {                                                \
        (void)y;                                                                                   \
        return name(__VA_ARGS__);                                                                  \
    }                                                                                              \
    static long double exact_##name(long double x, long double y) {                                \
        (void)y;                                                                                   \
        return name##l(__VA_ARGS__);                                                               \
    }
#define ENTRY(name, ...) {#name, our_##name, libm_##name, exact_##name},

UNARY(DEFINE)
BINARY(DEFINE)
static const function FUNCTIONS[] = {UNARY(ENTRY) BINARY(ENTRY)};

/* Where a function changes its method, or has a value that the C standard prescribes. */
static const double EDGES[] = {0,
                               DBL_TRUE_MIN,
                               DBL_MIN,
                               1e-140,
                               1e-9,
                               0.3465735902799726,
                               0.41421356237309503,
                               0.5,
                               0.7071067811865476,
                               1,
                               1.4142135623730951,
                               2,
                               2.414213562373095,
                               3,
                               6,
                               20,
                               32,
                               700,
                               709.78,
                               710.4,
                               745,
                               8192,
                               0x1p53,
                               1e140,
                               DBL_MAX,
                               INFINITY,
                               NAN};

static uint64_t random_bits(uint64_t *seed) {
    *seed = *seed * 6364136223846793005u + 1442695040888963407u;
    return *seed ^ *seed >> 32;
}

static double uniform(uint64_t *seed) {
    return (double)(random_bits(seed) >> 11) * 0x1p-52 - 1;
}

enum {
    RANGES = 8
};

static double draw(uint64_t *seed, int range) {
    const uint64_t bits = random_bits(seed);
    const double u = uniform(seed);
    double any;
    memcpy(&any, &bits, sizeof any);
    switch (range) {
    case 0:
        return u;
    case 1:
        return 7 * u;
    case 2:
        return 800 * u;
    case 3:
        return ldexp(u, (int)(bits % 100) - 70);
    case 4:
        return 1 + ldexp(u, -(int)(bits % 54));
    case 5:
        return round(6000 * u) * HALF_PI; /* Here the reduction cancels most. */
    case 6:
        return copysign(EDGES[bits % COUNT(EDGES)], u) * (1 + 1e-15 * uniform(seed));
    default:
        return isnan(any) ? NAN : any;
    }
}

static bool same(double a, double b) {
    return isnan(a) ? isnan(b) : a == b && !signbit(a) == !signbit(b);
}

/* Returns the largest error among the lanes. */
static double check(const function *f, rg_real x, rg_real y) {
    const rg_real all = f->ours(x, y);
    double worst = 0;
    for (int lane = 0; lane < RG_LANES; lane++) {
        const double a = RG_LANE(x, lane), b = RG_LANE(y, lane), ours = RG_LANE(all, lane);
        const double rounded = f->of_libm(a, b);
        const rg_real alone = f->ours(rg_constant(a), rg_constant(b));
        double error = same(ours, rounded) ? 0 : INFINITY;
        if (isfinite(rounded) && rounded != 0) {
            const double ulp = fmax(ldexp(DBL_EPSILON, ilogb(rounded)), DBL_TRUE_MIN);
            error = (double)(fabsl(ours - f->exact(a, b)) / ulp);
        }
        if (!(error <= MOST_ULPS) || !same(ours, RG_LANE(alone, 0))) {
            fprintf(stderr, "%s(%a, %a) is %a, and %a alone, but libm has %a\n", f->name, a, b,
                    ours, RG_LANE(alone, 0), rounded);
            exit(1);
        }
        worst = fmax(worst, error);
    }
    return worst;
}

static double edge(int index) {
    return index % 2 ? -EDGES[index / 2] : EDGES[index / 2];
}

static double worst_error(const function *f, bool is_binary, int vectors) {
    double worst = 0;
    for (int i = 0; i < 2 * COUNT(EDGES); i++) {
        for (int j = 0; j < (is_binary ? 2 * COUNT(EDGES) : 1); j++) {
            worst = fmax(worst, check(f, rg_constant(edge(i)), rg_constant(edge(j))));
        }
    }
    uint64_t seed = 1;
    for (int i = 0; i < vectors * RANGES; i++) {
        rg_real x = {0}, y = {0};
        for (int lane = 0; lane < RG_LANES; lane++) {
            RG_LANE(x, lane) = draw(&seed, random_bits(&seed) % RANGES);
            RG_LANE(y, lane) = draw(&seed, random_bits(&seed) % RANGES);
        }
        worst = fmax(worst, check(f, x, y));
    }
    return worst;
}

static void the_exact_operations_are_exact(void) {
    uint64_t seed = 2;
    for (int i = 0; i < 4000; i++) {
        rg_real x = {0}, y = {0}, cosine;
        for (int lane = 0; lane < RG_LANES; lane++) {
            const int index = random_bits(&seed) % (2 * COUNT(EDGES));
            RG_LANE(x, lane) = i % 2 ? edge(index) : draw(&seed, i / 2 % RANGES);
            RG_LANE(y, lane) = edge(random_bits(&seed) % (2 * COUNT(EDGES)));
        }
        const rg_real sine = rg_sincos(x, &cosine);
        for (int lane = 0; lane < RG_LANES; lane++) {
            const double a = RG_LANE(x, lane), b = RG_LANE(y, lane);
            CHECK(same(RG_LANE(sine, lane), RG_LANE(rg_sin(x), lane)));
            CHECK(same(RG_LANE(cosine, lane), RG_LANE(rg_cos(x), lane)));
            CHECK(!(fabs(RG_LANE(sine, lane)) > 1) && !(fabs(RG_LANE(cosine, lane)) > 1));
            /* Adding 0 drops a zero's sign, which the standard leaves open here. */
            CHECK(same(RG_LANE(rg_fmin(x, y), lane) + 0.0, fmin(a, b) + 0.0));
            CHECK(same(RG_LANE(rg_fmax(x, y), lane) + 0.0, fmax(a, b) + 0.0));
            CHECK(same(RG_LANE(rg_sign(x), lane), a == 0 || isnan(a) ? a : copysign(1, a)));
            CHECK(RG_LANE(rg_truth(x <= y), lane) == (a <= b));
            CHECK(same(RG_LANE(rg_where(x, y), lane), a != 0 ? b : 0));
        }
    }
    const rg_real zero = rg_constant(0), one = rg_constant(1);
    CHECK(RG_LANE(rg_fma(2 * one, 3 * one, 5 * one), RG_LANES - 1) == 11);
    CHECK(RG_LANE(rg_cos(zero), 0) == 1 && RG_LANE(rg_cosh(zero), 0) == 1);
    CHECK(RG_LANE(rg_exp(zero), 0) == 1 && RG_LANE(rg_pow(3 * one, zero), 0) == 1);
    CHECK(RG_LANE(rg_tanh(INFINITY * one), 0) == 1 && RG_LANE(rg_erf(INFINITY * one), 0) == 1);
}

int main(int count, char **arguments) {
    the_exact_operations_are_exact();
    for (int i = 0; i < COUNT(FUNCTIONS); i++) {
        const bool is_binary = i >= COUNT(FUNCTIONS) - 3;
        const int vectors = count > 1 ? atoi(arguments[1]) : 4000 / RG_LANES;
        const double worst = worst_error(FUNCTIONS + i, is_binary, vectors);
        if (count > 1) {
            printf("%s %.2f\n", FUNCTIONS[i].name, worst);
        }
    }
    return 0;
}
