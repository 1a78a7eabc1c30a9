#include "replan/planner.h"

#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/numbers.h"
#include "common/road.h"
#include "lap/tuning.h"
#include "replan/scout.h"
#include "replan/tuning.h"

typedef struct planning {
    rg_planner *planner;
    const rg_setup *setup;
    rg_run run;
    rg_request request;
    rg_error error;
    rg_arena arena;
    rg_leeway leeway;
    double launch_m, stopping_m;
} planning;

/* A converged stretch, and what the check says of the part that was asked for. */
typedef struct candidate {
    rg_trajectory *whole, shown;
    bool is_recovery, rejoins, ends_too_fast;
    double strays_m;     /* How far it leaves the road, once it has been on it. */
    rg_errors *mendable; /* Each interval's errors, less those that no finer mesh would mend. */
} candidate;

static double start_speed(const rg_setup *setup) {
    return setup->car[setup->model->start_keys[setup->model->speed_state]];
}

/* The distance in which the car could have reached its speed, and the most in which it can shed the
 * lap's speed at the stretch's end. */
static void find_distances(planning *in) {
    const rg_setup *setup = in->setup;
    const int speed = setup->model->speed_state;
    double profiles[RG_MAX_ROAD_DATA], end[RG_MAX_WIDTH], most, change;
    rg_setup_profiles(setup, in->request.to, profiles);
    setup->model->envelope(RG_IN(profiles, setup->car), RG_OUT(&most, &change));
    rg_trajectory_at(in->planner->lap, rg_on_lap(setup, in->request.to), end);
    in->launch_m = pow(start_speed(setup), 2) / (2 * change);
    in->stopping_m = fmax(pow(end[speed] * setup->scales[speed], 2) / (2 * change),
                          LEAST_TAIL_WHEELBASES * setup->wheelbase);
}

/* In a car's own unit of time, so that the prices mean the same on any road and at any size. */
static double objective_scale(const rg_setup *setup) {
    return TIME_PRICE * setup->scales[setup->model->speed_state] / setup->wheelbase;
}

/* Both leave the lap as it is. Every model's first states are the offset and the heading. */
static rg_leeway first_leeway(const rg_setup *setup, const rg_trajectory *lap) {
    const rg_layout *layout = &lap->layout;
    double heading = fabs(setup->fixed_value[1]), pressure = 0;
    for (int point = 0; point < rg_point_count(layout); point++) {
        const int k = point / layout->scheme.degree, j = point % layout->scheme.degree;
        const int states = rg_bounded_states(layout, k, j), rows = rg_inequality_rows(layout, k, j);
        double own = fabs(lap->bound_multipliers[states]);
        for (int c = setup->own_constraints; c < layout->constraints; c++) {
            own += fabs(lap->row_multipliers[rows + c]);
        }
        pressure = own > pressure ? own : pressure;
        heading = rg_clamp(fabs(lap->variables[states + 1]), heading, INFINITY);
    }
    return (rg_leeway){fmax(LOW_EDGE_PRICE, ABOVE_PRESSURE * pressure * objective_scale(setup)),
                       fmax(STEEP_RAD / setup->scales[1], 1.2 * heading), FIRST_FORGIVEN};
}

/* The largest difference of a scaled state from the start's, at a guide's station. */
static double gap_to(const rg_setup *setup, const rg_trajectory *guide, double s) {
    double states[RG_MAX_WIDTH], gap = 0;
    rg_trajectory_at(guide, s, states);
    for (int f = 0; f < setup->fixed_count; f++) {
        gap = fmax(gap, fabs(states[setup->fixed_state[f]] - setup->fixed_value[f]));
    }
    return gap;
}

static void check_in(const rg_nlp *nlp, rg_trajectory *part, planning *in) {
    rg_nlp view = *nlp;
    view.layout = &part->layout;
    view.arena = in->arena;
    part->barrier = INFINITY; /* Or the check would weigh the time that the mesh loses. */
    in->error = rg_verify(part, &view) ? in->error : RG_ERROR_MEMORY;
    in->arena = view.arena;
}

/* How far the given state is past its limits: the check of a sliver of road that keeps it. */
static rg_errors breach_at_start(planning *in, const rg_nlp *nlp, const rg_trajectory *plan) {
    const rg_layout *layout = &plan->layout;
    const double nodes[] = {layout->nodes[0], layout->nodes[0] + 1e-4 * rg_step(layout, 0)};
    rg_trajectory *sliver =
        rg_trajectory_create(in->setup, (rg_mesh){1, layout->scheme.degree, true, nodes});
    if (!sliver) {
        in->error = RG_ERROR_MEMORY;
        return (rg_errors){{0}};
    }
    double first[RG_MAX_WIDTH];
    rg_trajectory_within(plan, 0, 0, first);
    for (int n = 0; n < rg_support_count(&sliver->layout); n++) {
        memcpy(sliver->variables + rg_nth_variables(&sliver->layout, n), first,
               rg_nth_width(&sliver->layout, n) * sizeof *first);
    }
    check_in(nlp, sliver, in);
    const rg_errors breach = sliver->worst;
    free(sliver);
    return breach;
}

static void judge_end(const rg_setup *setup, const rg_ending *ending, candidate *found) {
    const rg_layout *layout = &found->whole->layout;
    const double *end = found->whole->variables + rg_node_variables(layout, layout->intervals);
    const int speed = setup->model->speed_state;
    const double gap = fmax(fabs(end[0] - ending->states[0]), fabs(end[1] - ending->states[1]));
    found->ends_too_fast =
        ending->exists && end[speed] > pow(END_SPEED_ROOM, 2) * ending->states[speed];
    found->rejoins = !ending->exists || (gap < REJOINED && !found->ends_too_fast);
}

/* Checks a converged stretch. `found->mendable` holds the breaches at its points until then. */
static void judge(planning *in, const rg_nlp *nlp, candidate *found) {
    const rg_layout *layout = &found->whole->layout;
    const double start = rg_now(), *tolerances = in->setup->tolerances.of;
    found->shown = *found->whole;
    found->shown.layout.intervals =
        1 + rg_find_piece(layout->nodes, layout->intervals, nextafter(in->request.to, -INFINITY));
    check_in(nlp, &found->shown, in);
    found->shown.objective = 0;
    for (int k = 0; k < found->shown.layout.intervals; k++) {
        found->shown.objective += nlp->costs[k];
    }
    /* A bound can be tighter than what the check measures, and the check decides. */
    for (int k = 0; k < found->shown.layout.intervals; k++) {
        for (int kind = RG_CONSTRAINT_EXCESS; kind <= RG_TRACK_EXCESS; kind++) {
            found->mendable[k].of[kind] *= found->whole->errors[k].of[kind] > tolerances[kind];
        }
    }
    const rg_errors given =
        found->shown.holds ? (rg_errors){{0}} : breach_at_start(in, nlp, found->whole);
    bool was_on_road = given.of[RG_TRACK_EXCESS] <= tolerances[RG_TRACK_EXCESS];
    for (int k = 0; k < layout->intervals; k++) {
        const bool is_on_road =
            found->mendable[k].of[RG_TRACK_EXCESS] <= tolerances[RG_TRACK_EXCESS] / 2;
        if (was_on_road && !is_on_road) {
            found->strays_m = fmax(found->strays_m, found->mendable[k].of[RG_TRACK_EXCESS]);
        }
        was_on_road |= is_on_road;
        rg_errors mendable = found->whole->errors[k];
        for (int kind = RG_CONSTRAINT_EXCESS; kind <= RG_TRACK_EXCESS; kind++) {
            /* The first node has no constraints, and an interval starts where the last one ends. */
            const double before = k ? found->mendable[k - 1].of[kind] : given.of[kind];
            const double breach = fmax(found->mendable[k].of[kind], before);
            found->is_recovery |= breach > tolerances[kind];
            mendable.of[kind] *= breach <= tolerances[kind];
        }
        found->mendable[layout->intervals + k] = mendable;
    }
    found->mendable += layout->intervals;
    in->run.result->check_s += rg_now() - start;
}

static bool may_search_on(const planning *in) {
    const int status = in->run.result->status;
    return !in->error && status != RG_STATUS_STOPPED && status != RG_STATUS_DEADLINE;
}

/* Solves from the trajectory, which the candidate then owns. */
static candidate optimise_stretch(planning *in, rg_trajectory *start, double barrier, bool cautious,
                                  int iterations) {
    const int left = (int)in->setup->solver->max_iterations - in->run.result->iterations;
    rg_level *level = &in->run.level;
    *level = (rg_level){.cautious = cautious,
                        .max_iterations = iterations < left ? iterations : left,
                        .objective_scale = objective_scale(in->setup),
                        .first_barrier = barrier,
                        .last_barrier = cautious ? barrier / 10 : LAST_BARRIER};
    candidate found = {.whole = start};
    rg_nlp nlp = {0};
    if (start && rg_nlp_init(&nlp, in->setup, &start->layout, NULL) &&
        (found.mendable = rg_reserve(&in->arena, 2 * start->layout.intervals, sizeof(rg_errors)))) {
        const rg_ending ending =
            rg_stretch_ending(&start->layout, in->setup, in->planner->lap, level->objective_scale);
        nlp.damping = DAMPING;
        in->error = rg_optimise_elastic(&in->run, &nlp, &ending, in->leeway, in->request.deadline,
                                        start, found.mendable);
        in->run.levels_before++;
        if (!in->error && start->convergence && !cautious) {
            judge_end(in->setup, &ending, &found);
            judge(in, &nlp, &found);
        }
    } else {
        in->error = RG_ERROR_MEMORY;
    }
    rg_release(&nlp.arena);
    return found;
}

static bool is_found(const planning *in, const candidate *found) {
    return !in->error && found->whole->convergence;
}

static rg_trajectory *blank_stretch(planning *in, rg_guides guides, double to) {
    const rg_setup *setup = in->setup;
    const rg_mesh mesh = rg_stretch_mesh(&in->arena, setup, guides, in->request.from,
                                         setup->closed ? to : fmin(to, setup->end), in->launch_m);
    rg_trajectory *made = mesh.intervals ? rg_trajectory_create(setup, mesh) : NULL;
    in->error = made ? RG_OK : mesh.nodes && !mesh.intervals ? RG_ERROR_VALUE : RG_ERROR_MEMORY;
    return made;
}

static candidate from_guides(planning *in, rg_guides guides, double to, double barrier) {
    rg_trajectory *start = blank_stretch(in, guides, to);
    if (!start) {
        return (candidate){0};
    }
    rg_stretch_fill(start, in->setup, guides);
    return optimise_stretch(in, start, barrier, false, WARM_ITERATIONS);
}

/* As a lap starts: from mid-road, within the cautious bounds while the barrier is high. */
static candidate from_guess(planning *in, double to) {
    rg_trajectory *start = blank_stretch(in, (rg_guides){in->planner->lap, NULL}, to);
    if (!start) {
        return (candidate){0};
    }
    rg_guess(start, in->setup);
    const double barrier = GUESS_BARRIER;
    const candidate rough = optimise_stretch(in, start, barrier, true, COLD_ITERATIONS);
    return may_search_on(in) ? optimise_stretch(in, start, barrier / 10, false, COLD_ITERATIONS)
                             : rough;
}

/* How far the last plan's states are from the start's, or infinity if it does not pass there. */
static double gap_to_plan(const planning *in, double *end) {
    const rg_trajectory *plan = in->planner->plan;
    if (!plan) {
        return INFINITY;
    }
    const double shift = rg_laps_between(in->setup, plan, in->request.from);
    const double along = in->request.from - shift;
    *end = plan->layout.nodes[plan->layout.intervals] + shift;
    const bool passes = along >= plan->layout.nodes[0] - 1e-6 && in->request.from < *end;
    return passes ? gap_to(in->setup, plan, along) : INFINITY;
}

/* Another car may have to brake for a bend sooner than the lap does. */
static double least_end(const planning *in) {
    const double to =
        fmax(in->request.to + in->planner->is_stale * in->stopping_m, in->request.reach);
    return in->setup->closed ? to : fmin(to, in->setup->end);
}

/* Makes the scout a part of the last plan, once that is too short. */
static void call_in_scout(planning *in) {
    rg_planner *planner = in->planner;
    double plan_end = -INFINITY;
    const bool is_of_use = gap_to_plan(in, &plan_end) < 1 && !in->setup->footprints;
    if (!planner->scout || (is_of_use && plan_end >= least_end(in))) {
        return;
    }
    rg_trajectory *joined = is_of_use ? rg_joined(in->setup, planner->plan, planner->scout) : NULL;
    if (joined) {
        joined->barrier = planner->scout->convergence ? ROUND_BARRIER : ASTRAY_BARRIER;
        free(planner->plan);
        planner->plan = joined;
    }
    free(planner->scout);
    planner->scout = NULL;
}

/* With the iterations that a quick replan has to spare. */
static void send_scout(planning *in) {
    rg_planner *planner = in->planner;
    const rg_setup *setup = in->setup;
    const rg_layout *plan = &planner->plan->layout;
    const double end = plan->nodes[plan->intervals], distance = in->request.to - in->request.from;
    const int spare = SCOUT_ITERATIONS - in->run.result->iterations;
    if (!planner->is_stale || setup->footprints || spare <= 0 ||
        (!setup->closed && end >= setup->end)) {
        return;
    }
    if (!planner->scout) {
        const double to = end + SPARE_SHARE * distance;
        const double from = fmax(end - SCOUT_OVERLAP * in->stopping_m, in->request.to);
        planner->scout = rg_scout_create(setup, (rg_guides){planner->lap, planner->plan}, from,
                                         setup->closed ? to : fmin(to, setup->end));
    }
    if (planner->scout && !planner->scout->convergence) {
        in->run.level = (rg_level){.max_iterations = spare,
                                   .objective_scale = objective_scale(setup),
                                   .last_barrier = LAST_BARRIER};
        rg_scout_advance(&planner->scout, setup, planner->lap, in->run, in->leeway,
                         in->request.deadline);
    }
}

/* From the nearer of the lap and the last plan, with a barrier that grows with the gap. */
static candidate first_candidate(planning *in) {
    const rg_planner *planner = in->planner;
    const rg_request *request = &in->request;
    double gap = gap_to(in->setup, planner->lap, rg_on_lap(in->setup, request->from));
    double plan_end = -INFINITY, least = LAST_BARRIER;
    const double plan_gap = gap_to_plan(in, &plan_end);
    const bool is_astray = planner->is_stale || in->setup->footprints;
    const bool follows = plan_gap <= gap || (is_astray && plan_gap < 1);
    if (follows) {
        gap = plan_gap;
        least = planner->is_plan_stale ? ASTRAY_BARRIER : fmax(planner->plan->barrier, least);
    }
    double to = least_end(in);
    /* Moving an end that is off the lap takes many iterations, so it moves seldom, and far. */
    if (follows && plan_end >= to) {
        to = fmin(plan_end - 1e-6, to + (request->to - request->from) + 2 * in->stopping_m);
    } else if (planner->is_stale) {
        to += SPARE_SHARE * (request->to - request->from);
        least = ASTRAY_BARRIER;
    }
    gap = fmax(gap, request->push);
    const double barrier = fmax(least, fmin(GAP_BARRIER * gap * gap, MOST_BARRIER));
    const rg_guides guides = {planner->lap, follows ? planner->plan : NULL};
    candidate found = from_guides(in, guides, to, barrier);
    if (may_search_on(in) && !is_found(in, &found)) {
        free(found.whole);
        found = from_guess(in, to);
    }
    return found;
}

/* The mesh that would mend the check's errors. It keeps every node. */
static rg_mesh finer_mesh(const planning *in, const candidate *at) {
    rg_trajectory mendable = *at->whole;
    mendable.errors = at->mendable;
    const rg_problem nodes = {.knot_count = mendable.layout.intervals + 1,
                              .knots = mendable.layout.nodes};
    return rg_remesh(&mendable, &nodes, in->setup->tolerances,
                     SHORTEST_PLAN_WHEELBASES * in->setup->wheelbase);
}

static candidate on_mesh(planning *in, const candidate *at, rg_mesh mesh, double barrier) {
    rg_trajectory *start = rg_trajectory_create(in->setup, mesh);
    if (start) {
        rg_stretch_fill(start, in->setup, (rg_guides){in->planner->lap, at->whole});
    }
    return optimise_stretch(in, start, barrier, false,
                            at->is_recovery ? COLD_ITERATIONS : WARM_ITERATIONS);
}

/* Turns `at` into a stretch that rejoins the lap, keeps to the road and passes the check, as far as
 * it can. Returns what kept it from that, or NULL. */
static const char *improve(planning *in, candidate *at) {
    bool has_insisted = false;
    in->leeway.forgiven = LATER_FORGIVEN;
    for (int rounds = 0, extensions = 0;; rounds++) {
        const rg_layout *layout = &at->whole->layout;
        const rg_mesh mesh = finer_mesh(in, at);
        const bool extends = !at->rejoins && extensions++ < 2;
        const bool insists =
            !has_insisted && at->strays_m > 0 && at->strays_m < in->setup->wheelbase;
        const bool refines = mesh.intervals > layout->intervals;
        if (!extends && !insists && !refines) {
            return NULL;
        }
        if (rounds == MOST_PLAN_ROUNDS || mesh.intervals > RG_MAX_INTERVALS) {
            return "10 rounds were not enough";
        }
        const double price = in->leeway.edge_price;
        candidate next;
        if (extends) {
            const double end = layout->nodes[layout->intervals] + in->stopping_m;
            next = from_guides(in, (rg_guides){in->planner->lap, at->whole}, end, ASTRAY_BARRIER);
        } else if (refines && (!insists || at->shown.worst.of[RG_DEFECT] > ASTRAY_BARRIER)) {
            const double defect = at->shown.worst.of[RG_DEFECT];
            const double most = defect > WILD_DEFECT ? MOST_BARRIER : MOST_ROUND_BARRIER;
            next = on_mesh(in, at, mesh, rg_clamp(defect, ROUND_BARRIER, most));
        } else {
            in->leeway.edge_price *= PRICE_RISE;
            next = on_mesh(in, at, mesh, INSIST_BARRIER);
            has_insisted = true;
        }
        if (is_found(in, &next) &&
            (in->leeway.edge_price == price || next.strays_m < at->strays_m)) {
            free(at->whole);
            *at = next;
            continue;
        }
        free(next.whole);
        if (in->leeway.edge_price == price || !may_search_on(in)) {
            return in->run.result->status == RG_STATUS_DEADLINE
                       ? "the deadline passed"
                       : "the solve on a finer mesh failed";
        }
        in->leeway.edge_price = price;
    }
}

rg_error rg_plan_stretch(rg_planner *planner, rg_run run, rg_request request) {
    planning in = {planner, &planner->setup, run, request,
                   .leeway = first_leeway(&planner->setup, planner->lap)};
    /* Where the last plan clears the obstacles only at the high price, so does this one. */
    if (planner->setup.footprints && planner->plan && request.push < REJOINED) {
        in.leeway.edge_price = planner->edge_price;
    }
    find_distances(&in);
    call_in_scout(&in);
    candidate found = first_candidate(&in);
    const char *hindrance = is_found(&in, &found) ? improve(&in, &found) : NULL;
    if (is_found(&in, &found) && found.shown.worst.of[RG_DEFECT] < WILD_DEFECT) {
        planner->shown = found.shown;
        planner->shown.refinement = hindrance;
        planner->end = request.to;
        planner->is_recovery = found.is_recovery || found.ends_too_fast;
        run.result->status =
            run.result->status == RG_STATUS_STOPPED ? RG_STATUS_STOPPED : RG_STATUS_SOLVED;
    } else if (may_search_on(&in)) {
        run.result->status = run.result->status ? run.result->status : RG_STATUS_STALLED;
        rg_find_blocking(found.whole, in.setup, run.result);
        free(found.whole);
        found.whole = NULL;
    }
    /* What a deadline cuts short is where the next call starts. */
    free(planner->plan);
    planner->plan = found.whole;
    planner->is_plan_stale = false;
    planner->edge_price = in.leeway.edge_price;
    if (in.error) {
        free(planner->plan);
        planner->plan = NULL;
    } else if (run.result->status == RG_STATUS_SOLVED) {
        send_scout(&in);
    }
    rg_release(&in.arena);
    return in.error;
}

void rg_planner_destroy(rg_planner *planner) {
    if (planner) {
        free(planner->lap);
        free(planner->plan);
        free(planner->scout);
        free(planner);
    }
}
