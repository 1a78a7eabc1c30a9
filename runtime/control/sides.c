/* Chooses for all encounters at once, by branch and bound. Whether there is room depends only on
 * one encounter and an edge, or on two encounters, and so does the cost. */
#include <string.h>

#include "control/planning.h"

/* A swerve costs about the square of its size in wheelbases, and these outweigh it in turn. */
static const double MOST_SWERVE_COST = 1e3, CHANGE_OF_SIDE = 1e4, IGNORING = 1e6, FOLLOWING = 1e7,
                    STOPPING = 1e9, NO_ROOM = 1e11, BARRED = 1e14;

/* In swerve times. Before that the path has hardly moved, and a side is only preferred. */
static const double COMMITTED_WITHIN = 4, PREFERENCE = 0.1;

/* In wheelbases. The car does not steer round what stands this near to a blockage. */
static const double ABREAST = 2;

enum {
    MOST_BRANCHES = 1000,
    NEIGHBOURS = 32, /* Stations over which two encounters bear on each other. */
};

typedef struct choice {
    const rg_detour *detour;
    double own[RG_MOST_OBSTACLES][RG_UNDECIDED];
    /* Of being left of the first and right of the second. */
    float between[RG_MOST_OBSTACLES][RG_MOST_OBSTACLES];
    rg_tactic tried[RG_MOST_OBSTACLES], best[RG_MOST_OBSTACLES];
    double least;
    int branches;
} choice;

/* Of moving sideways by `size` within so many stations. */
static double swerve_cost(const rg_detour *detour, double size, int stations, int at) {
    const double usual = RG_SWERVE_TIME * detour->unit_s * detour->stations[at].free_speed;
    const double haste = usual / ((stations + 1) * detour->ribbon.spacing);
    const double shift = rg_greater(size, 0) / detour->wheelbase;
    return rg_lesser(shift * shift * haste * haste * haste * 6, MOST_SWERVE_COST);
}

static double passing_cost(const rg_detour *detour, const rg_encounter *encounter, int side) {
    const double sign = side == RG_ON_LEFT ? 1 : -1;
    const rg_tactic earlier = encounter->obstacle->side;
    double room = INFINITY, size = 0, haste = 0;
    for (int i = encounter->first; i <= encounter->last; i++) {
        const rg_detour_station *plan = &detour->stations[i];
        const double bound = encounter->blocked[i][side];
        const double needed = sign * (bound - rg_unrolled(&detour->ribbon, i)->offset);
        room = rg_lesser(room, sign * (plan->road[side] - bound));
        size = rg_greater(size, needed);
        if (i < encounter->first + 4) {
            haste = rg_greater(
                haste, swerve_cost(detour, needed - sign * plan->earlier_shift, i - RG_AT_CAR, i));
        }
    }
    const double tightness = rg_clamp(1 - room / (4 * RG_BUFFER * detour->wheelbase), 0, 1);
    double cost = pow(size / detour->wheelbase, 2) + haste + tightness;
    if (earlier == (rg_tactic)(1 - side)) {
        const double near_s = COMMITTED_WITHIN * RG_SWERVE_TIME * detour->unit_s;
        const bool committed =
            encounter->speed == 0 || detour->stations[encounter->first].soonest_s < near_s;
        cost += committed ? CHANGE_OF_SIDE : PREFERENCE;
    }
    /* A car that has begun to brake for a narrow gap does not dither. */
    const int slack = earlier == (rg_tactic)side ? 1
                      : earlier != RG_WAITING    ? 0
                      : detour->halts            ? -1
                                                 : -2;
    /* Nor does one that is too near for a sure swerve, until it has come to rest. */
    const bool is_stopping = earlier == RG_WAITING && encounter->speed == 0 && !detour->halts &&
                             encounter->gap < RG_STANDING_GAP * detour->wheelbase;
    return is_stopping || room + slack * detour->allowance < 0 ? NO_ROOM + cost : cost;
}

static void price(const rg_detour *detour, const rg_encounter *encounter, double *costs) {
    const int first = encounter->first;
    for (int side = 0; side < 2; side++) {
        costs[side] = passing_cost(detour, encounter, side);
    }
    const double waiting = encounter->where == RG_IS_BEHIND ? IGNORING
                           : encounter->speed > 0           ? FOLLOWING
                                                            : STOPPING;
    costs[RG_WAITING] = waiting * (2 - (double)first / RG_WINDOW);
    if (encounter->where == RG_IS_BESIDE) {
        const double offset =
            rg_unrolled(&detour->ribbon, first)->offset + detour->stations[first].earlier_shift;
        const bool on_left =
            2 * offset > encounter->blocked[first][0] + encounter->blocked[first][1];
        costs[on_left] = 0;
        costs[!on_left] = costs[RG_WAITING] = INFINITY;
    }
    for (int side = 0; side < RG_UNDECIDED; side++) {
        costs[side] += encounter->barred[side] * BARRED;
    }
}

static double cost_between(const rg_detour *detour, const rg_encounter *right,
                           const rg_encounter *left) {
    const bool kept = right->obstacle->side == RG_ON_LEFT && left->obstacle->side == RG_ON_RIGHT;
    const int from = (int)rg_greater(right->first, left->first - NEIGHBOURS);
    const int to = (int)rg_lesser(right->last, left->last + NEIGHBOURS);
    double cost = 0;
    for (int i = from; i <= to; i++) {
        const int k = (int)rg_clamp(i, left->first, left->last), apart = i > k ? i - k : k - i;
        const double size = right->blocked[i][RG_ON_LEFT] - left->blocked[k][RG_ON_RIGHT];
        if (size > 0) {
            /* Two arcs at the steering's limit. */
            const double way = apart * detour->ribbon.spacing;
            if (size > detour->most_curvature * way * way / 4 + kept * detour->allowance) {
                return NO_ROOM;
            }
            cost = rg_greater(cost, swerve_cost(detour, size, apart, i));
        }
    }
    return cost;
}

static bool blocks(const rg_encounter *encounter, rg_tactic side) {
    return side == RG_WAITING && encounter->where == RG_IS_AHEAD && encounter->speed == 0;
}

static void branch(choice *search, int n, double cost, bool blocked) {
    const rg_detour *detour = search->detour;
    if (n == detour->encounter_count) {
        search->least = cost;
        memcpy(search->best, search->tried, sizeof search->best);
        return;
    }
    double costs[RG_UNDECIDED];
    memcpy(costs, search->own[n], sizeof costs);
    for (int j = 0; j < n; j++) {
        costs[RG_ON_RIGHT] += search->tried[j] == RG_ON_LEFT ? search->between[j][n] : 0;
        costs[RG_ON_LEFT] += search->tried[j] == RG_ON_RIGHT ? search->between[n][j] : 0;
    }
    if (blocked && detour->encounters[n].where != RG_IS_BESIDE &&
        !detour->encounters[n].barred[RG_WAITING]) {
        costs[RG_WAITING] = 0;
        costs[RG_ON_RIGHT] = costs[RG_ON_LEFT] = INFINITY;
    }
    for (int round = 0; round < RG_UNDECIDED; round++) {
        rg_tactic side = costs[RG_ON_LEFT] <= costs[RG_ON_RIGHT] ? RG_ON_LEFT : RG_ON_RIGHT;
        side = costs[RG_WAITING] < costs[side] ? RG_WAITING : side;
        if (!(cost + costs[side] < search->least) ||
            (round && ++search->branches > MOST_BRANCHES)) {
            return;
        }
        search->tried[n] = side;
        branch(search, n + 1, cost + costs[side], blocked || blocks(&detour->encounters[n], side));
        costs[side] = INFINITY;
    }
}

void rg_sides_choose(rg_detour *detour) {
    rg_encounter *encounters = detour->encounters;
    const int count = detour->encounter_count;
    choice search;
    search.detour = detour;
    search.least = INFINITY;
    search.branches = 0;
    for (int n = 0; n < count; n++) {
        search.best[n] = search.tried[n] = RG_WAITING;
        price(detour, &encounters[n], search.own[n]);
        for (int j = 0; j < count; j++) {
            search.between[n][j] =
                j == n ? 0 : (float)cost_between(detour, &encounters[n], &encounters[j]);
        }
    }
    branch(&search, 0, 0, false);
    int blockage = 0;
    while (blockage < count && !blocks(&encounters[blockage], search.best[blockage])) {
        blockage++;
    }
    for (int n = 0; n < count; n++) {
        rg_encounter *each = &encounters[n];
        const bool abreast = blockage < count && blocks(each, RG_WAITING) &&
                             !each->barred[RG_WAITING] &&
                             each->gap > encounters[blockage].gap - ABREAST * detour->wheelbase;
        each->side = abreast ? RG_WAITING : search.best[n];
    }
}
