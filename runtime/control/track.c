#include "control/track.h"

enum {
    WITH_GRIP_MAP = 2, /* The newest format. */
    HEAD = 3,
    HIGHEST_ORDER = 16
};

static const char DAMAGED[] = "The road table is damaged or cut short. Make it again.";

/* With larger numbers, even the road's length could overflow. */
static bool all_moderate(const double *table, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!(fabs(table[i]) < 1e100)) {
            return false;
        }
    }
    return true;
}

static bool is_count(double value, double most) {
    return value >= 1 && value <= most && value == floor(value);
}

static bool rises(const double *points, int count) {
    for (int i = 1; i < count; i++) {
        if (points[i - 1] >= points[i]) {
            return false;
        }
    }
    return true;
}

/* Returns how many numbers it took, or 0. */
static size_t read_profile(rg_profile *profile, const double *table, size_t count) {
    if (count < 2 || !is_count(table[0], 1e8) || !is_count(table[1], HIGHEST_ORDER)) {
        return 0;
    }
    const int pieces = (int)table[0], order = (int)table[1];
    const size_t taken = 3 + (size_t)pieces * (1 + order);
    if (taken > count) {
        return 0;
    }
    *profile = (rg_profile){pieces, order, table + 2, table + 3 + pieces};
    return rises(profile->breaks, pieces + 1) ? taken : 0;
}

static bool read_grip_map(rg_track *track, const double *table, size_t count) {
    if (count < 2 || !is_count(table[0], 1e8) || !is_count(table[1], 1e8) ||
        2 + table[0] + table[1] + table[0] * table[1] > (double)count) {
        return false;
    }
    const int rows = (int)table[0], columns = (int)table[1];
    const double *stations = table + 2, *offsets = stations + rows, *factors = offsets + columns;
    for (size_t i = 0; i < (size_t)rows * (size_t)columns; i++) {
        if (factors[i] <= 0) {
            return false;
        }
    }
    track->grip_axes[0] = (rg_axis){rows, 0, stations, 1, columns};
    track->grip_axes[1] = (rg_axis){columns, 0, offsets, 1, 1};
    track->grip_map = factors;
    return rises(stations, rows) && rises(offsets, columns);
}

/* Judged at the breaks of both edges. */
static bool has_width(const rg_track *track) {
    const rg_profile *edges = track->channels + RG_EDGE_CHANNEL;
    for (int side = 0; side < 2; side++) {
        for (int i = 0; i <= edges[side].pieces; i++) {
            double at[RG_PROFILES_SIZE(2)];
            rg_profiles_at(edges, 2, rg_clamp(edges[side].breaks[i], track->start, track->end), at);
            if (!(at[0] < at[3])) {
                return false;
            }
        }
    }
    return true;
}

const char *rg_track_read(rg_track *track, const double *table, size_t count) {
    const bool whole = count >= HEAD && all_moderate(table, count) && is_count(table[0], 1e3);
    if (whole && table[0] > WITH_GRIP_MAP) {
        return "A newer racegen made this road table. Build the library with that one.";
    }
    if (!whole || table[2] != RG_CHANNELS) {
        return DAMAGED;
    }
    rg_track read = {.closed = table[1] != 0};
    size_t used = HEAD;
    for (int c = 0; c < RG_CHANNELS; c++) {
        const size_t taken = read_profile(&read.channels[c], table + used, count - used);
        if (!taken) {
            return DAMAGED;
        }
        used += taken;
    }
    if (table[0] == WITH_GRIP_MAP && !read_grip_map(&read, table + used, count - used)) {
        return DAMAGED;
    }
    read.start = read.channels->breaks[0];
    read.end = read.channels->breaks[read.channels->pieces];
    read.length = read.end - read.start;
    double first[RG_PROFILES], last[RG_PROFILES];
    rg_profiles_at(read.channels, RG_CHANNELS, read.start, first);
    rg_profiles_at(read.channels, RG_CHANNELS, read.end, last);
    for (int c = 0; c < RG_CHANNELS; c++) {
        read.gain[c] = last[3 * c] - first[3 * c];
    }
    if (!all_moderate(read.gain, RG_CHANNELS)) {
        return DAMAGED;
    }
    if (!has_width(&read)) {
        return "The road table's edges meet or cross. Keep offset_min below offset_max.";
    }
    *track = read;
    return NULL;
}

double rg_track_wrap(const rg_track *track, double s) {
    if (!track->closed || (s >= track->start && s < track->end)) {
        return s;
    }
    const double along = fmod(s - track->start, track->length);
    const double wrapped = track->start + along + (along < 0 ? track->length : 0);
    return wrapped < track->end ? wrapped : track->start;
}

double rg_track_distance(const rg_track *track, double from, double to) {
    return track->closed ? remainder(to - from, track->length) : to - from;
}

static void read_channels(const rg_track *track, int channels, double s, double *profiles) {
    const double within = rg_clamp(rg_track_wrap(track, s), track->start, track->end);
    const double beyond = s - within;
    rg_profiles_at(track->channels, channels, within, profiles);
    profiles[3 * channels + 2] = track->closed ? 0 : beyond;
    for (int c = 0; beyond != 0 && c < channels; c++) {
        double *channel = profiles + 3 * c;
        if (track->closed) {
            channel[0] += track->gain[c] * beyond / track->length;
        } else {
            channel[1] *= c >= RG_CENTRE_CHANNEL;
            channel[0] += channel[1] * beyond;
            channel[2] = 0;
        }
    }
}

void rg_track_profiles(const rg_track *track, double s, double *profiles) {
    read_channels(track, RG_CHANNELS, s, profiles);
}

void rg_track_profiles_between(const rg_track *track, double from, double to, double *profiles) {
    rg_track_profiles(track, (from + to) / 2, profiles);
    if (fabs(to - from) > 1e-9 * track->length) {
        /* The channels of the surface's shape come before the edges. */
        double first[RG_PROFILES], last[RG_PROFILES];
        read_channels(track, RG_EDGE_CHANNEL, from, first);
        read_channels(track, RG_EDGE_CHANNEL, to, last);
        for (int c = 0; c < RG_EDGE_CHANNEL; c++) {
            profiles[3 * c + 1] = (last[3 * c] - first[3 * c]) / (to - from);
        }
    }
}

double rg_excess(const double *profiles, double offset) {
    return fmax(profiles[RG_RIGHT_EDGE] - offset, offset - profiles[RG_LEFT_EDGE]);
}

double rg_regular_offset(const double *profiles, double offset) {
    double regular = rg_clamp(offset, profiles[RG_RIGHT_EDGE], profiles[RG_LEFT_EDGE]);
    if (regular == offset) {
        return offset;
    }
    double at_edge, regularity;
    RG_CALL(regularity, (profiles, &regular), &at_edge);
    for (int halving = 0; halving < 30 && offset != regular; halving++) {
        const double tried = halving ? (regular + offset) / 2 : offset;
        RG_CALL(regularity, (profiles, &tried), &regularity);
        *(regularity >= at_edge / 2 ? &regular : &offset) = tried;
    }
    return regular;
}
