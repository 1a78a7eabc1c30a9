#include "control/corridor.h"

#include <limits.h>

int rg_corridor_check(rg_settings *settings, rg_corridor corridor) {
    const double *s = corridor.s, *right = corridor.edges[0], *left = corridor.edges[1];
    RG_TRY(rg_need_arguments(settings, !corridor.count || (s && right && left)));
    RG_REQUIRE(settings, corridor.count != 1 && corridor.count < INT_MAX, RG_ERROR_ARGUMENT,
               "The corridor has a count of %zu. Give at least its two ends, or nothing.",
               corridor.count);
    for (size_t n = 0; n < corridor.count; n++) {
        RG_REQUIRE(settings, fabs(s[n]) + fabs(right[n]) + fabs(left[n]) < 1e100, RG_ERROR_VALUE,
                   "Row %zu of the corridor is not finite. Mend it.", n);
        RG_REQUIRE(settings, !n || s[n] > s[n - 1], RG_ERROR_VALUE,
                   "Row %zu of the corridor goes back to s = %g m. Give increasing stations, "
                   "which may run on past a lap's end.",
                   n, s[n]);
        RG_REQUIRE(
            settings, right[n] <= left[n], RG_ERROR_VALUE,
            "Row %zu of the corridor has its edges crossed. Keep offset_min below offset_max.", n);
    }
    return RG_OK;
}

static void tighten(const rg_corridor *corridor, double from, double to, double *edges) {
    const double *s = corridor->s, *right = corridor->edges[0], *left = corridor->edges[1];
    const int pieces = (int)corridor->count - 1;
    if (to < s[0] || from > s[pieces]) {
        return;
    }
    for (int n = rg_find_piece(s, pieces, from); n < pieces && s[n] <= to; n++) {
        for (int end = 0; end < 2; end++) {
            const double share = rg_clamp(((end ? to : from) - s[n]) / (s[n + 1] - s[n]), 0, 1);
            edges[0] = rg_greater(right[n] + share * (right[n + 1] - right[n]), edges[0]);
            edges[1] = rg_lesser(left[n] + share * (left[n + 1] - left[n]), edges[1]);
        }
    }
}

void rg_corridor_between(const rg_corridor *corridor, const rg_track *track, double from, double to,
                         double *edges) {
    edges[0] = -INFINITY;
    edges[1] = INFINITY;
    if (!corridor->count) {
        return;
    }
    const double lap = track->length;
    const double back = track->closed ? lap * floor((to - corridor->s[0]) / lap) : 0;
    tighten(corridor, from - back, to - back, edges);
    if (track->closed) {
        tighten(corridor, from - back + lap, to - back + lap, edges);
    }
}
