/* Solves a lap among obstacles, once for each choice of sides that may be the quickest. */
#include <stdlib.h>

#include "lap/passing.h"
#include "lap/solve.h"
#include "lap/tuning.h"

typedef struct detour {
    rg_solve *solve;
    rg_footprints *set;
    rg_passing passing;
    rg_problem problem; /* With the footprints' knots. */
    rg_level *levels;
    rg_arena arena;

    rg_trajectory *best; /* Or NULL while no choice has given a lap. */
    rg_subset best_sides;
    rg_result failure; /* Of the first choice. */
    int tried_count;
    rg_subset tried[4 * RG_MOST_FOOTPRINTS];
} detour;

typedef struct lap_way {
    const rg_setup *setup;
    const rg_trajectory *lap;
} lap_way;

static double offset_on_lap(const void *context, double s) {
    const lap_way *way = context;
    double variables[RG_MAX_WIDTH];
    rg_trajectory_at(way->lap, rg_on_lap(way->setup, s), variables);
    return variables[0] * way->setup->wheelbase;
}

static void add_nodes(detour *in, rg_mesh *mesh, const double *knots, int count) {
    double *nodes = rg_reserve(&in->arena, mesh->intervals + 1 + count, sizeof *nodes);
    if (nodes && mesh->intervals + count <= RG_MAX_INTERVALS) {
        const int given = mesh->intervals + 1;
        mesh->intervals =
            rg_merge_stations(knots, count, mesh->nodes, given, in->set->slack, nodes) - 1;
        mesh->nodes = nodes;
    }
}

/* Gives every mesh a node wherever an obstacle begins or ends, so that none steps over it. */
static bool add_knots(detour *in) {
    const rg_problem *given = in->solve->problem;
    const int most = in->set->count * RG_FOOTPRINT_KNOTS;
    double *own = rg_reserve(&in->arena, 2 * most + given->knot_count, sizeof *own);
    in->levels = rg_reserve(&in->arena, given->level_count, sizeof *in->levels);
    if (in->arena.failed) {
        return false;
    }
    const int count = rg_footprint_knots(in->set, given->knots, given->knot_count, own);
    in->problem = *given;
    in->problem.levels = in->levels;
    in->problem.knots = own + most;
    in->problem.knot_count =
        rg_merge_stations(given->knots, given->knot_count, own, count, 0, own + most);
    add_nodes(in, &in->problem.round.mesh, own, count);
    for (int i = 0; i < given->level_count; i++) {
        in->levels[i] = given->levels[i];
        add_nodes(in, &in->levels[i].mesh, own, count);
    }
    return !in->arena.failed;
}

/* The levels up to the first that can give an answer from the guess, and its rival. */
static int first_attempt(const rg_problem *problem) {
    int count = 1;
    while (count < problem->level_count &&
           (!problem->levels[count - 1].final ||
            problem->levels[count - 1].origin == RG_FROM_SAVED || problem->levels[count].rival)) {
        count++;
    }
    return count;
}

static bool beats(const rg_trajectory *found, const rg_trajectory *best) {
    return !best ||
           (found->holds == best->holds ? found->objective < best->objective : found->holds);
}

/* True if the choice is a new one, and gives the best lap so far. */
static bool try_sides(detour *in, rg_subset on_left, const rg_trajectory *saved) {
    rg_solve *solve = in->solve;
    bool is_new = in->tried_count < (int)(sizeof in->tried / sizeof *in->tried);
    for (int i = 0; i < in->tried_count; i++) {
        is_new &= in->tried[i] != on_left;
    }
    if (!is_new || rg_is_broken_off(solve)) {
        return false;
    }
    in->set->on_left = in->tried[in->tried_count++] = on_left;
    /* With a lap in hand, a choice that is hard to solve is unlikely to be quicker. */
    rg_problem problem = in->problem;
    problem.level_count = in->best ? first_attempt(&problem) : problem.level_count;
    const rg_problem *given = solve->problem;
    solve->problem = &problem;
    solve->iterations_before = solve->run.result->iterations;
    rg_trajectory *found = rg_follow_schedule(solve, saved);
    solve->problem = given;
    if (in->tried_count == 1) {
        in->failure = *solve->run.result;
    }
    if (!found || !beats(found, in->best)) {
        free(found);
        return false;
    }
    free(in->best);
    in->best = found;
    in->best_sides = on_left;
    return true;
}

static bool are_neighbours(const detour *in, double s, double other) {
    const double apart = in->set->period ? remainder(s - other, in->set->period) : s - other;
    return fabs(apart) < NEIGHBOURS * in->solve->setup->wheelbase;
}

/* Whether the best lap touches a footprint, or else the first choice failed near it. */
static bool costs_time(const detour *in, int i) {
    const rg_setup *setup = in->solve->setup;
    if (!in->best) {
        const double blocked = in->failure.blocking_s_m;
        return isnan(blocked) || are_neighbours(in, in->set->all[i].s, blocked);
    }
    const rg_way way = {offset_on_lap, &(lap_way){setup, in->best}};
    return rg_push(in->set, setup, i, in->best_sides >> i & 1, way) >
           -COSTLY_GAP * setup->wheelbase;
}

/* The best choice, with those of these footprints that can be so on the given side. */
static rg_subset moved_to(const detour *in, rg_subset which, int side) {
    rg_subset on_left = in->best_sides;
    for (int i = 0; i < in->set->count; i++) {
        if (which & ~in->passing.forced[!side] & rg_only(i)) {
            const rg_subset implied = in->passing.implied[side][i];
            on_left = side ? on_left | implied : on_left & ~implied;
        }
    }
    return on_left;
}

static rg_subset neighbours_of(const detour *in, int i) {
    rg_subset near = 0;
    for (int j = 0; j < in->set->count; j++) {
        near |= are_neighbours(in, in->set->all[i].s, in->set->all[j].s) ? rg_only(j) : 0;
    }
    return near;
}

/* Takes each footprint that costs time to the other side: alone, and then with its neighbours, as
 * a slalom may be slower than either side of them all. A gain reopens the neighbours' cases. */
static void search_sides(detour *in) {
    rg_subset settled = 0;
    for (int i = 0; i < in->set->count; i++) {
        if (settled & rg_only(i)) {
            continue;
        }
        settled |= rg_only(i);
        const int other = !(in->best_sides >> i & 1);
        const rg_subset near = neighbours_of(in, i);
        if (costs_time(in, i) && (try_sides(in, moved_to(in, rg_only(i), other), NULL) ||
                                  try_sides(in, moved_to(in, near, other), NULL))) {
            settled &= ~near | rg_only(i);
            i = -1;
        }
    }
}

static void find_detour(detour *in, rg_setup *setup, const rg_trajectory *saved) {
    rg_solve *solve = in->solve;
    rg_result *result = solve->run.result;
    rg_trajectory *free_lap = saved ? NULL : rg_follow_schedule(solve, NULL);
    if (!saved && !free_lap) {
        return;
    }
    const rg_way way = {offset_on_lap, &(lap_way){setup, saved ? saved : free_lap}};
    in->best_sides = rg_nearest_sides(&in->passing, in->set, setup, way);
    free(free_lap);
    setup->footprints = solve->footprints = in->set;
    try_sides(in, in->best_sides, saved);
    search_sides(in);
    in->set->on_left = in->best_sides;
    rg_find_berths(solve, in->best);
    result->blocking_constraint = result->obstacle = NULL;
    result->blocking_s_m = result->obstacle_s_m = NAN;
    if (rg_is_broken_off(solve)) {
        free(in->best);
        in->best = NULL;
    } else if (!in->best) {
        result->status = in->failure.status;
        result->blocking_constraint = result->obstacle = in->failure.blocking_constraint;
        result->blocking_s_m = result->obstacle_s_m = in->failure.blocking_s_m;
    }
}

rg_trajectory *rg_solve_among(rg_solve *solve, rg_setup *setup, rg_footprints *set,
                              const rg_trajectory *saved) {
    detour in = {.solve = solve, .set = set};
    const double closed_s = rg_find_passing(&in.passing, set, setup);
    if (!isnan(closed_s)) {
        rg_note_closed_road(solve->run.result, closed_s);
    } else if (add_knots(&in)) {
        find_detour(&in, setup, saved);
    } else {
        solve->error = RG_ERROR_MEMORY;
    }
    rg_release(&in.arena);
    return in.best;
}
