#include "control/reference.h"

int rg_reference_check(rg_vehicle *vehicle, rg_reference reference) {
    const size_t columns = reference.columns;
    RG_REQUIRE(vehicle, reference.rows && (columns == RG_PATH_COLUMNS || columns == 1 + RG_STATES),
               RG_ERROR_ARGUMENT,
               "The reference has %zu rows of %zu. Give rows of %d or of %d numbers.",
               reference.rows, columns, RG_PATH_COLUMNS, 1 + RG_STATES);
    for (size_t n = 0; n < reference.rows; n++) {
        const double *row = reference.table + n * columns;
        RG_REQUIRE(vehicle, rg_all_finite(row, columns), RG_ERROR_VALUE,
                   "Row %zu of the reference is not finite. Mend it.", n);
        RG_REQUIRE(vehicle, !n || row[0] > *(row - columns), RG_ERROR_VALUE,
                   "Row %zu of the reference goes back to s = %g m. Sort the rows by station, "
                   "without repeats.",
                   n, row[0]);
        RG_REQUIRE(vehicle, row[columns == RG_PATH_COLUMNS ? 2 : 1 + RG_SPEED] >= 0, RG_ERROR_VALUE,
                   "Row %zu of the reference has a negative speed. Give 0 or more.", n);
    }
    return RG_OK;
}

/* The columns after the station. Past the table's ends they hold, or run on round a closed road. */
static void interpolate(const rg_track *track, rg_reference reference, double s, double *values) {
    const double *first = reference.table;
    const double *last = first + (reference.rows - 1) * reference.columns;
    const double *from = s < first[0] ? first : last, *to = from;
    double span = 1;
    if (track->closed) {
        s = first[0] + rg_track_wrap(track, s - first[0] + track->start) - track->start;
        from = last;
        to = first;
        span = first[0] + track->end - track->start - last[0];
    }
    if (s >= first[0] && s < last[0]) {
        size_t low = 0, high = reference.rows - 1;
        while (high - low > 1) {
            const size_t middle = low + (high - low) / 2;
            *(first[middle * reference.columns] <= s ? &low : &high) = middle;
        }
        from = first + low * reference.columns;
        to = from + reference.columns;
        span = to[0] - from[0];
    }
    const double share = rg_clamp((s - from[0]) / span, 0, 1);
    for (size_t i = 1; i < reference.columns; i++) {
        values[i - 1] = from[i] + share * (to[i] - from[i]);
    }
}

void rg_reference_at(const rg_vehicle *vehicle, rg_reference reference, double s, double *states) {
    if (reference.columns != RG_PATH_COLUMNS) {
        interpolate(&vehicle->track, reference, s, states);
        return;
    }
    /* Differences over a wheelbase to each side round off the corners between the rows. */
    const double reach = vehicle->scales[RG_OFFSET];
    double behind[2], here[2], ahead[2], profiles[RG_PROFILES];
    interpolate(&vehicle->track, reference, s - reach, behind);
    interpolate(&vehicle->track, reference, s, here);
    interpolate(&vehicle->track, reference, s + reach, ahead);
    rg_track_profiles_between(&vehicle->track, s - reach / 2, s + reach / 2, profiles);
    const double path[] = {
        rg_regular_offset(profiles, here[0]),
        (ahead[0] - behind[0]) / (2 * reach),
        (ahead[0] - 2 * here[0] + behind[0]) / (reach * reach),
        here[1],
        (ahead[1] - behind[1]) / (2 * reach),
    };
    RG_CALL(steady_state, (path, profiles, vehicle->car), states);
    for (int i = RG_FIRST_INPUT; i < RG_STATES; i++) {
        /* A NaN fails the step, where a bound in its place would be followed. */
        states[i] = isnan(states[i]) ? NAN : rg_vehicle_bounded(vehicle, i, states[i]);
    }
}
