#include "lap/schedule.h"

#include <stddef.h>

#include "lap/adapt.h"
#include "lap/blocking.h"
#include "lap/remesh.h"

/* Of a stage's intervals. Cars that differ a little have meshes that do. */
static const double FEWEST_SAVED = 0.8;

/* A rival must win by more than two meshes differ. */
static const double BETTER = 1 - 2e-4;

/* A saved line's mesh has adapted already, so it serves better than the stage's own. */
static bool mesh_serves(const rg_problem *problem, const rg_line *saved, rg_mesh own) {
    const rg_layout *layout = &saved->layout;
    return layout->scheme.radau && layout->intervals >= FEWEST_SAVED * own.intervals &&
           rg_has_knots(problem, layout);
}

/* Whether the stage can run. If so, it has the mesh to run on. */
static bool prepare(const rg_problem *problem, const rg_line *saved, bool failed, rg_stage *stage) {
    if (stage->origin != RG_FROM_SAVED) {
        return stage->origin == RG_FROM_GUESS || !failed;
    }
    if (!saved || !stage->mesh.radau) {
        return saved != NULL;
    }
    if (mesh_serves(problem, saved, stage->mesh)) {
        stage->mesh = rg_mesh_of(&saved->layout);
        return true;
    }
    return stage->last_barrier > 0; /* No use converging on a mesh that has yet to adapt. */
}

/* A final stage's line is checked, and its mesh adapts if it is to. */
static rg_error run(rg_solve *solve, const rg_stage *stage, const rg_line *source, rg_line **line) {
    const rg_error error = rg_run_stage(solve, stage, source, line);
    if (error || solve->result->status != RG_STATUS_SOLVED || !stage->final) {
        return error;
    }
    rg_check_line(solve, *line);
    const bool adapts = stage->mesh.radau || solve->setup->solver->refine != 0;
    return adapts ? rg_adapt(solve, stage, line) : RG_OK;
}

static bool holds(const rg_solve *solve, const rg_line *line) {
    return rg_worst_share(line, solve->setup->tolerances, RG_CHECKED_KINDS) <= 1;
}

/* Replaces the solved `line` by the stage's own, if that is better. */
static rg_error run_rival(rg_solve *solve, const rg_stage *stage, rg_line **line) {
    rg_result *result = solve->result;
    const rg_result first = *result;
    rg_line *own = NULL;
    const rg_error error = run(solve, stage, NULL, &own);
    if (!error && result->status == RG_STATUS_SOLVED && holds(solve, own) &&
        (result->objective < BETTER * first.objective || !holds(solve, *line))) {
        rg_line_destroy(*line);
        *line = own;
        return RG_OK;
    }
    rg_line_destroy(own);
    if (result->status != RG_STATUS_STOPPED) {
        result->status = first.status;
        result->objective = first.objective;
        result->refinement = first.refinement;
    }
    return error;
}

static bool has_rival(const rg_solve *solve, int index) {
    const rg_stage *stage = &solve->problem->stages[index];
    return solve->setup->model->has_local_optima && stage->origin == RG_FROM_GUESS &&
           index + 1 < solve->problem->stage_count && stage[1].rival &&
           rg_iterations_left(solve) > 0;
}

rg_error rg_plan_run(rg_solve *solve, const rg_line *saved, rg_line **answer) {
    const rg_problem *problem = solve->problem;
    rg_result *result = solve->result;
    rg_line *line = NULL;
    rg_error error = RG_OK;
    bool failed = true;
    for (int i = 0; i < problem->stage_count; i++) {
        rg_stage stage = problem->stages[i];
        if (!prepare(problem, saved, failed, &stage)) {
            continue;
        }
        rg_line *previous = line;
        const rg_line *sources[] = {[RG_FROM_PREVIOUS] = previous, [RG_FROM_SAVED] = saved};
        error = run(solve, &stage, sources[stage.origin], &line);
        rg_line_destroy(previous);
        if (!error && result->status == RG_STATUS_SOLVED && has_rival(solve, i)) {
            error = run_rival(solve, &problem->stages[i + 1], &line);
        }
        failed = result->status != RG_STATUS_SOLVED;
        if (!error && !failed && stage.final) {
            *answer = line;
            return RG_OK;
        }
        const bool exhausted = failed && rg_iterations_left(solve) <= 0;
        if (error || exhausted || result->status == RG_STATUS_STOPPED) {
            break;
        }
    }
    if (!error && line && result->status != RG_STATUS_STOPPED) {
        rg_find_obstacle(solve->setup, line, result);
    }
    rg_line_destroy(line);
    *answer = NULL;
    return error;
}
