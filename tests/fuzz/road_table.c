/* A road table, through both conversions of a pose and a step of the controller and the simulator.
 */
#include "doubles.h"
#include "racegen_model_mpc.h"

#define MPC(name) racegen_model_mpc_##name
#define NAMED(name) RACEGEN_MODEL_MPC_##name

static void require_finite(const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        REQUIRE(isfinite(values[i]));
    }
}

static void convert(MPC(controller) * controller, double s) {
    MPC(road_pose) road = {s, 0.5, 0.1};
    MPC(world_pose) world;
    if (!MPC(to_world)(controller, &road, &world)) {
        require_finite(world.position, 3);
        require_finite(world.orientation, 4);
        if (!MPC(to_road)(controller, &world, &road)) {
            require_finite((double[]){road.s_m, road.offset_m, road.heading_rad}, 3);
        }
    }
}

static void drive(MPC(controller) * controller, MPC(simulator) * car, double s) {
    double state[NAMED(STATE_COUNT)], input[NAMED(INPUT_COUNT)];
    int outcome, contact;
    const double path[] = {s, 0, 10};
    REQUIRE(!MPC(set_reference)(controller, path, 1, 3));
    REQUIRE(!MPC(reference)(controller, s, state, NAMED(STATE_COUNT)));
    REQUIRE(!MPC(set_state)(controller, state, NAMED(STATE_COUNT)));
    REQUIRE(!MPC(step)(controller, &outcome) && !MPC(input)(controller, input, NAMED(INPUT_COUNT)));
    require_finite(input, NAMED(INPUT_COUNT));
    if (MPC(simulator_set_state)(car, state, NAMED(STATE_COUNT))) {
        REQUIRE(outcome == NAMED(OUTCOME_BAD_STATE));
        return;
    }
    REQUIRE(!MPC(simulator_step)(car, input, NAMED(INPUT_COUNT), 0.01, &contact));
    REQUIRE(!MPC(simulator_state)(car, state, NAMED(STATE_COUNT)));
    require_finite(state, NAMED(STATE_COUNT));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const size_t count = size / sizeof(double);
    size_t bytes[2];
    REQUIRE(!MPC(size)(3, bytes) && !MPC(simulator_size)(bytes + 1));
    /* Each is of its exact size, so that the sanitizer sees a read past its end. */
    double *table = memcpy(malloc(count * sizeof *table), data, count * sizeof *table);
    void *memory[] = {malloc(bytes[0]), malloc(bytes[1])};
    MPC(controller) * controller;
    MPC(simulator) * car;
    REQUIRE(!MPC(create)(&controller, NAMED(METHOD_RTI), memory[0], bytes[0]));
    REQUIRE(!MPC(simulator_create)(&car, memory[1], bytes[1]));
    const int error = MPC(set_road)(controller, table, count);
    REQUIRE(error == MPC(simulator_set_road)(car, table, count));
    if (!error) {
        const double s = table[5] + 1; /* A metre past the first break. */
        convert(controller, s);
        drive(controller, car, s);
    }
    MPC(destroy)(controller);
    free(memory[0]);
    free(memory[1]);
    free(table);
    return 0;
}
