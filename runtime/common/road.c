#include "common/road.h"

int rg_find_piece(const double *breaks, int pieces, double s) {
    /* Most breaks are about evenly spaced, so the search widens from where that would put s. */
    const double even = (s - breaks[0]) / (breaks[pieces] - breaks[0]) * pieces;
    int low = even > 0 ? even < pieces ? (int)even : pieces - 1 : 0;
    int high = low + 1;
    for (int reach = 1; low > 0 && !(breaks[low] <= s); reach *= 4) {
        high = low;
        low = low > reach ? low - reach : 0;
    }
    for (int reach = 1; high < pieces && breaks[high] <= s; reach *= 4) {
        low = high;
        high = pieces - high > reach ? high + reach : pieces;
    }
    while (high - low > 1) {
        const int middle = low + (high - low) / 2;
        if (breaks[middle] <= s) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}

void rg_profiles_at(const rg_profile *road, int channels, double s, double *profiles) {
    int last = 0;
    for (int channel = 0; channel < channels; channel++) {
        const rg_profile *profile = &road[channel];
        /* Neighbouring channels mostly share their breaks. */
        if (profile->pieces > 1 && (last >= profile->pieces || s < profile->breaks[last] ||
                                    s >= profile->breaks[last + 1])) {
            last = rg_find_piece(profile->breaks, profile->pieces, s);
        }
        const int piece = profile->pieces > 1 ? last : 0;
        const double *coefficients = profile->coefficients + piece * profile->order;
        const double along = s - profile->breaks[piece];
        double value = 0, first = 0, second = 0;
        for (int k = profile->order - 1; k >= 0; k--) {
            second = second * along + 2 * first;
            first = first * along + value;
            value = value * along + coefficients[k];
        }
        profiles[3 * channel] = value;
        profiles[3 * channel + 1] = first;
        profiles[3 * channel + 2] = second;
    }
    profiles[3 * channels] = s;
    /* A horizon has road samples, and no road. */
    profiles[3 * channels + 1] = road ? s - road->breaks[0] : 0;
    profiles[3 * channels + 2] = 0;
}
