#include "plan.h"

#include <stddef.h>

#include "guess.h"
#include "obstacle.h"

/* Replaces `*line` by this stage's own. */
static rg_error run_stage(const rg_plan *plan, const rg_stage *stage, int stages_before,
                          const rg_setup *setup, rg_line **line, rg_result *result) {
    rg_line *next = rg_line_create(setup, stage->intervals, stage->degree, stage->edges);
    rg_error error = next ? RG_OK : RG_ERROR_MEMORY;
    if (next && stage->origin != RG_FROM_GUESS) {
        rg_line_transfer(next, stage->origin == RG_FROM_SAVED ? plan->saved : *line);
    } else if (next) {
        error = rg_guess(next, setup);
    }
    rg_line_destroy(*line);
    *line = next;
    if (error) {
        return error;
    }

    const int left = plan->max_iterations - result->iterations;
    const rg_run run = {
        .ipopt = plan->ipopt,
        .stage = stage,
        .stages_before = stages_before,
        .max_iterations = stage->max_iterations < left ? stage->max_iterations : left,
        .algebra = plan->structured ? plan->kernels->algebra : NULL,
        .workers = plan->workers,
        .fixed_states = setup->fixed_state,
        .progress = plan->progress,
        .user = plan->user,
    };
    rg_nlp *nlp = rg_nlp_create(setup, &next->layout, plan->kernels, plan->workers);
    error = nlp ? rg_ipopt_run(&run, nlp, next, result) : RG_ERROR_MEMORY;
    rg_nlp_destroy(nlp);
    return error;
}

rg_error rg_plan_run(const rg_plan *plan, const rg_setup *setup, rg_line **answer,
                     rg_result *result) {
    rg_line *line = NULL;
    rg_error error = RG_OK;
    bool failed = true;
    int stages_run = 0;
    for (const rg_stage *stage = plan->stages; stage < plan->stages + plan->stage_count; stage++) {
        if ((stage->origin == RG_FROM_PREVIOUS && failed) ||
            (stage->origin == RG_FROM_SAVED && !plan->saved)) {
            continue;
        }
        error = run_stage(plan, stage, stages_run++, setup, &line, result);
        failed = result->status != RG_STATUS_SOLVED;
        if (!error && !failed && stage->final) {
            *answer = line;
            return RG_OK;
        }
        const bool exhausted = failed && result->iterations >= plan->max_iterations;
        if (error || exhausted || result->status == RG_STATUS_STOPPED) {
            break;
        }
    }
    if (!error && line && result->status != RG_STATUS_STOPPED) {
        rg_find_obstacle(setup, line, result);
    }
    rg_line_destroy(line);
    *answer = NULL;
    return error;
}
