/* The first guess. */
#include <string.h>

#include "lap/trajectory.h"

/* The squared speed at each support, and the most that it can change per metre. */
typedef struct speed_profile {
    const rg_layout *layout;
    double *squared, *change;
} speed_profile;

static double reach(const speed_profile *profile, int from, int to) {
    const double way = rg_nth_station(profile->layout, to) - rg_nth_station(profile->layout, from);
    return profile->change[from] * fabs(way);
}

/* Slows the car wherever it could not have sped up, or could not slow down, in time. */
static void limit_change(const speed_profile *profile) {
    double *squared = profile->squared;
    const int last = rg_support_count(profile->layout) - 1;
    for (int lap = 0; lap <= profile->layout->closed; lap++) {
        if (lap) {
            squared[0] = squared[last] = fmin(squared[0], squared[last]);
        }
        for (int n = 1; n <= last; n++) {
            squared[n] = fmin(squared[n], squared[n - 1] + reach(profile, n - 1, n));
        }
        for (int n = last - 1; n >= 0; n--) {
            squared[n] = fmin(squared[n], squared[n + 1] + reach(profile, n + 1, n));
        }
    }
}

/* A car that starts too fast for mid-road brakes until it meets the profile. */
static void brake_from(const speed_profile *profile, double start_squared) {
    double *squared = profile->squared;
    squared[0] = start_squared;
    for (int n = 1; n < rg_support_count(profile->layout); n++) {
        squared[n] = fmax(squared[n], squared[n - 1] - reach(profile, n - 1, n));
    }
}

static void find_speeds(const speed_profile *profile, const rg_setup *setup) {
    const rg_model *model = setup->model;
    for (int n = 0; n < rg_support_count(profile->layout); n++) {
        double profiles[RG_MAX_ROAD_DATA], speed;
        rg_setup_profiles(setup, rg_nth_station(profile->layout, n), profiles);
        model->envelope(RG_IN(profiles, setup->car), RG_OUT(&speed, &profile->change[n]));
        profile->squared[n] = speed * speed;
    }
    const double start = setup->car[model->start_keys[model->speed_state]];
    /* fmin ignores the NaN of a free start. */
    profile->squared[0] = fmin(profile->squared[0], start * start);
    limit_change(profile);
    if (!isnan(start)) {
        brake_from(profile, start * start);
    }
}

void rg_guess(rg_trajectory *trajectory, const rg_setup *setup) {
    const rg_layout *layout = &trajectory->layout;
    const int count = rg_support_count(layout);
    double *squared = trajectory->scratch;
    find_speeds(&(speed_profile){layout, squared, squared + count}, setup);
    for (int n = 0; n < count - layout->closed; n++) {
        int from = n < count - 1 ? n : n - 1;
        from -= rg_nth_repeats_node(layout, from);
        const double way = rg_nth_station(layout, from + 1) - rg_nth_station(layout, from);
        const double accel = (squared[from + 1] - squared[from]) / (2 * way);
        const double speed = sqrt(squared[n]);
        double profiles[RG_MAX_ROAD_DATA], variables[RG_MAX_WIDTH];
        rg_setup_profiles(setup, rg_nth_station(layout, n), profiles);
        setup->model->guess(RG_IN(profiles, setup->car, &speed, &accel), RG_OUT(variables));
        memcpy(trajectory->variables + rg_nth_variables(layout, n), variables,
               rg_nth_width(layout, n) * sizeof *variables);
    }
}
