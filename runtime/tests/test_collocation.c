#include "check.h"
#include "common/road.h"
#include "lap/collocation.h"

static void quadrature_is_exact_to_twice_the_degree(const rg_scheme *scheme) {
    for (int power = 0; power < 2 * scheme->degree - scheme->radau; power++) {
        double sum = 0;
        for (int j = 0; j < scheme->degree; j++) {
            sum += scheme->weights[j] * pow(scheme->supports[j + 1], power);
        }
        CHECK_NEAR(sum, 1.0 / (power + 1), 1e-14);
    }
}

static void derivatives_and_ends_are_exact_for_polynomials(const rg_scheme *scheme) {
    for (int power = 0; power <= scheme->degree; power++) {
        double derivatives[RG_MAX_DEGREE] = {0}, end = 0;
        for (int i = 0; i <= scheme->degree; i++) {
            end += scheme->end[i] * pow(scheme->supports[i], power);
            for (int j = 0; j < scheme->degree; j++) {
                derivatives[j] += scheme->derivative[j][i] * pow(scheme->supports[i], power);
            }
        }
        CHECK_NEAR(end, 1, 1e-13);
        for (int j = 0; j < scheme->degree; j++) {
            CHECK_NEAR(derivatives[j], power * pow(scheme->supports[j + 1], power - 1), 1e-12);
        }
    }
}

static void partial_integrals_are_exact_for_polynomials(const rg_scheme *scheme) {
    double weights[RG_MAX_DEGREE], sum = 0;
    rg_scheme_integral(scheme, 0.3, weights);
    for (int j = 0; j < scheme->degree; j++) {
        sum += weights[j] * pow(scheme->supports[j + 1], scheme->degree - 1);
    }
    CHECK_NEAR(sum, pow(0.3, scheme->degree) / scheme->degree, 1e-14);
}

static void fitting_a_control_to_its_points_gives_it_back(const rg_scheme *scheme) {
    for (int c = 0; c < scheme->control_values; c++) {
        for (int other = 0; other < scheme->control_values; other++) {
            double sum = 0;
            for (int j = 0; j < scheme->degree; j++) {
                sum += scheme->control_fit[c][j] * scheme->control_at[j][other];
            }
            CHECK_NEAR(sum, c == other, 1e-13);
        }
    }
}

static void a_piece_is_found_however_uneven_the_breaks_are(void) {
    double breaks[101];
    for (int power = -5; power <= 5; power += 10) {
        for (int i = 0; i <= 100; i++) {
            breaks[i] = power * pow(i + 1, power);
        }
        for (int i = 0; i < 100; i++) {
            CHECK(rg_find_piece(breaks, 100, breaks[i]) == i);
            CHECK(rg_find_piece(breaks, 100, nextafter(breaks[i + 1], -INFINITY)) == i);
        }
        CHECK(rg_find_piece(breaks, 100, INFINITY) == 99 && rg_find_piece(breaks, 100, NAN) == 0);
    }
}

static void a_profile_gives_its_piece_and_two_derivatives(void) {
    const rg_profile profile = {2, 4, (double[]){0, 1, 5}, (double[]){9, 9, 9, 9, 1, 2, 3, 4}};
    double profiles[RG_PROFILES_SIZE(1)];
    rg_profiles_at(&profile, 1, 3, profiles);
    CHECK(profiles[0] == 1 + 4 + 12 + 32 && profiles[1] == 2 + 12 + 48 && profiles[2] == 6 + 48);
    CHECK(profiles[3] == 3 && profiles[4] == 3 && profiles[5] == 0);
    CHECK(rg_find_piece(profile.breaks, 2, -1) == 0);
    CHECK(rg_find_piece(profile.breaks, 2, 1) == 1);
    CHECK(rg_find_piece(profile.breaks, 2, 5) == 1);
}

int main(void) {
    for (int radau = 0; radau <= 1; radau++) {
        for (int degree = radau ? RG_LEAST_RADAU_DEGREE : 1; degree <= RG_MAX_DEGREE; degree++) {
            const rg_scheme scheme = rg_scheme_of(radau, degree);
            quadrature_is_exact_to_twice_the_degree(&scheme);
            derivatives_and_ends_are_exact_for_polynomials(&scheme);
            partial_integrals_are_exact_for_polynomials(&scheme);
            fitting_a_control_to_its_points_gives_it_back(&scheme);
        }
    }
    a_piece_is_found_however_uneven_the_breaks_are();
    a_profile_gives_its_piece_and_two_derivatives();
    return 0;
}
