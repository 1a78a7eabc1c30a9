#include "lap/level.h"

#include <stddef.h>

#include "common/clock.h"
#include "lap/guess.h"
#include "lap/remesh.h"
#include "lap/transfer.h"
#include "lap/verify.h"

/* Where the optimum is not unique, Newton's method runs far along the flat valley on a gradient of
 * rounding errors, and the line search refuses each step. This much more curvature keeps those
 * steps short. It moves no solution, and hardly slows another direction. */
static const double DAMPING = 3e-4;

rg_error rg_run_stage(rg_solve *solve, const rg_stage *stage, const rg_line *source,
                      rg_line **line) {
    const rg_setup *setup = solve->setup;
    rg_line *own = *line = rg_line_create(setup, stage->mesh);
    if (!own || (!source && rg_guess(own, setup))) {
        return RG_ERROR_MEMORY;
    }
    if (source) {
        rg_line_transfer(own, source);
    }

    const int left = rg_iterations_left(solve);
    const rg_run run = {
        .ipopt = solve->ipopt,
        .stage = stage,
        .stages_before = solve->stages_run++,
        .max_iterations = stage->max_iterations < left ? stage->max_iterations : left,
        .tolerance = setup->solver->tolerance,
        .algebra = setup->solver->structured != 0 ? solve->kernels->algebra : NULL,
        .workers = solve->workers,
        .fixed_states = setup->fixed_state,
        .progress = solve->progress,
        .user = solve->user,
    };
    rg_nlp *nlp = rg_nlp_create(setup, &own->layout, solve->kernels, solve->workers);
    if (nlp) {
        rg_nlp_damp(nlp, DAMPING);
    }
    rg_error error = nlp ? rg_ipopt_run(&run, nlp, own, solve->result) : RG_ERROR_MEMORY;
    if (!error && stage->mesh.radau && !rg_find_time_lost(setup, nlp, own)) {
        error = RG_ERROR_MEMORY;
    }
    rg_nlp_destroy(nlp);
    return error;
}

void rg_check_line(const rg_solve *solve, rg_line *line) {
    const double start = rg_now();
    rg_verify(solve->setup, solve->kernels, line);
    solve->result->check_s += rg_now() - start;
}
