/* Each lane of a vector function agrees with libm. */
#include <string.h>

#include "check.h"
#include "lanes.h"

#define CHECK_LANES(vector_function, expression)                                                   \
    for (int first = 0; first < 8; first += RG_LANES) {                                            \
        rg_real vector;                                                                            \
        double lanes[RG_LANES];                                                                    \
        memcpy(&vector, numbers + first, sizeof vector);                                           \
        vector = vector_function(vector);                                                          \
        memcpy(lanes, &vector, sizeof vector);                                                     \
        for (int lane = 0; lane < RG_LANES; lane++) {                                              \
            const double x = numbers[first + lane], expected = expression;                         \
            CHECK(isnan(expected) ? isnan(lanes[lane])                                             \
                                  : fabs(lanes[lane] - expected) <= 1e-15 * fabs(expected));       \
        }                                                                                          \
    }

int main(void) {
    const double numbers[8] = {0, -0.0, 0.3, -1.2, 40, -1e-9, 2.5, NAN};
    CHECK_LANES(rg_sin, sin(x))
    CHECK_LANES(rg_cos, cos(x))
    CHECK_LANES(rg_tan, tan(x))
    CHECK_LANES(rg_atan, atan(x))
    CHECK_LANES(rg_sqrt, sqrt(x))
    CHECK_LANES(rg_fabs, fabs(x))
    CHECK_LANES(rg_sign, x == 0 ? 0 : x / fabs(x))
    return 0;
}
