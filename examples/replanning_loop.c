/* Two laps of l_track in real time, on which the grip falls. A second thread replans, and the
 * control loop takes up each plan without ever waiting for one.
 *
 *     racegen build l_track --mpc
 *     export PKG_CONFIG_PATH=generated/l_track/lib/pkgconfig
 *     cc replanning_loop.c -pthread $(pkg-config --cflags --libs l_track l_track_mpc)
 *
 * An argument makes the time pass so many times faster.
 */
#define _POSIX_C_SOURCE 200112L
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include <l_track.h>
#include <l_track_mpc.h>

enum {
    STATES = L_TRACK_MPC_STATE_COUNT,
    COLUMNS = STATES + 1, /* A plan's rows end in the friction that it was made for. */
    ROWS = 200
};

static const double DISTANCE_M = 150, DEADLINE_S = 0.5, GRIP_SHARE = 0.9, WET_MU = 0.5;

enum {
    IDLE,
    ASKED,
    ANSWERED,
    ENDED
};

/* While the phase is ASKED all else here is the planner's, and otherwise the control loop's. */
static struct {
    atomic_int phase;
    sem_t wake;
    double state[STATES], mu;
    double *table; /* Where the plan goes. The controller borrows the other one. */
} desk;

static void *plan(void *solver) {
    while (!sem_wait(&desk.wake) && desk.phase == ASKED) {
        l_track_result result;
        const int failed =
            l_track_set(solver, "vehicle.mu", GRIP_SHARE * desk.mu) ||
            l_track_replan(solver, desk.state, STATES, DISTANCE_M, DEADLINE_S, &result) ||
            l_track_reference(solver, desk.table, ROWS * COLUMNS, ROWS);
        int asked = ASKED;
        atomic_compare_exchange_strong(&desk.phase, &asked, failed ? IDLE : ANSWERED);
    }
    return NULL;
}

/* Returns 1 if the controller got a new plan. */
static int exchange(l_track_mpc_controller *controller, const double *state, double mu) {
    static double tables[2][ROWS * COLUMNS];
    static int spare;
    const int phase = desk.phase;
    if (phase == ASKED) {
        return 0;
    }
    const int taken =
        phase == ANSWERED && !l_track_mpc_set_reference(controller, desk.table, ROWS, COLUMNS);
    spare ^= taken;
    desk.table = tables[spare];
    desk.mu = mu;
    for (int i = 0; i < STATES; i++) {
        desk.state[i] = state[i];
    }
    desk.phase = ASKED;
    sem_post(&desk.wake);
    return taken;
}

static void sleep_on(struct timespec *until, double seconds) {
    const long nanoseconds = until->tv_nsec + (long)(1e9 * seconds);
    *until = (struct timespec){until->tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, until, NULL);
}

static char controller_memory[1 << 19], car_memory[1 << 13];

int main(int count, char **arguments) {
    const double pace = count > 1 ? atof(arguments[1]) : 1;
    l_track_solver *solver;
    l_track_mpc_controller *controller;
    l_track_mpc_simulator *car;
    l_track_result result;
    pthread_t planner;
    double period, lap, mu;
    if (!(pace > 0) ||
        l_track_mpc_create(&controller, L_TRACK_MPC_METHOD_RTI, controller_memory,
                           sizeof controller_memory) ||
        l_track_mpc_simulator_create(&car, car_memory, sizeof car_memory) ||
        l_track_mpc_get(controller, "mpc.step", &period) ||
        l_track_mpc_get(controller, "vehicle.mu", &mu) ||
        l_track_mpc_lap_length(controller, &lap) || l_track_create(&solver) ||
        l_track_set(solver, "vehicle.mu", GRIP_SHARE * mu) || l_track_solve(solver, &result) ||
        result.status || sem_init(&desk.wake, 0, 0) ||
        pthread_create(&planner, NULL, plan, solver)) {
        return 1;
    }

    double state[STATES] = {0}, input[L_TRACK_MPC_INPUT_COUNT], widest = 0;
    int steps = 0, plans = 0, outcome, contact;
    struct timespec tick;
    clock_gettime(CLOCK_MONOTONIC, &tick);
    for (; steps < 2000 && state[L_TRACK_MPC_STATE_S_M] < 2 * lap; steps++) {
        l_track_mpc_simulator_state(car, state, STATES);
        l_track_mpc_set_state(controller, state, STATES);
        l_track_mpc_step(controller, &outcome);
        l_track_mpc_input(controller, input, L_TRACK_MPC_INPUT_COUNT);
        l_track_mpc_simulator_step(car, input, L_TRACK_MPC_INPUT_COUNT, period, &contact);

        /* Rain is forecast for the second lap, so the car slows before the road is wet. */
        if (state[L_TRACK_MPC_STATE_S_M] > 0.8 * lap) {
            mu = WET_MU;
        }
        if (state[L_TRACK_MPC_STATE_S_M] > lap) {
            l_track_mpc_set(controller, "vehicle.mu", WET_MU);
            l_track_mpc_simulator_set(car, "vehicle.mu", WET_MU);
        }
        plans += exchange(controller, state, mu);
        l_track_mpc_shift(controller);
        l_track_mpc_prepare(controller);
        const double offset = state[L_TRACK_MPC_STATE_OFFSET_M];
        widest = offset > widest ? offset : -offset > widest ? -offset : widest;
        sleep_on(&tick, period / pace);
    }
    desk.phase = ENDED;
    sem_post(&desk.wake);
    pthread_join(planner, NULL);
    printf("%.1f m in %.2f s, with %d plans, at most %.2f m from the middle\n",
           state[L_TRACK_MPC_STATE_S_M], steps * period, plans, widest);
    l_track_mpc_destroy(controller);
    l_track_destroy(solver);
    return 0;
}
