/* Makes the mesh finer where the trajectory fails its check, while the barrier falls to 0.
 *
 * A converged trajectory is slow to solve again, as the barrier has to rise first. So the mesh
 * adapts on the way down, and to errors well within the tolerances, so that converging once serves.
 */
#include <stdlib.h>

#include "lap/solve.h"
#include "lap/tuning.h"

static const char FINER_MESH_FAILED[] = "the solve on a finer mesh failed";

/* Refining begins as any solve does, so that both find the same local optimum. */
static rg_errors tolerances_at(const rg_setup *setup, const rg_trajectory *at) {
    rg_errors tolerances = setup->tolerances;
    tolerances.of[RG_TIME_LOST] = at->barrier <= MIDDLE_BARRIER ? TIME_LOST : INFINITY;
    /* A point where an equation is no number fails its round. Only later rounds survive that. */
    if (at->barrier > MIDDLE_BARRIER && at->worst.of[RG_CONSTRAINT_EXCESS] >= UNDEFINED_EXCESS) {
        tolerances.of[RG_DEFECT] = tolerances.of[RG_CONSTRAINT_EXCESS] = INFINITY;
    }
    if (setup->solver->refine != 0 && at->barrier <= MIDDLE_BARRIER) {
        tolerances.of[RG_DEFECT] = fmin(tolerances.of[RG_DEFECT], REFINED_DEFECT);
        tolerances.of[RG_TIME_LOST] = REFINED_TIME_LOST;
    }
    return tolerances;
}

static double worst_share(const rg_setup *setup, const rg_trajectory *at) {
    return rg_worst_share(at, tolerances_at(setup, at), RG_CHECKED_KINDS);
}

static rg_errors aims_at(const rg_setup *setup, const rg_trajectory *at) {
    rg_errors aims = tolerances_at(setup, at);
    double aim = at->barrier > MIDDLE_BARRIER ? FIRST_AIM
                 : at->barrier > LOW_BARRIER  ? MIDDLE_AIM
                                              : LAST_AIM;
    if (setup->solver->refine != 0 && at->barrier <= LOW_BARRIER) {
        /* A lap time shows itself steady only on another mesh. */
        aim = fmin(aim, fmax(rg_worst_share(at, aims, RG_ERROR_KINDS) / 2, 1e-300));
    }
    for (int kind = 0; kind < RG_ERROR_KINDS; kind++) {
        aims.of[kind] *= aim;
    }
    return aims;
}

/* Why the mesh may not change to one of so many intervals, or NULL. */
static const char *hindrance(const rg_solve *solve, int rounds, int intervals, bool stuck) {
    return rg_iterations_left(solve) < CONVERGING_ITERATIONS
               ? "too few of solver.max_iterations were left"
           : rounds >= MOST_ROUNDS        ? "30 rounds were not enough"
           : intervals > RG_MAX_INTERVALS ? "it would take more than 20,000 intervals"
           : stuck                        ? "an error stays however short its interval is"
                                          : NULL;
}

/* Turns the pattern into the round after `at`. Returns the hindrance, if there is one. */
static const char *plan_round(const rg_solve *solve, const rg_trajectory *at, int rounds,
                              rg_level *round) {
    const rg_setup *setup = solve->setup;
    if (!at->layout.scheme.radau) {
        return hindrance(solve, rounds, 0, false);
    }
    const double worst = worst_share(setup, at), shortest = SHORTEST_WHEELBASES * setup->wheelbase;
    const rg_mesh mesh = rg_remesh(at, solve->problem, aims_at(setup, at), shortest);
    const bool same = mesh.intervals == at->layout.intervals, low = at->barrier <= LOW_BARRIER;
    const char *stopped =
        hindrance(solve, rounds, mesh.intervals, same && !at->barrier && worst > 1);
    const double last = at->barrier > MIDDLE_BARRIER ? MIDDLE_BARRIER : LOW_BARRIER;
    round->mesh = stopped || same ? rg_mesh_of(&at->layout) : mesh;
    round->first_barrier = at->barrier > 0 ? at->barrier : RESTART_BARRIER;
    const bool converges = last <= setup->solver->tolerance || (low && (same || worst <= NEARLY));
    round->last_barrier = stopped || converges ? 0 : last;
    round->push = stopped || same ? SAME_MESH_PUSH : round->push;
    return stopped;
}

/* A round that fails starts again from a higher barrier. If that fails too, a trajectory whose
 * barrier is low already converges on the mesh that it has. */
static rg_trajectory *run_round(rg_solve *solve, const rg_trajectory *at, rg_level round,
                                const char **stopped) {
    rg_trajectory *found = rg_run_level(solve, &round, at);
    if (!found && rg_may_go_on(solve) && round.first_barrier < RETRY_BARRIER) {
        round.first_barrier = RETRY_BARRIER;
        round.push = solve->problem->round.push;
        found = rg_run_level(solve, &round, at);
    }
    const bool is_finer = round.mesh.nodes != at->layout.nodes;
    if (!found && rg_may_go_on(solve) && is_finer && at->barrier > 0 &&
        at->barrier <= MIDDLE_BARRIER) {
        *stopped = FINER_MESH_FAILED;
        round.mesh = rg_mesh_of(&at->layout);
        round.first_barrier = at->barrier;
        round.last_barrier = 0;
        round.push = SAME_MESH_PUSH;
        found = rg_run_level(solve, &round, at);
    }
    return found;
}

rg_trajectory *rg_adapt(rg_solve *solve, const rg_level *level, rg_trajectory *at) {
    const rg_setup *setup = solve->setup;
    const bool refines = setup->solver->refine != 0;
    rg_trajectory *converged = NULL;
    const char *stopped = NULL;
    double lap_time = NAN; /* Unless refining, and where the barrier still slows the lap. */
    for (int rounds = 0; at; rounds++) {
        const double before = lap_time;
        lap_time = refines && at->barrier <= LOW_BARRIER ? rg_time_lap(at, setup) : NAN;
        if (at->barrier == 0) {
            free(converged);
            converged = at;
            const bool steady = !refines || fabs(lap_time / before - 1) < STEADY_SHARE;
            if (steady && worst_share(setup, at) <= 1) {
                at->refinement = refines ? "met" : NULL;
                return at;
            }
        }
        rg_level round = solve->problem->round;
        round.max_iterations = (int)fmax(level->max_iterations, round.max_iterations);
        stopped = stopped ? stopped : plan_round(solve, at, rounds, &round);
        if (stopped && at == converged) {
            break;
        }
        rg_trajectory *found = run_round(solve, at, round, &stopped);
        free(at == converged ? NULL : at);
        at = found;
    }
    if (converged) {
        converged->refinement = stopped ? stopped : FINER_MESH_FAILED;
    }
    return converged;
}
