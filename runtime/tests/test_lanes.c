/* Each lane of a vector function agrees with libm. */
#include <string.h>

#include "check.h"
#include "common/lanes.h"

#define CHECK_LANES(of_vector, expression)                                                         \
    for (int first = 0; first < 8; first += RG_LANES) {                                            \
        rg_real vector;                                                                            \
        double lanes[RG_LANES];                                                                    \
        memcpy(&vector, numbers + first, sizeof vector);                                           \
        vector = of_vector;                                                                        \
        memcpy(lanes, &vector, sizeof vector);                                                     \
        for (int lane = 0; lane < RG_LANES; lane++) {                                              \
            const double x = numbers[first + lane], expected = expression;                         \
            CHECK(isnan(expected) ? isnan(lanes[lane])                                             \
                                  : lanes[lane] == expected ||                                     \
                                        fabs(lanes[lane] - expected) <= 1e-15 * fabs(expected));   \
        }                                                                                          \
    }

#define CHECK_UNARY(name) CHECK_LANES(rg_##name(vector), name(x))
#define CHECK_BINARY(name) CHECK_LANES(rg_##name(vector, rg_constant(1.5)), name(x, 1.5))

int main(void) {
    const double numbers[8] = {0, -0.0, 0.3, -1.2, 40, -1e-9, 2.5, NAN};
    CHECK_UNARY(sqrt)
    CHECK_UNARY(fabs)
    CHECK_UNARY(sin)
    CHECK_UNARY(cos)
    CHECK_UNARY(tan)
    CHECK_UNARY(asin)
    CHECK_UNARY(acos)
    CHECK_UNARY(atan)
    CHECK_UNARY(sinh)
    CHECK_UNARY(cosh)
    CHECK_UNARY(tanh)
    CHECK_UNARY(asinh)
    CHECK_UNARY(acosh)
    CHECK_UNARY(atanh)
    CHECK_UNARY(exp)
    CHECK_UNARY(expm1)
    CHECK_UNARY(log)
    CHECK_UNARY(log1p)
    CHECK_UNARY(erf)
    CHECK_BINARY(fmin)
    CHECK_BINARY(fmax)
    CHECK_BINARY(atan2)
    CHECK_BINARY(hypot)
    CHECK_BINARY(pow)
    CHECK_LANES(rg_sign(vector), x == 0 ? 0 : x / fabs(x))
    CHECK_LANES(rg_truth(vector <= rg_constant(0.3)), x <= 0.3)
    CHECK_LANES(rg_where(vector, 1 / vector), x != 0 ? 1 / x : 0)
    return 0;
}
