#include "lap/guess.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/machine.h"

/* The squared speed at each node, and the most that it can change per metre. */
typedef struct speed_profile {
    const rg_layout *layout;
    double *squared;
    double *change;
} speed_profile;

static double reach(const speed_profile *profile, int from, int to) {
    const double gap = rg_nth_station(profile->layout, to) - rg_nth_station(profile->layout, from);
    return profile->change[from] * fabs(gap);
}

/* Slows the car wherever it could not have sped up, or could not slow down, in time. */
static void limit_change(const speed_profile *profile) {
    double *squared = profile->squared;
    const int last = rg_node_count(profile->layout) - 1;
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
    for (int n = 1; n < rg_node_count(profile->layout); n++) {
        squared[n] = fmax(squared[n], squared[n - 1] - reach(profile, n - 1, n));
    }
}

static void find_speeds(const speed_profile *profile, const rg_setup *setup) {
    const rg_model *model = setup->model;
    for (int n = 0; n < rg_node_count(profile->layout); n++) {
        double sample[RG_MAX_ROAD_DATA], speed;
        rg_setup_sample(setup, rg_nth_station(profile->layout, n), sample);
        model->envelope((const double *[]){sample, setup->car},
                        (double *[]){&speed, &profile->change[n]});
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

rg_error rg_guess(rg_line *line, const rg_setup *setup) {
    const rg_layout *layout = &line->layout;
    const int count = rg_node_count(layout);
    double *squared = rg_allocate(2 * count, sizeof *squared);
    if (!squared) {
        return RG_ERROR_MEMORY;
    }
    find_speeds(&(speed_profile){layout, squared, squared + count}, setup);
    for (int n = 0; n < count - layout->closed; n++) {
        int from = n < count - 1 ? n : n - 1;
        from -= rg_nth_repeats_edge(layout, from);
        const double gap = rg_nth_station(layout, from + 1) - rg_nth_station(layout, from);
        const double accel = (squared[from + 1] - squared[from]) / (2 * gap);
        const double speed = sqrt(squared[n]);
        double sample[RG_MAX_ROAD_DATA], variables[RG_MAX_WIDTH];
        rg_setup_sample(setup, rg_nth_station(layout, n), sample);
        setup->model->guess((const double *[]){sample, setup->car, &speed, &accel},
                            (double *[]){variables});
        memcpy(line->variables + rg_nth_variables(layout, n), variables,
               rg_nth_width(layout, n) * sizeof *variables);
    }
    free(squared);
    return RG_OK;
}
