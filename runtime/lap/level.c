/* Runs the optimiser on one mesh. */
#include <stdlib.h>

#include "common/clock.h"
#include "lap/solve.h"
#include "lap/tuning.h"

static rg_error optimise(rg_solve *solve, const rg_level *level, rg_nlp *nlp, rg_trajectory *own) {
    rg_run *run = &solve->run;
    run->level = *level;
    run->level.max_iterations = (int)fmin(level->max_iterations, rg_iterations_left(solve));
    nlp->damping = DAMPING;
    rg_error error = rg_optimise(run, nlp, own);
    run->levels_before++;
    if (!error && own->convergence && level->final) {
        const double start = rg_now();
        error = rg_verify(own, nlp) ? RG_OK : RG_ERROR_MEMORY;
        run->result->check_s += rg_now() - start;
    }
    return error;
}

rg_trajectory *rg_run_level(rg_solve *solve, const rg_level *level, const rg_trajectory *source) {
    rg_nlp nlp = {0};
    rg_trajectory *own = rg_trajectory_create(solve->setup, level->mesh);
    solve->error = RG_ERROR_MEMORY;
    if (own && rg_nlp_init(&nlp, solve->setup, &own->layout, solve->workers)) {
        source ? rg_transfer(own, source) : rg_guess(own, solve->setup);
        solve->error = optimise(solve, level, &nlp, own);
    }
    rg_release(&nlp.arena);
    if (!solve->error && own->convergence) {
        return own;
    }
    free(solve->failed);
    solve->failed = own;
    return NULL;
}
