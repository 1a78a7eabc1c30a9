/* A lap of l_track under the controller, with the simulator in the car's place.
 *
 *     racegen build l_track --mpc
 *     cc control_loop.c -I generated/l_track/include generated/l_track/lib/libl_track_mpc.a -lm
 */
#include <stdio.h>

#include <l_track_mpc.h>

static char controller_memory[1 << 19], car_memory[1 << 13];

int main(void) {
    l_track_mpc_controller *controller;
    l_track_mpc_simulator *car;
    double period, lap;
    if (l_track_mpc_create(&controller, L_TRACK_MPC_METHOD_RTI, controller_memory,
                           sizeof controller_memory) ||
        l_track_mpc_simulator_create(&car, car_memory, sizeof car_memory) ||
        l_track_mpc_get(controller, "mpc.step", &period) ||
        l_track_mpc_lap_length(controller, &lap)) {
        return 1;
    }

    double state[L_TRACK_MPC_STATE_COUNT] = {0}, input[L_TRACK_MPC_INPUT_COUNT];
    double before = 0;
    int steps = 0, outcome, contact;
    for (; steps < 1000; steps++) {
        /* On a car: read the estimator here, and find the first three numbers with to_road. */
        l_track_mpc_simulator_state(car, state, L_TRACK_MPC_STATE_COUNT);
        if (state[L_TRACK_MPC_STATE_S_M] >= lap) {
            break;
        }
        before = state[L_TRACK_MPC_STATE_S_M];
        if (l_track_mpc_set_state(controller, state, L_TRACK_MPC_STATE_COUNT) ||
            l_track_mpc_step(controller, &outcome) ||
            l_track_mpc_input(controller, input, L_TRACK_MPC_INPUT_COUNT)) {
            const char *message;
            l_track_mpc_message(controller, &message);
            fprintf(stderr, "%s\n", message);
            return 1;
        }
        if (outcome >= L_TRACK_MPC_OUTCOME_BAD_STATE) {
            fprintf(stderr, "Step %d found no plan, so the last one goes on.\n", steps);
        }
        /* On a car: send the input here. What follows then runs while the period lasts. */
        l_track_mpc_simulator_step(car, input, L_TRACK_MPC_INPUT_COUNT, period, &contact);
        l_track_mpc_shift(controller);
        l_track_mpc_prepare(controller);
    }
    /* The finish lies within the last period. */
    const double s = state[L_TRACK_MPC_STATE_S_M], past = s > lap ? (s - lap) / (s - before) : 0;
    printf("%.1f m in %.4f s\n", s, (steps - past) * period);
    l_track_mpc_destroy(controller);
    return 0;
}
