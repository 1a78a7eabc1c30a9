#include "control/reference.h"

int rg_reference_check(rg_vehicle *vehicle, rg_reference reference) {
    const size_t columns = reference.columns;
    const bool has_states = columns == 1 + RG_STATES || columns == RG_PLAN_COLUMNS;
    RG_REQUIRE(
        vehicle, reference.rows && (columns == RG_PATH_COLUMNS || has_states), RG_ERROR_ARGUMENT,
        "The reference has %zu rows of %zu. Give rows of %d or of %d numbers, or a solver's of %d.",
        reference.rows, columns, RG_PATH_COLUMNS, 1 + RG_STATES, RG_PLAN_COLUMNS);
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
        RG_REQUIRE(vehicle, columns != RG_PLAN_COLUMNS || row[columns - 1] > 0, RG_ERROR_VALUE,
                   "Row %zu of the reference ends in a friction of %g. Give more than 0.", n,
                   row[columns - 1]);
    }
    return RG_OK;
}

/* The path or the states. Past the table's ends they hold, or run on round a closed road. */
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
    for (size_t i = 1; i < reference.columns && i <= RG_STATES; i++) {
        values[i - 1] = from[i] + share * (to[i] - from[i]);
    }
}

void rg_reference_path(const rg_track *track, rg_reference reference, double s, double *offset,
                       double *speed) {
    double values[RG_STATES];
    interpolate(track, reference, s, values);
    *offset = values[RG_OFFSET];
    *speed = values[reference.columns == RG_PATH_COLUMNS ? 1 : RG_SPEED];
}

static int wrapped(int station, int count) {
    return station < 0 ? station + count : station < count ? station : station - count;
}

double rg_settled_factor(const rg_speed_factors *factors, int station) {
    return factors->settled[factors->closed ? wrapped(station, factors->count)
                                            : (int)rg_clamp(station, 0, factors->count - 1)];
}

int rg_lead_in_index(const rg_speed_factors *factors, int station) {
    const int along = station - factors->lead_first;
    const int index = factors->closed ? wrapped(along, factors->count) : along;
    return index >= 0 && index < factors->lead_count ? index : -1;
}

double rg_speed_factor(const rg_speed_factors *factors, int station) {
    const int index = rg_lead_in_index(factors, station);
    return index < 0 ? rg_settled_factor(factors, station) : factors->lead_in[index];
}

double rg_place_among(const rg_speed_factors *factors, const rg_track *track, double s) {
    const int last = factors->count - !factors->closed;
    double along = rg_track_wrap(track, s) - factors->start;
    if (track->closed && !factors->closed) {
        const double middle = last * factors->spacing / 2;
        along = middle + rg_track_distance(track, middle, along);
    }
    return rg_clamp(along / factors->spacing, 0, last);
}

static double factor_at(const rg_track *track, const rg_speed_factors *factors, double s) {
    const double place = rg_place_among(factors, track, s);
    const int station = (int)place;
    const double from = rg_speed_factor(factors, station);
    return from + (place - station) * (rg_speed_factor(factors, station + 1) - from);
}

void rg_find_pedal(const rg_vehicle *vehicle, double *pedal) {
    const double speed = vehicle->scales[RG_SPEED];
    double profiles[RG_PROFILES], coasting[RG_STATES], pulling[RG_STATES];
    rg_track_profiles(&vehicle->track, vehicle->track.start, profiles);
    double path[] = {rg_regular_offset(profiles, 0), 0, 0, speed, 0};
    RG_CALL(steady_state, (path, profiles, vehicle->car), coasting);
    path[4] = 1 / speed;
    RG_CALL(steady_state, (path, profiles, vehicle->car), pulling);
    for (int i = 0; i < RG_INPUTS; i++) {
        pedal[i] = pulling[RG_FIRST_INPUT + i] - coasting[RG_FIRST_INPUT + i];
    }
}

/* The forces of the motion go with the squared speed, and those of the hill and of rolling stay. */
void rg_change_speed(const rg_vehicle *vehicle, const double *pedal, double s, double factor,
                     double accel, double *states) {
    const rg_track *track = &vehicle->track;
    const double *car = vehicle->car, speed = states[RG_SPEED], squared = factor * factor;
    double slope[RG_PROFILES_SIZE(1)];
    rg_profiles_at(track->channels + RG_SLOPE_CHANNEL, 1,
                   rg_clamp(rg_track_wrap(track, s), track->start, track->end), slope);
    const double holding = car[RG_KEY_GRAVITY] * (sin(slope[0]) + car[RG_KEY_ROLLING_RESISTANCE]);
    const double added = (1 - squared) * holding + accel;
    for (int i = 0; i < RG_INPUTS; i++) {
        double *input = states + RG_FIRST_INPUT + i;
        *input = pedal[i] ? squared * *input + pedal[i] * added : *input;
    }
    if (RG_SLIDES && RG_YAW_RATE && speed > 0) {
        const double sliding = states[RG_LATERAL_SPEED] - car[RG_KEY_LR] * states[RG_YAW_RATE];
        const double lost = fmax(1 - squared, 0) * sliding;
        states[RG_HEADING] += atan(lost / speed);
        states[RG_LATERAL_SPEED] -= lost;
    }
    for (int i = RG_HEADING + 1; i < RG_FIRST_INPUT; i++) {
        states[i] *= i == RG_SPEED || i == RG_LATERAL_SPEED || i == RG_YAW_RATE ? factor : 1;
    }
}

static void steady_states(const rg_vehicle *vehicle, rg_reference reference, double s,
                          const double *factors, double reach, double *states) {
    double behind[2], here[2], ahead[2], profiles[RG_PROFILES];
    interpolate(&vehicle->track, reference, s - reach, behind);
    interpolate(&vehicle->track, reference, s, here);
    interpolate(&vehicle->track, reference, s + reach, ahead);
    rg_track_profiles_between(&vehicle->track, s - reach / 2, s + reach / 2, profiles);
    const double path[] = {
        rg_regular_offset(profiles, here[0]),
        (ahead[0] - behind[0]) / (2 * reach),
        (ahead[0] - 2 * here[0] + behind[0]) / (reach * reach),
        factors[1] * here[1],
        (factors[2] * ahead[1] - factors[0] * behind[1]) / (2 * reach),
    };
    RG_CALL(steady_state, (path, profiles, vehicle->car), states);
}

void rg_reference_at(const rg_vehicle *vehicle, rg_reference reference, double s, double *states) {
    /* Differences over a wheelbase to each side round off the corners between the rows. */
    const double reach = vehicle->scales[RG_OFFSET];
    double factors[3] = {1, 1, 1};
    for (int n = 0; reference.factors->count && n < 3; n++) {
        factors[n] = factor_at(&vehicle->track, reference.factors, s + (n - 1) * reach);
    }
    if (reference.columns == RG_PATH_COLUMNS) {
        steady_states(vehicle, reference, s, factors, reach, states);
    } else {
        interpolate(&vehicle->track, reference, s, states);
        if (factors[0] == 1 && factors[1] == 1 && factors[2] == 1) {
            return;
        }
        const double speed = states[RG_SPEED];
        rg_change_speed(vehicle, reference.factors->pedal, s, factors[1],
                        speed * speed * factors[1] * (factors[2] - factors[0]) / (2 * reach),
                        states);
    }
    for (int i = RG_FIRST_INPUT; i < RG_STATES; i++) {
        /* A NaN fails the step, where a bound in its place would be followed. */
        states[i] = isnan(states[i]) ? NAN : rg_vehicle_bounded(vehicle, i, states[i]);
    }
}
