#include "road.h"

int rg_find_piece(const double *breaks, int pieces, double s) {
    int low = 0;
    int high = pieces;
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

void rg_road_sample(const rg_profile *road, int channels, double s, double *sample) {
    int piece = 0;
    for (int channel = 0; channel < channels; channel++) {
        const rg_profile *profile = &road[channel];
        /* Neighbouring channels mostly share their breaks. */
        if (piece >= profile->pieces || s < profile->breaks[piece] ||
            s >= profile->breaks[piece + 1]) {
            piece = rg_find_piece(profile->breaks, profile->pieces, s);
        }
        const double *coefficients = profile->coefficients + piece * profile->order;
        const double along = s - profile->breaks[piece];
        double value = 0, first = 0, second = 0;
        for (int k = profile->order - 1; k >= 0; k--) {
            second = second * along + 2 * first;
            first = first * along + value;
            value = value * along + coefficients[k];
        }
        sample[3 * channel] = value;
        sample[3 * channel + 1] = first;
        sample[3 * channel + 2] = second;
    }
    sample[3 * channels] = s;
    /* A horizon has rows, and no road. */
    sample[3 * channels + 1] = road ? s - road->breaks[0] : 0;
    sample[3 * channels + 2] = 0;
}
