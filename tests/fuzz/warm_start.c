/* A saved solution, through the first iterations that start from it. */
#include "crest_kinematic.h"
#include "doubles.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static crest_kinematic_solver *solver;
    if (!solver) {
        REQUIRE(!crest_kinematic_create(&solver));
        REQUIRE(!crest_kinematic_set(solver, "solver.max_iterations", 1));
    }
    crest_kinematic_result result;
    const char *message;
    const int error = crest_kinematic_solve_from(solver, data, size, &result);
    REQUIRE(!crest_kinematic_message(solver, &message));
    REQUIRE(!error || (error == CREST_KINEMATIC_ERROR_VALUE && strstr(message, "solution")));
    REQUIRE(result.status != CREST_KINEMATIC_STATUS_SOLVED || isfinite(result.lap_time_s));
    return 0;
}
