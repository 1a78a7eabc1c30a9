/* Runs the optimiser on one mesh. */
#include <stdlib.h>

#include "common/clock.h"
#include "lap/solve.h"
#include "lap/tuning.h"

enum {
    BERTH_LOOKS = 256
};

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

static double berth_on(const rg_trajectory *way, const rg_setup *setup, int index) {
    const rg_footprint *print = &setup->footprints->all[index];
    double turned = -INFINITY, aligned = -INFINITY, variables[RG_MAX_WIDTH];
    for (int n = 0; n <= BERTH_LOOKS; n++) {
        double s = print->first + n * (print->last - print->first) / BERTH_LOOKS;
        s = setup->closed ? s : fmin(fmax(s, setup->start), setup->end);
        rg_trajectory_at(way, rg_on_lap(setup, s), variables);
        const double offset = variables[0] * setup->scales[0];
        const double heading = variables[1] * setup->scales[1];
        turned = fmax(turned, rg_footprint_excess(setup, index, s, offset, heading));
        aligned = fmax(aligned, rg_footprint_excess(setup, index, s, offset, 0));
    }
    return fmax(turned - aligned, 0);
}

void rg_find_berths(rg_solve *solve, const rg_trajectory *way) {
    rg_footprints *set = solve->setup->model->fences ? NULL : solve->footprints;
    for (int i = 0; set && i < set->count; i++) {
        set->all[i].berth = way ? berth_on(way, solve->setup, i) : 0;
    }
}

rg_trajectory *rg_run_level(rg_solve *solve, const rg_level *level, const rg_trajectory *source) {
    rg_find_berths(solve, source);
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
