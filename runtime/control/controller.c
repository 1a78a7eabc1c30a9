#include "control/controller.h"

#include <string.h>

#include "common/clock.h"
#include "common/cpu.h"
#include "control/pose.h"
#include "control/riccati.h"

#if RG_VECTOR_LANES > 1 && RG_VECTORISED
#define WIDEST(name) (&name##_vector)
#else
#define WIDEST(name) (&name##_scalar)
#endif

static const size_t STAGE = sizeof(rg_qp_stage) + 2 * sizeof(rg_node);

/* In scaled states and wheelbases from the plan's start: past the first the road is read again, and
 * past the second the plan is of no use. */
static const double NEAR = 0.25, FAR = 1.5;

static size_t aligned(size_t bytes) {
    return (bytes + RG_ALIGNMENT - 1) / RG_ALIGNMENT * RG_ALIGNMENT;
}

/* The controller, the lineariser's work space, the QP's stages, and two plans. */
static size_t size_for(size_t stages) {
    return RG_ALIGNMENT + aligned(sizeof(rg_controller)) +
           aligned(WIDEST(rg_lineariser)->work_bytes) + 2 * sizeof(rg_node) + stages * STAGE;
}

int rg_controller_size(size_t steps, size_t *bytes) {
    const rg_key *allowed = &rg_generated_dynamics.keys[RG_KEY_STEPS];
    if (!bytes || steps < allowed->lowest || steps > allowed->highest) {
        return RG_ERROR_ARGUMENT;
    }
    *bytes = size_for(steps);
    return RG_OK;
}

int rg_controller_name(int list, size_t index, const char **name, const char **unit) {
    static const size_t sizes[] = {1 + RG_STATES, RG_INPUTS, RG_COLUMNS};
    if (list < 0 || list > RG_LIST_COLUMNS || index >= sizes[list] || !name || !unit) {
        return RG_ERROR_ARGUMENT;
    }
    *name = rg_generated_dynamics.lists[list][index].name;
    *unit = rg_generated_dynamics.lists[list][index].unit;
    return RG_OK;
}

static void forget_plan(rg_controller *controller) {
    controller->planned_stages = 0;
    controller->prepared = false;
    controller->horizon.stages = (int)controller->vehicle.car[RG_KEY_STEPS];
    controller->horizon.step_s = controller->vehicle.car[RG_KEY_STEP];
}

int rg_controller_create(rg_controller **controller, const rg_horizon_solver *solver, void *memory,
                         size_t bytes, const rg_defaults *defaults) {
    const rg_key *allowed = &rg_generated_dynamics.keys[RG_KEY_STEPS];
    if (!controller) {
        return RG_ERROR_ARGUMENT;
    }
    *controller = NULL;
    if (!memory || !solver || bytes < size_for((size_t)allowed->lowest)) {
        return !memory ? RG_ERROR_ARGUMENT : !solver ? RG_ERROR_VALUE : RG_ERROR_MEMORY;
    }
    rg_controller *made = *controller = rg_vehicle_place(memory, sizeof *made, defaults, RG_KEYS);
    made->capacity = (int)fmin((bytes - size_for(0)) / STAGE, allowed->highest);
    made->solver = solver;
    const rg_lineariser *widest = WIDEST(rg_lineariser);
    const bool runs = rg_cpu_has_lanes(widest->lanes);
    char *lanes = (char *)made + aligned(sizeof *made);
    made->workspace = (rg_workspace){
        .qp = {.stages = (void *)(lanes + aligned(widest->work_bytes)),
               .riccati = runs ? WIDEST(rg_riccati) : &rg_riccati_scalar},
        .lineariser = runs ? widest : &rg_lineariser_scalar,
        .lanes = lanes,
    };
    rg_note_missing_instructions(&made->vehicle.settings, widest->lanes);
    made->horizon = (rg_horizon){
        .vehicle = &made->vehicle,
        .reference = rg_speed_profile_adopt(&made->speeds, &made->vehicle, defaults->reference,
                                            defaults->reference_rows, 1 + RG_STATES),
        .nodes = (void *)(made->workspace.qp.stages + made->capacity),
    };
    made->spare_nodes = made->horizon.nodes + made->capacity + 1;
    made->vehicle.car[RG_KEY_STEPS] = fmin(made->vehicle.car[RG_KEY_STEPS], made->capacity);
    forget_plan(made);
    rg_observer_reset(&made->observer, &made->vehicle, &made->actuators);
    return RG_OK;
}

void rg_controller_destroy(rg_controller *controller) {
    if (controller && controller->solver->release) {
        controller->solver->release(&controller->workspace);
    }
}

/* Of what only the controller can tell: its memory holds the horizon, and the delay's commands. */
static int check_settings(rg_controller *controller) {
    const double *car = controller->vehicle.car;
    RG_REQUIRE(controller, car[RG_KEY_STEPS] <= controller->capacity, RG_ERROR_MEMORY,
               "The controller's memory holds %d steps. Create it with more for %g.",
               controller->capacity, car[RG_KEY_STEPS]);
    RG_REQUIRE(controller, rg_delay_steps(&controller->vehicle) <= RG_MOST_DELAY_STEPS + 1e-9,
               RG_ERROR_VALUE,
               "An mpc.delay of %g s is more than %d periods of %g s. Give a shorter delay, in "
               "seconds, or first a longer mpc.step.",
               car[RG_KEY_DELAY], RG_MOST_DELAY_STEPS, car[RG_KEY_STEP]);
    return RG_OK;
}

static void update_speeds(rg_controller *controller) {
    const rg_horizon *horizon = &controller->horizon;
    if (controller->vehicle.sound && horizon->reference.table) {
        rg_speed_profile_update(&controller->speeds, &controller->vehicle, horizon->reference,
                                controller->planned_stages ? horizon->nodes : NULL);
    }
}

static void follow_car(rg_controller *controller) {
    const rg_vehicle *vehicle = &controller->vehicle;
    for (int i = 0; vehicle->sound && i < RG_INPUTS; i++) {
        double *input = &controller->actuators.sent[i];
        *input = rg_vehicle_bounded(vehicle, RG_FIRST_INPUT + i, *input);
    }
    update_speeds(controller);
    rg_detour_outdate(&controller->detour);
    controller->prepared = false;
}

int rg_controller_set(rg_controller *controller, const char *key, double value) {
    rg_vehicle *vehicle = (rg_vehicle *)controller;
    double before;
    RG_TRY(rg_settings_get((rg_settings *)vehicle, key, &before));
    RG_TRY(rg_vehicle_set(vehicle, key, value));
    const int error = check_settings(controller);
    if (error) {
        rg_vehicle_set(vehicle, key, before);
        return error;
    }
    /* A caller may give each measurement's own age, and that is no part of what is prepared. */
    if (strcmp(key, rg_generated_dynamics.keys[RG_KEY_DELAY].name) == 0) {
        return RG_OK;
    }
    if (vehicle->car[RG_KEY_STEPS] != controller->horizon.stages ||
        vehicle->car[RG_KEY_STEP] != controller->horizon.step_s) {
        forget_plan(controller);
    }
    follow_car(controller);
    return RG_OK;
}

int rg_controller_set_table(rg_controller *controller, const char *key, const double *table,
                            size_t rows, size_t columns) {
    RG_TRY(rg_vehicle_set_table((rg_vehicle *)controller, key, table, rows, columns));
    follow_car(controller);
    return RG_OK;
}

int rg_controller_set_road(rg_controller *controller, const double *road, size_t count) {
    RG_TRY(rg_vehicle_set_road((rg_vehicle *)controller, road, count));
    forget_plan(controller);
    controller->horizon.reference.table = NULL;
    rg_edge_ring_forget(&controller->horizon.edges);
    rg_detour_leave_road(&controller->detour);
    controller->has_state = controller->has_hint = controller->observer.last.is_finite = false;
    return RG_OK;
}

int rg_controller_set_reference(rg_controller *controller, const double *table, size_t rows,
                                size_t columns) {
    RG_TRY(rg_need_arguments(controller, table));
    RG_TRY(rg_reference_check(&controller->vehicle, (rg_reference){table, rows, columns, NULL}));
    controller->horizon.reference =
        rg_speed_profile_adopt(&controller->speeds, &controller->vehicle, table, rows, columns);
    rg_detour_outdate(&controller->detour);
    controller->prepared = false;
    return RG_OK;
}

int rg_controller_set_obstacles(rg_controller *controller, const double *table, size_t rows,
                                size_t columns) {
    RG_TRY(rg_need_arguments(controller, true));
    RG_TRY(rg_obstacles_check(&controller->vehicle.settings, table, rows, columns));
    /* What is prepared holds for obstacles that are where they were expected. */
    if (!rg_traffic_replace(&controller->detour.traffic, &controller->vehicle, table, rows)) {
        controller->prepared = controller->detour.is_current = false;
    }
    return RG_OK;
}

int rg_controller_set_corridor(rg_controller *controller, const double *s_m,
                               const double *offset_min, const double *offset_max, size_t count) {
    const rg_corridor corridor = {s_m, {offset_min, offset_max}, count};
    RG_TRY(rg_corridor_check((rg_settings *)controller, corridor));
    if (count || controller->detour.corridor.count) {
        controller->prepared = controller->detour.is_current = false;
    }
    controller->detour.corridor = corridor;
    return RG_OK;
}

static int need_reference(rg_controller *controller) {
    RG_TRY(rg_need_car_on_road(controller));
    RG_REQUIRE(controller, controller->horizon.reference.table, RG_ERROR_VALUE,
               "There is no reference for this road. Set one.");
    update_speeds(controller);
    return RG_OK;
}

int rg_controller_reference(rg_controller *controller, double s_m, double *state, size_t count) {
    RG_TRY(rg_need_array(controller, state, count, 1 + RG_STATES));
    RG_TRY(need_reference(controller));
    RG_REQUIRE(controller, isfinite(s_m), RG_ERROR_VALUE, "Give a finite station.");
    state[0] = s_m;
    rg_reference_at(&controller->vehicle, controller->horizon.reference, s_m, state + 1);
    return RG_OK;
}

int rg_controller_set_state(rg_controller *controller, const double *state, size_t count) {
    const size_t needed = count == 1 + RG_FIRST_INPUT ? count : 1 + RG_STATES;
    RG_TRY(rg_need_array(controller, state, count, needed));
    memcpy(controller->state, state, count * sizeof *state);
    controller->has_state = true;
    controller->has_inputs = count == 1 + RG_STATES;
    if (rg_all_finite(state, 2)) {
        controller->hint = (rg_road_pose){state[0], state[1], 0};
        controller->has_hint = true;
    }
    return RG_OK;
}

static void prepare(rg_controller *controller, bool cold) {
    const double start = rg_now();
    rg_horizon *horizon = &controller->horizon;
    controller->detour.is_current &= !cold;
    horizon->detour = rg_detour_plan(&controller->detour, &controller->vehicle, horizon->reference,
                                     horizon->nodes->s, horizon->nodes->variables);
    rg_horizon_look_ahead(&controller->horizon);
    controller->solver->prepare(&controller->workspace, &controller->horizon, cold);
    controller->prepared = true;
    controller->prepare_s += rg_now() - start;
}

int rg_controller_prepare(rg_controller *controller) {
    RG_TRY(need_reference(controller));
    if (controller->planned_stages && !controller->prepared) {
        prepare(controller, false);
    }
    return RG_OK;
}

/* Moves the state to where the model is regular. Returns whether it was in the model's range. */
static bool make_regular(const rg_vehicle *vehicle, double s, double *states) {
    double profiles[RG_PROFILES];
    rg_track_profiles(&vehicle->track, s, profiles);
    states[RG_HEADING] = remainder(states[RG_HEADING], RG_TURN);
    const double excess = rg_excess(profiles, states[RG_OFFSET]) + vehicle->car[RG_KEY_WIDTH] / 2;
    const double slowest = RG_SLIDES ? vehicle->car[RG_KEY_SPEED_MIN] : 0;
    const bool within = excess <= 1e-6 && fabs(states[RG_HEADING]) <= RG_HEADING_LIMIT &&
                        states[RG_SPEED] >= slowest;
    states[RG_OFFSET] = rg_regular_offset(profiles, states[RG_OFFSET]);
    for (int i = RG_FIRST_INPUT; i < RG_STATES; i++) {
        states[i] = rg_vehicle_bounded(vehicle, i, states[i]);
    }
    return within;
}

static rg_outcome plan_from(rg_controller *controller, double s, const rg_request *request) {
    rg_horizon *horizon = &controller->horizon;
    if (request->cold) {
        rg_horizon_guess(horizon, s, request->states);
    }
    const double distance = rg_track_distance(&controller->vehicle.track, horizon->nodes->s, s);
    rg_horizon_anchor(horizon, s);
    if (request->cold || !controller->prepared ||
        fabs(distance) > NEAR * controller->vehicle.scales[RG_OFFSET]) {
        prepare(controller, request->cold);
    }
    return controller->solver->feedback(&controller->workspace, horizon, request,
                                        &controller->timings.iterations);
}

static bool plan_leads_to(const rg_controller *controller, double s, const double *states) {
    const rg_vehicle *vehicle = &controller->vehicle;
    const rg_node *first = controller->horizon.nodes;
    if (!controller->planned_stages || controller->failed) {
        return false;
    }
    /* A caller who does not shift the plan is one stage further on. */
    const double distance = fabs(rg_track_distance(&vehicle->track, first->s, s));
    bool near = distance - fabs(first[1].s - first->s) <= FAR * vehicle->scales[RG_OFFSET];
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        near &= fabs(states[i] - first->variables[i]) <= FAR * vehicle->scales[i];
    }
    return near;
}

static rg_outcome replan(rg_controller *controller, const double *state, double start) {
    const rg_vehicle *vehicle = &controller->vehicle;
    const double s = rg_track_wrap(&vehicle->track, state[0]);
    double states[RG_STATES];
    memcpy(states, state + 1, sizeof states);
    const bool within = make_regular(vehicle, s, states);
    const size_t bytes = (controller->horizon.stages + 1) * sizeof(rg_node);
    memcpy(controller->spare_nodes, controller->horizon.nodes, bytes);

    const bool usable = plan_leads_to(controller, s, states);
    const double deadline = vehicle->car[RG_KEY_DEADLINE];
    rg_request request = {states, !usable,
                          start + (isnan(deadline) ? controller->horizon.step_s : deadline)};
    rg_outcome outcome = plan_from(controller, s, &request);
    if (outcome == RG_OUTCOME_FAILED && !request.cold) {
        request.cold = true;
        outcome = plan_from(controller, s, &request);
    }
    controller->failed = outcome == RG_OUTCOME_FAILED;
    if (controller->failed) {
        memcpy(controller->horizon.nodes, controller->spare_nodes, bytes);
        return outcome;
    }
    controller->planned_stages = controller->horizon.stages;
    const bool sliding = controller->result.health == RG_HEALTH_SLIDING;
    return within && !sliding ? outcome : RG_OUTCOME_OUTSIDE;
}

/* The plan's, or with no plan left a move towards 0. */
static void send_input(rg_controller *controller, const double *present) {
    const double none[RG_STATES] = {0};
    const rg_node *nodes = controller->horizon.nodes;
    const double *next = controller->planned_stages > 0 ? nodes[1].variables : none;
    const double *later = controller->planned_stages > 1 ? nodes[2].variables : next;
    const rg_vehicle *vehicle = &controller->vehicle;
    const double accel = (next[RG_SPEED] - present[RG_SPEED]) / controller->horizon.step_s;
    rg_actuators_send(
        &controller->actuators, vehicle, present, next, later,
        rg_aid_steering(vehicle, present[RG_SPEED], accel, controller->observer.yaw_error));
}

int rg_controller_step(rg_controller *controller, int *outcome) {
    RG_TRY(rg_need_arguments(controller, outcome));
    RG_TRY(need_reference(controller));
    RG_REQUIRE(controller, controller->has_state, RG_ERROR_VALUE, "There is no state. Set one.");
    const double start = rg_now(), prepared_s = controller->prepare_s;
    controller->timings.iterations = 0;
    double state[1 + RG_STATES];
    memcpy(state, controller->state, sizeof state);
    const bool finite = rg_observer_estimate(&controller->observer, &controller->vehicle,
                                             &controller->actuators, state, controller->has_inputs);
    rg_monitor_report(&controller->observer.monitor, &controller->vehicle, &controller->result);
    *outcome = controller->result.outcome =
        finite ? replan(controller, state, start) : RG_OUTCOME_BAD_STATE;
    send_input(controller, state + 1);
    controller->result.avoidance = controller->detour.avoidance;
    if (*outcome < RG_OUTCOME_BAD_STATE && controller->result.avoidance == RG_AVOIDANCE_COLLISION) {
        *outcome = controller->result.outcome = RG_OUTCOME_COLLISION;
    }
    rg_detour_age(&controller->detour, controller->horizon.step_s);
    controller->timings.prepare_s = controller->prepare_s;
    controller->timings.feedback_s = rg_now() - start - (controller->prepare_s - prepared_s);
    controller->prepare_s = 0;
    controller->prepared = false;
    return RG_OK;
}

int rg_controller_result(rg_controller *controller, rg_step_result *result) {
    RG_TRY(rg_need_arguments(controller, result));
    *result = controller->result;
    result->learnt_delay_s = controller->actuators.learnt_delay_s;
    result->front_stiffness = 1 + controller->vehicle.car[RG_CORRECTION_FRONT_STIFFNESS];
    result->rear_stiffness = 1 + controller->vehicle.car[RG_CORRECTION_REAR_STIFFNESS];
    return RG_OK;
}

int rg_controller_input(rg_controller *controller, double *input, size_t count) {
    RG_TRY(rg_need_array(controller, input, count, RG_INPUTS));
    memcpy(input, controller->actuators.sent, sizeof controller->actuators.sent);
    return RG_OK;
}

int rg_controller_plan(rg_controller *controller, double *table, size_t capacity, size_t *rows) {
    RG_TRY(rg_need_arguments(controller, rows));
    RG_REQUIRE(controller, controller->planned_stages, RG_ERROR_NO_SOLUTION,
               "There is no plan. Step, and check the outcome.");
    const rg_horizon *horizon = &controller->horizon;
    *rows = controller->planned_stages + 1;
    RG_REQUIRE(controller, !table || capacity >= *rows * RG_COLUMNS, RG_ERROR_ARGUMENT,
               "The table holds %zu numbers. Give it room for %zu rows of %d.", capacity, *rows,
               RG_COLUMNS);
    for (size_t k = 0; table && k < *rows; k++) {
        const rg_node *node = &horizon->nodes[k];
        rg_vehicle_report(&controller->vehicle, k * horizon->step_s, node->s, node->variables,
                          table + k * RG_COLUMNS);
    }
    return RG_OK;
}

int rg_controller_shift(rg_controller *controller) {
    RG_TRY(rg_need_arguments(controller, true));
    if (controller->planned_stages) {
        rg_horizon_shift(&controller->horizon);
        controller->solver->shift(&controller->workspace, &controller->horizon);
        controller->planned_stages--;
    }
    controller->prepared = false;
    return RG_OK;
}

static int set_stopping(rg_controller *controller, bool stopping) {
    RG_TRY(rg_need_arguments(controller, true));
    controller->prepared &= controller->horizon.stopping == stopping;
    controller->horizon.stopping = stopping;
    return RG_OK;
}

int rg_controller_stop(rg_controller *controller) {
    return set_stopping(controller, true);
}

int rg_controller_resume(rg_controller *controller) {
    return set_stopping(controller, false);
}

int rg_controller_reset(rg_controller *controller) {
    RG_TRY(rg_need_arguments(controller, true));
    forget_plan(controller);
    memset(&controller->actuators, 0, sizeof controller->actuators);
    rg_observer_reset(&controller->observer, &controller->vehicle, &controller->actuators);
    controller->result = (rg_step_result){0};
    rg_detour_forget(&controller->detour);
    controller->has_state = controller->has_hint = false;
    return RG_OK;
}

int rg_controller_read_timings(rg_controller *controller, rg_timings *timings) {
    RG_TRY(rg_need_arguments(controller, timings));
    *timings = controller->timings;
    return RG_OK;
}

int rg_controller_to_road(rg_controller *controller, const rg_world_pose *world,
                          rg_road_pose *road) {
    RG_TRY(rg_need_arguments(controller, world && road));
    RG_TRY(rg_need_road(controller));
    const double *p = world->position, *q = world->orientation;
    const double length = q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3];
    if (!(fabs(p[0]) + fabs(p[1]) + fabs(p[2]) < 1e12) || !isnormal(length)) {
        *road = (rg_road_pose){NAN, NAN, NAN};
        return rg_say(&controller->vehicle.settings, RG_ERROR_VALUE,
                      "The pose is not finite, or its quaternion is 0. Check its source.");
    }
    *road = rg_pose_to_road(&controller->vehicle.track, *world,
                            controller->has_hint ? &controller->hint : NULL);
    if (!isfinite(road->s_m + road->offset_m + road->heading_rad)) {
        *road = (rg_road_pose){NAN, NAN, NAN};
        return rg_say(&controller->vehicle.settings, RG_ERROR_VALUE,
                      "The road's surface is not finite near (%g, %g, %g). Check the road.", p[0],
                      p[1], p[2]);
    }
    controller->hint = *road;
    controller->has_hint = true;
    return RG_OK;
}

int rg_controller_to_world(rg_controller *controller, const rg_road_pose *road,
                           rg_world_pose *world) {
    RG_TRY(rg_need_arguments(controller, road && world));
    RG_TRY(rg_need_road(controller));
    RG_REQUIRE(controller, isfinite(road->s_m + road->offset_m + road->heading_rad), RG_ERROR_VALUE,
               "The pose is not finite. Check its source.");
    *world = rg_pose_to_world(&controller->vehicle.track, *road);
    RG_REQUIRE(
        controller, rg_all_finite(world->position, 3) && rg_all_finite(world->orientation, 4),
        RG_ERROR_VALUE, "The road's surface is not finite at s = %g m. Check the road.", road->s_m);
    return RG_OK;
}
