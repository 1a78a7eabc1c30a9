#include "lap/adapt.h"

#include <math.h>
#include <stdlib.h>

#include "common/machine.h"
#include "lap/remesh.h"
#include "lap/report.h"

/* The barrier pauses at these for a check. Above the second it keeps the line so far off its
 * weaker limits that their excess does not show. */
static const double MIDDLE_BARRIER = 5e-5, LOW_BARRIER = 1e-6;
/* Where a converged line starts again, and where a round starts that has failed once. */
static const double RESTART_BARRIER = 1e-5, RETRY_BARRIER = 1e-3;
static const double SAME_MESH_PUSH = 1e-9;

/* Shares of the tolerances. An interval is cut if it misses its aim, which is least where the
 * errors have yet to grow. With errors below NEARLY, the next mesh is likely to be the last. */
static const double FIRST_AIM = 1, MIDDLE_AIM = 0.5, LAST_AIM = 0.75, NEARLY = 3.5;

static const double TIME_LOST = 6e-5; /* In one interval. */
static const double REFINED_DEFECT = 1e-4, REFINED_TIME_LOST = 1.5e-5, STEADY_SHARE = 1e-4;
static const double SHORTEST_WHEELBASES = 1e-5;

static const char FINER_MESH_FAILED[] = "the solve on a finer mesh failed";

enum {
    MOST_ROUNDS = 30,
    CONVERGING_ITERATIONS = 40 /* Kept back for the last round. */
};

/* A solved and checked line. */
typedef struct level {
    rg_line *line;
    double barrier, objective;
    double lap_time, lap_time_before; /* When refining, at a low barrier; or else NaN. */
} level;

static rg_tolerances scaled(rg_tolerances tolerances, double factor) {
    for (int kind = 0; kind < RG_ERROR_KINDS; kind++) {
        tolerances.of[kind] *= factor;
    }
    return tolerances;
}

/* Refining begins as any solve does, so that both find the same local optimum. */
static rg_tolerances tolerances_at(const rg_setup *setup, double barrier) {
    rg_tolerances tolerances = setup->tolerances;
    tolerances.of[RG_TIME_LOST] = barrier <= MIDDLE_BARRIER ? TIME_LOST : INFINITY;
    if (setup->solver->refine != 0 && barrier <= MIDDLE_BARRIER) {
        tolerances.of[RG_DEFECT] = fmin(tolerances.of[RG_DEFECT], REFINED_DEFECT);
        tolerances.of[RG_TIME_LOST] = REFINED_TIME_LOST;
    }
    return tolerances;
}

static double worst_share(const rg_setup *setup, const level *at) {
    return rg_worst_share(at->line, tolerances_at(setup, at->barrier), RG_CHECKED_KINDS);
}

static bool is_done(const rg_setup *setup, const level *at) {
    const bool steady = fabs(at->lap_time / at->lap_time_before - 1) < STEADY_SHARE;
    return at->barrier == 0 && worst_share(setup, at) <= 1 &&
           (setup->solver->refine == 0 || steady);
}

static rg_tolerances aims_at(const rg_setup *setup, const level *at) {
    const rg_tolerances tolerances = tolerances_at(setup, at->barrier);
    double aim = at->barrier > MIDDLE_BARRIER ? FIRST_AIM
                 : at->barrier > LOW_BARRIER  ? MIDDLE_AIM
                                              : LAST_AIM;
    if (setup->solver->refine != 0 && at->barrier <= LOW_BARRIER) {
        /* A lap time shows itself steady only on another mesh. */
        aim = fmin(aim, fmax(rg_worst_share(at->line, tolerances, RG_ERROR_KINDS) / 2, 1e-300));
    }
    return scaled(tolerances, aim);
}

static rg_error time_lap(const rg_setup *setup, level *at) {
    at->lap_time = NAN;
    if (setup->solver->refine != 0 && at->barrier <= LOW_BARRIER) {
        rg_report *report = rg_report_create(setup, at->line);
        if (!report) {
            return RG_ERROR_MEMORY;
        }
        at->lap_time = rg_report_lap_time(report);
        rg_report_destroy(report);
    }
    return RG_OK;
}

/* Why the mesh may not change to one of so many intervals, or NULL. */
static const char *hindrance(const rg_solve *solve, const level *at, int rounds, int intervals) {
    const bool stuck = intervals == at->line->layout.intervals && at->barrier == 0 &&
                       worst_share(solve->setup, at) > 1;
    return rg_iterations_left(solve) < CONVERGING_ITERATIONS
               ? "too few of solver.max_iterations were left"
           : rounds >= MOST_ROUNDS        ? "30 rounds were not enough"
           : intervals > RG_MAX_INTERVALS ? "it would take more than 20,000 intervals"
           : stuck                        ? "an error stays however short its interval is"
                                          : NULL;
}

/* Turns the pattern into the round after `at`. Its edges, if they are new, are left in `edges`. */
static rg_error plan_round(const rg_solve *solve, const level *at, int rounds, rg_stage *round,
                           double **edges, const char **stopped) {
    const rg_setup *setup = solve->setup;
    const rg_mesh present = rg_mesh_of(&at->line->layout);
    if (!present.radau) {
        *stopped = hindrance(solve, at, rounds, 0);
        return RG_OK;
    }
    const rg_tolerances aims = aims_at(setup, at);
    const double shortest = SHORTEST_WHEELBASES * setup->wheelbase;
    const int intervals = rg_remesh(solve->problem, at->line, aims, shortest, NULL);
    const bool same = intervals == present.intervals;
    *stopped = hindrance(solve, at, rounds, intervals);
    const bool is_last =
        *stopped || (at->barrier <= LOW_BARRIER && (same || worst_share(setup, at) <= NEARLY));

    round->mesh = present;
    round->first_barrier = at->barrier > 0 ? at->barrier : RESTART_BARRIER;
    round->last_barrier = is_last ? 0 : at->barrier > MIDDLE_BARRIER ? MIDDLE_BARRIER : LOW_BARRIER;
    if (*stopped || same) {
        round->push = SAME_MESH_PUSH;
        return RG_OK;
    }
    round->mesh.edges = *edges = rg_reserve(intervals + 1, sizeof(double));
    round->mesh.intervals = intervals;
    if (*edges) {
        rg_remesh(solve->problem, at->line, aims, shortest, *edges);
    }
    return *edges ? RG_OK : RG_ERROR_MEMORY;
}

/* A failure that another try may mend. */
static bool may_try_again(const rg_solve *solve) {
    const int status = solve->result->status;
    return status != RG_STATUS_SOLVED && status != RG_STATUS_STOPPED &&
           rg_iterations_left(solve) > 0;
}

static rg_error run_again(rg_solve *solve, const rg_stage *round, const rg_line *source,
                          rg_line **line) {
    rg_line_destroy(*line);
    return rg_run_stage(solve, round, source, line);
}

/* A round that fails starts again from a higher barrier. If that fails too, a line whose barrier is
 * low already converges on the mesh that it has, and `round` becomes that. */
static rg_error run_round(rg_solve *solve, const level *at, rg_stage *round, rg_line **line,
                          const char **stopped) {
    rg_error error = rg_run_stage(solve, round, at->line, line);
    const bool is_finer = round->push != SAME_MESH_PUSH;
    if (!error && may_try_again(solve) && round->first_barrier < RETRY_BARRIER) {
        round->first_barrier = RETRY_BARRIER;
        round->push = solve->problem->round.push;
        error = run_again(solve, round, at->line, line);
    }
    if (!error && may_try_again(solve) && is_finer && at->barrier > 0 &&
        at->barrier <= MIDDLE_BARRIER) {
        *stopped = FINER_MESH_FAILED;
        round->mesh = rg_mesh_of(&at->line->layout);
        round->first_barrier = at->barrier;
        round->last_barrier = 0;
        round->push = SAME_MESH_PUSH;
        error = run_again(solve, round, at->line, line);
    }
    return error;
}

rg_error rg_adapt(rg_solve *solve, const rg_stage *stage, rg_line **line) {
    const rg_setup *setup = solve->setup;
    rg_result *result = solve->result;
    rg_stage pattern = solve->problem->round;
    pattern.max_iterations = (int)fmax(stage->max_iterations, pattern.max_iterations);
    level at = {*line, stage->last_barrier, result->objective, NAN, NAN}, converged = {0};
    const char *stopped = NULL;
    rg_error error = time_lap(setup, &at);
    for (int rounds = 0; !error && !stopped && !is_done(setup, &at); rounds++) {
        if (at.barrier == 0) {
            rg_line_destroy(converged.line);
            converged = at;
        }
        rg_stage round = pattern;
        double *edges = NULL;
        rg_line *next = NULL;
        error = plan_round(solve, &at, rounds, &round, &edges, &stopped);
        if (error || (stopped && at.barrier == 0)) {
            break;
        }
        error = run_round(solve, &at, &round, &next, &stopped);
        free(edges);
        if (at.line != converged.line) {
            rg_line_destroy(at.line);
        }
        at = (level){next, round.last_barrier, result->objective, NAN, at.lap_time};
        if (error || result->status != RG_STATUS_SOLVED) {
            break;
        }
        rg_check_line(solve, at.line);
        error = time_lap(setup, &at);
    }

    if (!error && converged.line && result->status != RG_STATUS_SOLVED &&
        result->status != RG_STATUS_STOPPED) {
        stopped = stopped ? stopped : FINER_MESH_FAILED;
        rg_line_destroy(at.line);
        at = converged;
        result->status = RG_STATUS_SOLVED;
        result->objective = at.objective;
    }
    if (converged.line != at.line) {
        rg_line_destroy(converged.line);
    }
    if (!error && result->status == RG_STATUS_SOLVED) {
        result->refinement = !is_done(setup, &at)         ? stopped
                             : setup->solver->refine != 0 ? "met"
                                                          : NULL;
    }
    *line = at.line;
    return error;
}
