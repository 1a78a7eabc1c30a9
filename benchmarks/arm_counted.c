/* Prints the instructions of a lap and of a controller's steps, as JSON. It runs under
 * arm_counter.c, and its clock ticks once for each instruction, so the library's own timers count.
 */
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

#include <car.h>
#include <car_mpc.h>

#define TRY(call) ((call) ? (fprintf(stderr, "%s failed\n", #call), exit(1)) : (void)0)

enum {
    STEPS = 60
};

static uint64_t instructions(void) {
    static const volatile uint64_t *count;
    if (!count) {
        const int file = open(getenv("COUNT_FILE"), O_RDONLY);
        count = mmap(NULL, sizeof *count, PROT_READ, MAP_SHARED, file, 0);
    }
    return *count;
}

int clock_gettime(clockid_t clock, struct timespec *now) {
    (void)clock;
    const uint64_t count = instructions();
    *now = (struct timespec){count / 1000000000, count % 1000000000};
    return 0;
}

static void count_lap(void) {
    car_solver *solver;
    car_result lap;
    TRY(car_create(&solver));
    const uint64_t start = instructions();
    TRY(car_solve(solver, &lap) || lap.status);
    printf("\"solve\": %.0f, \"evaluations\": %.0f, \"hessian\": %.0f, \"linear\": %.0f, ",
           (double)(instructions() - start), 1e9 * lap.evals_s, 1e9 * lap.hessian_s,
           1e9 * lap.linear_s);
    printf("\"iterations\": %d, \"lap_time_s\": %.17g, ", lap.iterations, lap.lap_time_s);
    car_destroy(solver);
}

static void count_steps(void) {
    static char memory[1 << 21], plant_memory[1 << 16];
    car_mpc_controller *controller;
    car_mpc_simulator *plant;
    double state[CAR_MPC_STATE_COUNT], input[CAR_MPC_INPUT_COUNT], period;
    TRY(car_mpc_create(&controller, CAR_MPC_METHOD_RTI, memory, sizeof memory));
    TRY(car_mpc_simulator_create(&plant, plant_memory, sizeof plant_memory));
    TRY(car_mpc_get(controller, "mpc.step", &period));
    printf("\"steps\": [");
    for (int step = 0, outcome, contact; step < STEPS; step++) {
        TRY(car_mpc_simulator_state(plant, state, CAR_MPC_STATE_COUNT));
        const uint64_t start = instructions();
        TRY(car_mpc_set_state(controller, state, CAR_MPC_STATE_COUNT));
        TRY(car_mpc_step(controller, &outcome) || outcome == CAR_MPC_OUTCOME_FAILED);
        TRY(car_mpc_input(controller, input, CAR_MPC_INPUT_COUNT));
        TRY(car_mpc_shift(controller) || car_mpc_prepare(controller));
        printf("%s%.0f", step ? ", " : "", (double)(instructions() - start));
        TRY(car_mpc_simulator_step(plant, input, CAR_MPC_INPUT_COUNT, period, &contact));
    }
    printf("]");
    car_mpc_destroy(controller);
}

int main(void) {
    printf("{");
    count_lap();
    count_steps();
    printf("}\n");
    return 0;
}
