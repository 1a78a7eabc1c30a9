/* The controller's C API, for the sanitizers: misuse, a long run with no heap, and two threads.
 *
 * With the argument "inputs" it prints those of a lap instead. The library is named l_track.
 */
#include <pthread.h>
#include <string.h>

#include <l_track_mpc.h>

#include "check.h"

#define M(name) l_track_mpc_##name
#define C(name) L_TRACK_MPC_##name

static _Atomic long allocations;

#ifdef COUNT_ALLOCATIONS
/* These replace the C library's own, so they also see what it allocates on the controller's behalf.
 */
void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t),
    *__libc_memalign(size_t, size_t);

void *malloc(size_t size) {
    allocations++;
    return __libc_malloc(size);
}

void *calloc(size_t count, size_t size) {
    allocations++;
    return __libc_calloc(count, size);
}

void *realloc(void *memory, size_t size) {
    allocations++;
    return __libc_realloc(memory, size);
}

void *aligned_alloc(size_t alignment, size_t size) {
    allocations++;
    return __libc_memalign(alignment, size);
}
#endif

typedef struct loop {
    int method, steps;
    FILE *log;
    double distance;
} loop;

/* In memory of the least size, unaligned and dirty, and through world poses. */
static void *drive(void *argument) {
    loop *run = argument;
    size_t bytes, plant_bytes, rows;
    CHECK(!M(size)(30, &bytes) && !M(simulator_size)(&plant_bytes));
    char *memory = memset(malloc(bytes + 1), 0xff, bytes + 1), *plant_memory = malloc(plant_bytes);
    const long before = allocations;

    M(controller) * controller;
    M(simulator) * plant;
    CHECK(!M(create)(&controller, run->method, memory + 1, bytes));
    const char *note;
    CHECK(!M(message)(controller, &note) && (!*note || fputs(note, stderr) >= 0));
    CHECK(!M(simulator_create)(&plant, plant_memory, plant_bytes));
    CHECK(!M(set)(controller, "mpc.deadline", 100) && !M(simulator_set)(plant, "vehicle.mu", 0.72));
    CHECK(M(set)(controller, "mpc.steps", 31) == C(ERROR_MEMORY));
    double state[C(STATE_COUNT)], input[C(INPUT_COUNT)], plan[31][C(COLUMN_COUNT)];
    static const double corridor[][2] = {{20, 40}, {-3.5, -3.5}, {9, 9}};
    for (int step = 0, outcome, contact; step < run->steps; step++) {
        if (step % 90 == 40) {
            CHECK(!M(set)(controller, "mpc.grip_share", step % 180 == 40 ? 0.6 : 0.9));
            CHECK(!M(simulator_set)(plant, "plant.delay", step % 180 == 40 ? 0.01 : 0));
            CHECK(!M(simulator_set)(plant, "plant.steer_lag", step % 180 == 40 ? 0.01 : 0));
        }
        M(world_pose) world;
        M(road_pose) road;
        CHECK(!M(simulator_state)(plant, state, C(STATE_COUNT)));
        run->distance = state[0];
        CHECK(!M(to_world)(controller, &(M(road_pose)){state[0], state[1], state[2]}, &world));
        CHECK(!M(to_road)(controller, &world, &road));
        memcpy(state, &road, sizeof road);
        if (step % 90 < 70) {
            /* A slow car ahead, a corridor, and a row that is refused. */

            CHECK(!M(to_world)(controller, &(M(road_pose)){road.s_m + 50, 0, 0}, &world));
            double row[] = {world.position[0], world.position[1], world.position[2], 0, 1, 1, 2};

            CHECK(!M(set_obstacles)(controller, row, 1, 7));
            CHECK(
                !M(set_corridor)(controller, corridor[0], corridor[1], corridor[2], step % 2 * 2));
            row[4] = -1;
            CHECK(M(set_obstacles)(controller, row, 1, 7) == C(ERROR_VALUE));
        } else {
            CHECK(!M(set_obstacles)(controller, NULL, 0, 0));
            CHECK(!M(set_corridor)(controller, NULL, NULL, NULL, 0));
        }
        state[3] = step % 500 == 17 ? NAN : state[3];
        CHECK(!M(set_state)(controller, state, C(STATE_COUNT)) && !M(step)(controller, &outcome));
        CHECK(isnan(state[3]) ? outcome == C(OUTCOME_BAD_STATE) : outcome < C(OUTCOME_BAD_STATE));
        CHECK(!M(plan)(controller, plan[0], sizeof plan / sizeof(double), &rows) && rows >= 30);
        CHECK(!M(input)(controller, input, C(INPUT_COUNT)));
        CHECK(!M(simulator_step)(plant, input, C(INPUT_COUNT), 0.05, &contact));
        CHECK(!M(shift)(controller) && !M(prepare)(controller));
        for (int i = 0; run->log && i < C(INPUT_COUNT); i++) {
            fprintf(run->log, "%.17g\n", input[i]);
        }
    }
    M(destroy)(controller);
#ifdef COUNT_ALLOCATIONS
    CHECK(before >= 2 && (run->log || allocations == before));
#endif
    (void)before;
    free(memory);
    free(plant_memory);
    return NULL;
}

static void check_misuse(void) {
    static char memory[1 << 19];
    M(controller) * controller;
    size_t bytes, rows;
    double numbers[C(COLUMN_COUNT)] = {0}, steps;
    const char *name, *unit;
    int outcome;
    CHECK(M(size)(1, &bytes) && M(size)(-1, &bytes) && M(size)(30, NULL));
    CHECK(M(create)(&controller, 0, memory, 100) == C(ERROR_MEMORY) && !controller);
    CHECK(M(create)(&controller, 7, memory, sizeof memory) == C(ERROR_VALUE));
    CHECK(M(create)(NULL, 0, memory, sizeof memory) && M(create)(&controller, 0, NULL, 1 << 19));
    CHECK(M(step)(NULL, &outcome) && M(prepare)(NULL) && M(shift)(NULL) && M(reset)(NULL));
    CHECK(M(set)(NULL, "mpc.step", 1) && M(set_road)(NULL, numbers, 3) && M(message)(NULL, &name));
    CHECK(M(set_state)(NULL, numbers, 6) && M(input)(NULL, numbers, 5) &&
          M(plan)(NULL, 0, 0, &rows));
    CHECK(M(simulator_step)(NULL, numbers, 5, 1, &outcome) && M(simulator_row)(NULL, numbers, 1));
    CHECK(M(simulator_set)(NULL, "plant.delay", 1) && M(simulator_key)(NULL, 999, &name, &unit));
    CHECK(M(simulator_wheel_slip)(NULL, numbers) && M(lap_length)(NULL, numbers));
    M(destroy)(NULL);

    CHECK(!M(size)(10, &bytes) && !M(create)(&controller, 0, memory, bytes));
    CHECK(!M(get)(controller, "mpc.steps", &steps) && steps == 10);
    CHECK(M(set)(controller, "mpc.stpe", 1) == C(ERROR_KEY) && M(set)(controller, NULL, 1));
    CHECK(M(step)(controller, &outcome) && M(step)(controller, NULL));
    CHECK(M(plan)(controller, NULL, 0, &rows) == C(ERROR_NO_SOLUTION));
    CHECK(M(set_reference)(controller, numbers, 2, 4) &&
          M(set_reference)(controller, numbers, 0, 3));
    CHECK(M(to_road)(controller, NULL, NULL) && M(read_timings)(controller, NULL));
    CHECK(!M(reference)(controller, -1e9, numbers, C(STATE_COUNT)));
    CHECK(!M(set_state)(controller, numbers, C(STATE_COUNT) - C(INPUT_COUNT)));
    CHECK(!M(step)(controller, &outcome) && outcome <= C(OUTCOME_OUTSIDE));
    CHECK(M(plan)(controller, numbers, C(COLUMN_COUNT), &rows) == C(ERROR_ARGUMENT) && rows == 11);
    CHECK(!M(name)(C(LIST_INPUTS), C(INPUT_STEER_RAD), &name, &unit));
    CHECK(!strcmp(name, "steer_rad") && !strcmp(unit, "rad"));
    CHECK(M(name)(C(LIST_INPUTS), C(INPUT_COUNT), &name, &unit) && M(name)(-1, 0, &name, &unit));
}

int main(int count, char **arguments) {
    CHECK(count == 3);
    const int method = strstr(arguments[1], "ipopt") ? C(METHOD_IPOPT) : C(METHOD_RTI);
    loop runs[2] = {{.method = method, .steps = atoi(arguments[2])}};
    runs[1] = runs[0];
    if (strstr(arguments[1], "threads")) {
        pthread_t threads[2];
        for (int i = 0; i < 2; i++) {
            CHECK(!pthread_create(&threads[i], NULL, drive, &runs[i]));
        }
        CHECK(!pthread_join(threads[0], NULL) && !pthread_join(threads[1], NULL));
        CHECK(runs[0].distance == runs[1].distance);
    } else {
        runs->log = strstr(arguments[1], "inputs") ? stdout : NULL;
        check_misuse();
        drive(runs);
    }
    /* The reference takes 16 s for the lap of 214 m. */
    CHECK(runs->distance > 0.5 * runs->steps);
    return 0;
}
