/* Solves once with a library named lap, and prints the result as JSON: lap_probe [KEY VALUE]... */
#include <lap.h>

#include "check.h"

int main(int count, char **arguments) {
    lap_solver *solver;
    lap_result result;
    CHECK(!lap_create(&solver));
    for (int i = 1; i + 1 < count; i += 2) {
        CHECK(!lap_set(solver, arguments[i], atof(arguments[i + 1])));
    }
    CHECK(!lap_solve(solver, &result));
    printf("{\"status\": %d, \"lap_time_s\": %.17g, \"iterations\": %d, \"lanes\": %d, "
           "\"takeovers\": %d}\n",
           result.status, result.status ? 0 : result.lap_time_s, result.iterations, result.lanes,
           result.takeovers);
    lap_destroy(solver);
    return 0;
}
