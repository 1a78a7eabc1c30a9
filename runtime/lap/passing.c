#include "lap/passing.h"

#include <string.h>

#include "common/numbers.h"
#include "common/road.h"
#include "lap/tuning.h"

const char rg_obstacles_name[] = "obstacles";

enum {
    LOOKS = RG_FOOTPRINT_KNOTS + 17
};

/* The stations at which a footprint is looked at: its knots, and then evenly spaced ones. */
static double look_at(const rg_footprints *set, int index, int n) {
    const rg_footprint *print = &set->all[index];
    const double share = (n - RG_FOOTPRINT_KNOTS + 0.5) / (LOOKS - RG_FOOTPRINT_KNOTS);
    const double s = n < RG_FOOTPRINT_KNOTS ? print->knots[n]
                                            : print->first + share * (print->last - print->first);
    return set->period ? s : rg_clamp(s, set->from, set->to);
}

/* Each way of being stuck involves only two of the edges and the footprints. */
static void look_beside(rg_passing *passing, const rg_footprints *set, const rg_setup *setup, int i,
                        double s) {
    double bounds[2][RG_MAX_WIDTH];
    rg_setup_bounds(setup, s, false, bounds[0], bounds[1]);
    const double narrowest = NARROWEST_GAP * setup->wheelbase;
    for (int side = 0; side < 2; side++) {
        const double room = rg_room_beside(set, setup, i, side, s);
        if (room + (side ? -1 : 1) * bounds[!side][0] * setup->wheelbase < narrowest) {
            passing->forced[!side] |= rg_only(i);
        }
        for (int j = 0; j < set->count; j++) {
            double own = s;
            if (j != i && rg_is_beside(set, j, &own) &&
                room + rg_room_beside(set, setup, j, !side, own) < narrowest) {
                passing->implied[side][i] |= rg_only(j);
                passing->implied[!side][j] |= rg_only(i);
            }
        }
    }
}

double rg_find_passing(rg_passing *passing, const rg_footprints *set, const rg_setup *setup) {
    memset(passing, 0, sizeof *passing);
    for (int i = 0; i < set->count; i++) {
        for (int n = 0; n < LOOKS; n++) {
            look_beside(passing, set, setup, i, look_at(set, i, n));
        }
    }
    for (int side = 0; side < 2; side++) {
        rg_subset *implied = passing->implied[side];
        for (int through = 0; through < set->count; through++) {
            implied[through] |= rg_only(through);
            for (int i = 0; i < set->count; i++) {
                implied[i] |= implied[i] & rg_only(through) ? implied[through] : 0;
            }
        }
        for (int i = 0; i < set->count; i++) {
            passing->forced[side] |= passing->forced[side] & rg_only(i) ? implied[i] : 0;
        }
    }
    for (int i = 0; i < set->count; i++) {
        if (passing->forced[0] & passing->forced[1] & rg_only(i)) {
            const double s = set->all[i].band[0];
            return set->period ? rg_on_lap(setup, s) : s;
        }
    }
    return NAN;
}

double rg_push(const rg_footprints *set, const rg_setup *setup, int index, int side, rg_way way) {
    double push = -INFINITY;
    for (int n = 0; n < LOOKS; n++) {
        const double s = look_at(set, index, n), out = way.offset_at(way.context, s);
        push = fmax(push, (side ? out : -out) - rg_room_beside(set, setup, index, side, s));
    }
    return push;
}

rg_subset rg_nearest_sides(const rg_passing *passing, const rg_footprints *set,
                           const rg_setup *setup, rg_way way) {
    rg_subset chosen[] = {passing->forced[0], passing->forced[1]};
    for (int i = 0; i < set->count; i++) {
        const rg_subset open = ~(chosen[0] | chosen[1]);
        if (!(open & rg_only(i))) {
            continue;
        }
        double pushes[] = {-INFINITY, -INFINITY};
        for (int side = 0; side < 2; side++) {
            for (int j = 0; j < set->count; j++) {
                if (passing->implied[side][i] & open & rg_only(j)) {
                    pushes[side] = fmax(pushes[side], rg_push(set, setup, j, side, way));
                }
            }
        }
        const int side = pushes[1] < pushes[0];
        chosen[side] |= passing->implied[side][i];
    }
    return chosen[1];
}

static bool is_near_any(const double *stations, int count, double s, double near) {
    const int before = count > 1 ? rg_find_piece(stations, count - 1, s) : 0;
    return (count > 0 && fabs(stations[before] - s) <= near) ||
           (count > 1 && fabs(stations[before + 1] - s) <= near);
}

int rg_footprint_knots(const rg_footprints *set, const double *stations, int count, double *knots) {
    int found = 0;
    for (int n = 0; n < set->count * RG_FOOTPRINT_KNOTS; n++) {
        double s = set->all[n / RG_FOOTPRINT_KNOTS].knots[n % RG_FOOTPRINT_KNOTS];
        s -= set->period ? set->period * floor((s - set->from) / set->period) : 0;
        if (s > stations[0] && s < stations[count - 1] &&
            !is_near_any(stations, count, s, set->slack) &&
            !is_near_any(knots, found, s, set->slack)) {
            int place = found++;
            for (; place && knots[place - 1] > s; place--) {
                knots[place] = knots[place - 1];
            }
            knots[place] = s;
        }
    }
    return found;
}

int rg_merge_stations(const double *kept, int count, const double *others, int other_count,
                      double near, double *merged) {
    int total = 0;
    for (int k = 0, o = 0; k < count || o < other_count;) {
        if (o == other_count || (k < count && kept[k] < others[o])) {
            merged[total++] = kept[k++];
        } else if (!is_near_any(kept, count, others[o++], near)) {
            merged[total++] = others[o - 1];
        }
    }
    return total;
}

void rg_note_closed_road(rg_result *result, double s) {
    result->status = RG_STATUS_INFEASIBLE;
    result->blocking_constraint = result->obstacle = rg_obstacles_name;
    result->blocking_s_m = result->obstacle_s_m = s;
}

void rg_blame_footprints(const rg_setup *setup, rg_result *result) {
    bool is_edge = result->blocking_constraint == setup->model->names[0];
    for (int c = setup->own_constraints; c < setup->constraint_count; c++) {
        is_edge |= result->blocking_constraint == rg_constraint_name(setup, c);
    }
    for (int i = 0; is_edge && setup->footprints && i < setup->footprints->count; i++) {
        double s = result->blocking_s_m;
        if (rg_is_beside(setup->footprints, i, &s)) {
            result->blocking_constraint = result->obstacle = rg_obstacles_name;
        }
    }
}
