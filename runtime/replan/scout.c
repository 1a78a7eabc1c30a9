#include "replan/scout.h"

#include <stdlib.h>

#include "common/road.h"
#include "lap/tuning.h"
#include "replan/tuning.h"

static rg_setup starting_at(const rg_setup *setup, const double *states) {
    rg_setup own = *setup;
    own.fixed_count = setup->model->states;
    for (int i = 0; i < own.fixed_count; i++) {
        own.fixed_state[i] = i;
        own.fixed_value[i] = states[i];
    }
    return own;
}

rg_trajectory *rg_scout_create(const rg_setup *setup, rg_guides guides, double from, double to) {
    const rg_layout *plan = &guides.earlier->layout;
    const int node = rg_find_piece(plan->nodes, plan->intervals, from);
    const rg_setup own =
        starting_at(setup, guides.earlier->variables + rg_node_variables(plan, node));
    rg_arena arena = {0};
    const rg_mesh mesh = rg_stretch_mesh(&arena, &own, guides, plan->nodes[node], to, INFINITY);
    rg_trajectory *scout = mesh.intervals ? rg_trajectory_create(&own, mesh) : NULL;
    rg_release(&arena);
    if (scout) {
        rg_stretch_fill(scout, &own, guides);
        scout->barrier = ASTRAY_BARRIER;
    }
    return scout;
}

void rg_scout_advance(rg_trajectory **scout, const rg_setup *setup, const rg_trajectory *lap,
                      rg_run run, rg_leeway leeway, double deadline) {
    const rg_layout *layout = &(*scout)->layout;
    const rg_setup own = starting_at(setup, (*scout)->variables);
    const int status = run.result->status;
    run.progress = NULL;
    run.level.first_barrier = (*scout)->barrier;
    rg_nlp nlp = {0};
    rg_errors *breaches = NULL;
    if (rg_nlp_init(&nlp, &own, layout, NULL)) {
        breaches = rg_reserve(&nlp.arena, layout->intervals, sizeof *breaches);
    }
    const rg_ending ending = rg_stretch_ending(layout, &own, lap, run.level.objective_scale);
    nlp.damping = DAMPING;
    if (!breaches || rg_optimise_elastic(&run, &nlp, &ending, leeway, deadline, *scout, breaches) ||
        run.result->status == RG_STATUS_STALLED) {
        free(*scout);
        *scout = NULL;
    }
    run.result->status = status;
    rg_release(&nlp.arena);
}
