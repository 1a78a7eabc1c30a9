#include "control/controller.h"

#include <string.h>

#include "common/clock.h"
#include "control/numbers.h"
#include "control/pose.h"

static const size_t HEAD = (sizeof(rg_controller) / RG_ALIGNMENT + 1) * RG_ALIGNMENT;
static const size_t STEP = sizeof(rg_qp_stage) + 2 * sizeof(rg_node);

/* In scaled states and wheelbases from the plan's start: past the first the road is read again, and
 * past the second the plan is of no use. */
static const double NEAR = 0.25, FAR = 1.5;

static size_t most_steps(void) {
    return (size_t)rg_generated_dynamics.keys[RG_KEY_STEPS].highest;
}

static size_t size_for(size_t steps) {
    return RG_ALIGNMENT + HEAD + 2 * sizeof(rg_node) + steps * STEP;
}

int rg_controller_size(size_t steps, size_t *bytes) {
    if (!bytes || steps < rg_generated_dynamics.keys[RG_KEY_STEPS].lowest || steps > most_steps()) {
        return RG_ERROR_ARGUMENT;
    }
    *bytes = size_for(steps);
    return RG_OK;
}

static void forget_plan(rg_controller *controller) {
    controller->planned_steps = 0;
    controller->prepared = false;
    controller->horizon.steps = (int)controller->world.car[RG_KEY_STEPS];
    controller->horizon.step_s = controller->world.car[RG_KEY_STEP];
}

int rg_controller_create(rg_controller **controller, const rg_horizon_solver *solver, void *memory,
                         size_t bytes, const rg_course *course) {
    if (!controller) {
        return RG_ERROR_ARGUMENT;
    }
    *controller = NULL;
    if (!memory || !solver) {
        return memory ? RG_ERROR_VALUE : RG_ERROR_ARGUMENT;
    }
    if (bytes < size_for((size_t)rg_generated_dynamics.keys[RG_KEY_STEPS].lowest)) {
        return RG_ERROR_MEMORY;
    }
    const int capacity = (int)fmin((bytes - size_for(0)) / STEP, most_steps());
    rg_controller *made = *controller = rg_aligned(memory);
    rg_qp_stage *stages = (void *)((char *)made + HEAD);
    rg_node *nodes = (void *)(stages + capacity);
    *made = (rg_controller){
        .solver = solver,
        .workspace = {.stages = stages},
        .horizon = {.world = &made->world,
                    .reference = {course->reference, course->reference_rows, 1 + RG_STATES},
                    .nodes = nodes},
        .spare_nodes = nodes + capacity + 1,
        .capacity = capacity,
    };
    rg_world_init(&made->world, course, RG_KEYS);
    made->world.car[RG_KEY_STEPS] = fmin(made->world.car[RG_KEY_STEPS], capacity);
    forget_plan(made);
    return RG_OK;
}

void rg_controller_destroy(rg_controller *controller) {
    if (controller && controller->solver->release) {
        controller->solver->release(&controller->workspace);
    }
}

int rg_controller_set(rg_controller *controller, const char *key, double value) {
    const int error = rg_world_set((rg_world *)controller, key, value);
    if (error) {
        return error;
    }
    rg_world *world = &controller->world;
    if (world->car[RG_KEY_STEPS] > controller->capacity) {
        world->car[RG_KEY_STEPS] = controller->horizon.steps;
        return rg_say(&world->settings, RG_ERROR_MEMORY,
                      "The controller's memory holds %d steps. Create it with more for %g.",
                      controller->capacity, value);
    }
    if (world->car[RG_KEY_STEPS] != controller->horizon.steps ||
        world->car[RG_KEY_STEP] != controller->horizon.step_s) {
        forget_plan(controller);
    }
    for (int i = 0; i < RG_INPUTS; i++) {
        controller->input[i] = rg_world_bounded(world, RG_FIRST_INPUT + i, controller->input[i]);
    }
    controller->prepared = false;
    return RG_OK;
}

int rg_controller_set_road(rg_controller *controller, const double *road, size_t count) {
    const int error = rg_world_set_road((rg_world *)controller, road, count);
    if (!error) {
        forget_plan(controller);
        controller->horizon.reference.table = NULL;
        controller->has_state = controller->has_hint = false;
    }
    return error;
}

int rg_controller_set_reference(rg_controller *controller, const double *table, size_t rows,
                                size_t columns) {
    if (!controller || !table) {
        return rg_say_null((rg_settings *)controller);
    }
    const rg_reference reference = {table, rows, columns};
    const int error = rg_reference_check(&controller->world, reference);
    if (!error) {
        controller->horizon.reference = reference;
        controller->prepared = false;
    }
    return error;
}

static int need_course(rg_controller *controller) {
    const int error = rg_world_need_road((rg_world *)controller);
    if (error || controller->horizon.reference.table) {
        return error;
    }
    return rg_say(&controller->world.settings, RG_ERROR_VALUE,
                  "There is no reference for this road. Set one.");
}

int rg_controller_reference(rg_controller *controller, double s_m, double *state, size_t count) {
    int error = rg_world_need_count((rg_world *)controller, state, count, 1 + RG_STATES);
    if (error || (error = need_course(controller))) {
        return error;
    }
    if (!isfinite(s_m)) {
        return rg_say(&controller->world.settings, RG_ERROR_VALUE, "Give a finite station.");
    }
    state[0] = s_m;
    rg_reference_at(&controller->world, controller->horizon.reference, s_m, state + 1);
    return RG_OK;
}

int rg_controller_set_state(rg_controller *controller, const double *state, size_t count) {
    const size_t needed = count == 1 + RG_FIRST_INPUT ? count : 1 + RG_STATES;
    const int error = rg_world_need_count((rg_world *)controller, state, count, needed);
    if (error) {
        return error;
    }
    memcpy(controller->state + 1 + RG_FIRST_INPUT, controller->input, sizeof controller->input);
    memcpy(controller->state, state, count * sizeof *state);
    controller->has_state = true;
    if (rg_all_finite(state, 2)) {
        controller->hint = (rg_road_pose){state[0], state[1], 0};
        controller->has_hint = true;
    }
    return RG_OK;
}

static void prepare(rg_controller *controller, bool cold) {
    const double start = rg_now();
    rg_horizon_look_ahead(&controller->horizon);
    controller->solver->prepare(&controller->workspace, &controller->horizon, cold);
    controller->prepared = true;
    controller->prepare_s += rg_now() - start;
}

int rg_controller_prepare(rg_controller *controller) {
    const int error = need_course(controller);
    if (!error && controller->planned_steps && !controller->prepared) {
        prepare(controller, false);
    }
    return error;
}

/* Moves the state to where the model is regular. Returns whether it was within the model's range.
 */
static bool make_regular(const rg_world *world, double s, double *states) {
    double sample[RG_SAMPLE];
    rg_track_sample(&world->track, s, sample);
    states[RG_HEADING] = remainder(states[RG_HEADING], RG_TURN);
    const double excess = rg_excess(sample, states[RG_OFFSET]) + world->car[RG_KEY_WIDTH] / 2;
    const double slowest = RG_SLIDES ? world->car[RG_KEY_SPEED_MIN] : 0;
    const bool within = excess <= 1e-6 && fabs(states[RG_HEADING]) <= RG_HEADING_LIMIT &&
                        states[RG_SPEED] >= slowest;
    states[RG_OFFSET] = rg_regular_offset(sample, states[RG_OFFSET]);
    for (int i = RG_FIRST_INPUT; i < RG_STATES; i++) {
        states[i] = rg_world_bounded(world, i, states[i]);
    }
    return within;
}

static rg_outcome plan_from(rg_controller *controller, double s, const rg_request *request) {
    rg_horizon *horizon = &controller->horizon;
    if (request->cold) {
        rg_horizon_guess(horizon, s, request->states);
    }
    const double gap = rg_track_gap(&controller->world.track, horizon->nodes->s, s);
    rg_horizon_anchor(horizon, s);
    if (request->cold || !controller->prepared ||
        fabs(gap) > NEAR * controller->world.scales[RG_OFFSET]) {
        prepare(controller, request->cold);
    }
    return controller->solver->feedback(&controller->workspace, horizon, request,
                                        &controller->timings.iterations);
}

static bool plan_leads_to(const rg_controller *controller, double s, const double *states) {
    const rg_world *world = &controller->world;
    const rg_node *first = controller->horizon.nodes;
    if (!controller->planned_steps || controller->spoiled) {
        return false;
    }
    /* A caller who does not shift the plan is one step further on. */
    const double gap = fabs(rg_track_gap(&world->track, first->s, s)) - fabs(first[1].s - first->s);
    bool near = gap <= FAR * world->scales[RG_OFFSET];
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        near &= fabs(states[i] - first->variables[i]) <= FAR * world->scales[i];
    }
    return near;
}

static rg_outcome replan(rg_controller *controller, double start) {
    const rg_world *world = &controller->world;
    const double s = rg_track_wrap(&world->track, controller->state[0]);
    double states[RG_STATES];
    memcpy(states, controller->state + 1, sizeof states);
    const bool within = make_regular(world, s, states);
    const size_t bytes = (controller->horizon.steps + 1) * sizeof(rg_node);
    memcpy(controller->spare_nodes, controller->horizon.nodes, bytes);

    const bool usable = plan_leads_to(controller, s, states);
    const double deadline = world->car[RG_KEY_DEADLINE];
    rg_request request = {states, !usable,
                          start + (isnan(deadline) ? controller->horizon.step_s : deadline)};
    rg_outcome outcome = plan_from(controller, s, &request);
    if (outcome == RG_OUTCOME_FAILED && !request.cold) {
        request.cold = true;
        outcome = plan_from(controller, s, &request);
    }
    controller->spoiled = outcome == RG_OUTCOME_FAILED;
    if (controller->spoiled) {
        memcpy(controller->horizon.nodes, controller->spare_nodes, bytes);
        return outcome;
    }
    controller->planned_steps = controller->horizon.steps;
    return within ? outcome : RG_OUTCOME_OUTSIDE;
}

/* The plan's, or with no plan left a move towards 0, within the limits of value and rate. */
static void choose_input(rg_controller *controller, const double *present) {
    const rg_world *world = &controller->world;
    const rg_horizon *horizon = &controller->horizon;
    for (int i = RG_FIRST_INPUT; i < RG_STATES; i++) {
        const double from = rg_world_bounded(world, i, present[i - RG_FIRST_INPUT]);
        const double to = controller->planned_steps ? horizon->nodes[1].variables[i] : 0;
        const double rate = rg_world_bounded(world, i + RG_INPUTS, (to - from) / horizon->step_s);
        controller->input[i - RG_FIRST_INPUT] =
            rg_world_bounded(world, i, from + rate * horizon->step_s);
    }
}

int rg_controller_step(rg_controller *controller, int *outcome) {
    const int error = outcome ? need_course(controller) : rg_say_null((rg_settings *)controller);
    if (error) {
        return error;
    }
    if (!controller->has_state) {
        return rg_say(&controller->world.settings, RG_ERROR_VALUE, "There is no state. Set one.");
    }
    const double start = rg_now(), prepared_s = controller->prepare_s;
    const bool finite = rg_all_finite(controller->state, 1 + RG_STATES);
    controller->timings.iterations = 0;
    *outcome = finite ? replan(controller, start) : RG_OUTCOME_BAD_STATE;
    choose_input(controller, finite ? controller->state + 1 + RG_FIRST_INPUT : controller->input);
    controller->timings.prepare_s = controller->prepare_s;
    controller->timings.feedback_s = rg_now() - start - (controller->prepare_s - prepared_s);
    controller->prepare_s = 0;
    controller->prepared = false;
    return RG_OK;
}

int rg_controller_input(rg_controller *controller, double *input, size_t count) {
    const int error = rg_world_need_count((rg_world *)controller, input, count, RG_INPUTS);
    if (!error) {
        memcpy(input, controller->input, sizeof controller->input);
    }
    return error;
}

int rg_controller_plan(rg_controller *controller, double *table, size_t capacity, size_t *rows) {
    rg_settings *settings = (rg_settings *)controller;
    if (!controller || !rows) {
        return rg_say_null(settings);
    }
    if (!controller->planned_steps) {
        return rg_say(settings, RG_ERROR_NO_SOLUTION,
                      "There is no plan. Step, and check the outcome.");
    }
    const rg_horizon *horizon = &controller->horizon;
    *rows = controller->planned_steps + 1;
    if (table && capacity < *rows * RG_COLUMNS) {
        return rg_say(settings, RG_ERROR_ARGUMENT,
                      "The table holds %zu numbers. Give it room for %zu rows of %d.", capacity,
                      *rows, RG_COLUMNS);
    }
    for (size_t k = 0; table && k < *rows; k++) {
        const rg_node *node = &horizon->nodes[k];
        rg_world_report(&controller->world, k * horizon->step_s, node->s, node->variables,
                        table + k * RG_COLUMNS);
    }
    return RG_OK;
}

int rg_controller_shift(rg_controller *controller) {
    if (!controller) {
        return RG_ERROR_ARGUMENT;
    }
    if (controller->planned_steps) {
        rg_horizon_shift(&controller->horizon);
        controller->solver->shift(&controller->workspace, &controller->horizon);
        controller->planned_steps--;
    }
    controller->prepared = false;
    return RG_OK;
}

int rg_controller_reset(rg_controller *controller) {
    if (!controller) {
        return RG_ERROR_ARGUMENT;
    }
    forget_plan(controller);
    memset(controller->input, 0, sizeof controller->input);
    controller->has_state = controller->has_hint = false;
    return RG_OK;
}

int rg_controller_read_timings(rg_controller *controller, rg_timings *timings) {
    if (!controller || !timings) {
        return rg_say_null((rg_settings *)controller);
    }
    *timings = controller->timings;
    return RG_OK;
}

static int need_pose(rg_controller *controller, const void *from, const void *to) {
    return from && to ? rg_world_need_road((rg_world *)controller)
                      : rg_say_null((rg_settings *)controller);
}

int rg_controller_to_road(rg_controller *controller, const rg_world_pose *world,
                          rg_road_pose *road) {
    const int error = need_pose(controller, world, road);
    if (error) {
        return error;
    }
    const double *p = world->position, *q = world->orientation;
    const double length = q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3];
    if (!(fabs(p[0]) + fabs(p[1]) + fabs(p[2]) < 1e12) || !isnormal(length)) {
        *road = (rg_road_pose){NAN, NAN, NAN};
        return rg_say(&controller->world.settings, RG_ERROR_VALUE,
                      "The pose is not finite, or its quaternion is 0. Check its source.");
    }
    *road = controller->hint = rg_pose_to_road(&controller->world.track, *world,
                                               controller->has_hint ? &controller->hint : NULL);
    controller->has_hint = true;
    return RG_OK;
}

int rg_controller_to_world(rg_controller *controller, const rg_road_pose *road,
                           rg_world_pose *world) {
    const int error = need_pose(controller, road, world);
    if (error) {
        return error;
    }
    if (!isfinite(road->s_m + road->offset_m + road->heading_rad)) {
        return rg_say(&controller->world.settings, RG_ERROR_VALUE,
                      "The pose is not finite. Check its source.");
    }
    *world = rg_pose_to_world(&controller->world.track, *road);
    return RG_OK;
}
