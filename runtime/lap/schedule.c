/* Chooses which of a problem's levels run, and which trajectory is the answer. */
#include <stdlib.h>

#include "lap/solve.h"
#include "lap/tuning.h"

/* A saved solution's mesh has adapted already, so it serves better than the level's own. */
static bool mesh_serves(const rg_problem *problem, const rg_layout *saved, rg_mesh own) {
    return saved->scheme.radau && saved->intervals >= FEWEST_SAVED * own.intervals &&
           rg_has_knots(saved, problem);
}

/* Whether the level can run. If so, it has the mesh to run on. */
static bool prepare(const rg_problem *problem, const rg_trajectory *source, rg_level *level) {
    if (!source || level->origin != RG_FROM_SAVED || !level->mesh.radau) {
        return source || level->origin == RG_FROM_GUESS;
    }
    if (mesh_serves(problem, &source->layout, level->mesh)) {
        level->mesh = rg_mesh_of(&source->layout);
        return true;
    }
    return level->last_barrier > 0; /* No use converging on a mesh that has yet to adapt. */
}

static rg_trajectory *finish(rg_solve *solve, const rg_level *level, const rg_trajectory *source) {
    rg_trajectory *found = rg_run_level(solve, level, source);
    const bool adapts = level->final && (level->mesh.radau || solve->setup->solver->refine != 0);
    return found && adapts ? rg_adapt(solve, level, found) : found;
}

/* Of what a level found, and what its rival finds if it has one. The other is released. */
static rg_trajectory *best_of(rg_solve *solve, int index, rg_trajectory *found) {
    const rg_level *level = &solve->problem->levels[index];
    const bool searches = level->origin == RG_FROM_GUESS && solve->setup->model->has_local_optima;
    const bool has_rival = index + 1 < solve->problem->level_count && level[1].rival;
    rg_trajectory *rival =
        searches && has_rival && rg_may_go_on(solve) ? finish(solve, level + 1, NULL) : NULL;
    const double bar = found->holds ? (1 - RIVAL_MARGIN) * found->objective : INFINITY;
    const bool wins = rival && rival->holds && rival->objective < bar;
    free(wins ? found : rival);
    return wins ? rival : found;
}

rg_trajectory *rg_follow_schedule(rg_solve *solve, const rg_trajectory *saved) {
    rg_trajectory *found = NULL;
    for (int i = 0; i < solve->problem->level_count && (found || rg_may_go_on(solve)); i++) {
        rg_level level = solve->problem->levels[i];
        rg_trajectory *previous = found;
        const rg_trajectory *sources[] = {[RG_FROM_PREVIOUS] = previous, [RG_FROM_SAVED] = saved};
        if (!prepare(solve->problem, sources[level.origin], &level)) {
            continue;
        }
        found = finish(solve, &level, sources[level.origin]);
        free(previous);
        if (found && level.final) {
            found = best_of(solve, i, found);
            break;
        }
    }
    if (rg_is_broken_off(solve)) {
        free(found);
        found = NULL;
    } else if (!found && solve->failed) {
        rg_find_blocking(solve->failed, solve->setup, solve->run.result);
    }
    free(solve->failed);
    solve->failed = NULL;
    return found;
}
