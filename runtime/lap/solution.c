/* The calls that read what a solver has found. */
#include "lap/saved.h"
#include "lap/sensitivity.h"
#include "lap/solver.h"
#include "replan/planner.h"

static int need_answer(rg_solver *solver, bool given) {
    RG_TRY(rg_need_arguments(solver, given));
    RG_REQUIRE(solver, solver->answer, RG_ERROR_NO_SOLUTION,
               "There is no lap. Solve, and check the status.");
    return RG_OK;
}

int rg_need_shown(rg_solver *solver, bool given, rg_shown *shown) {
    RG_TRY(need_answer(solver, given));
    RG_REQUIRE(solver, solver->shows != RG_SHOWS_FAILED_PLAN, RG_ERROR_NO_SOLUTION,
               "The last replan found nothing. Check its status.");
    const rg_planner *planner = solver->planner;
    const rg_layout *lap = &solver->answer->layout;
    *shown = solver->shows == RG_SHOWS_PLAN
                 ? (rg_shown){&planner->shown, &planner->setup, planner->end}
                 : (rg_shown){solver->answer, &solver->setup, lap->nodes[lap->intervals]};
    return RG_OK;
}

/* A caller who gives no array asks only for the count. */
static int need_room(rg_solver *solver, const void *array, size_t capacity, size_t count,
                     const char *items) {
    RG_REQUIRE(solver, !array || capacity >= count, RG_ERROR_ARGUMENT,
               "The array holds %zu %s. Give it room for %zu.", capacity, items, count);
    return RG_OK;
}

int rg_solver_column(rg_solver *solver, size_t index, const char **name) {
    RG_TRY(rg_need_arguments(solver, name));
    RG_REQUIRE(solver, index < (size_t)solver->model->column_count, RG_ERROR_ARGUMENT,
               "There are only %d columns.", solver->model->column_count);
    *name = solver->model->columns[index];
    return RG_OK;
}

int rg_solver_save(rg_solver *solver, void *saved, size_t capacity, size_t *size) {
    RG_TRY(need_answer(solver, size));
    *size = rg_saved_size(&solver->setup, solver->answer);
    RG_TRY(need_room(solver, saved, capacity, *size, "bytes"));
    if (saved) {
        rg_saved_write(&solver->setup, solver->answer, saved);
    }
    return RG_OK;
}

/* Returns their count. The array may be NULL. */
static size_t list_stations(rg_shown shown, double *stations) {
    const rg_layout *layout = &shown.trajectory->layout;
    size_t count = 0;
    for (int n = 0; n < rg_support_count(layout); n++) {
        const double s = fmin(rg_nth_station(layout, n), shown.end);
        if (!rg_nth_repeats_node(layout, n)) {
            if (stations) {
                stations[count] = s;
            }
            count++;
            if (s == shown.end) {
                break;
            }
        }
    }
    return count;
}

int rg_solver_stations(rg_solver *solver, double *stations, size_t capacity, size_t *count) {
    rg_shown shown;
    RG_TRY(rg_need_shown(solver, count, &shown));
    *count = list_stations(shown, NULL);
    RG_TRY(need_room(solver, stations, capacity, *count, "stations"));
    list_stations(shown, stations);
    return RG_OK;
}

int rg_solver_errors(rg_solver *solver, rg_interval_errors *errors, size_t count) {
    rg_shown shown;
    RG_TRY(rg_need_shown(solver, errors, &shown));
    const rg_layout *layout = &shown.trajectory->layout;
    RG_TRY(need_room(solver, errors, count, layout->intervals, "intervals"));
    for (int k = 0; k < layout->intervals; k++) {
        const double *ends = layout->nodes + k, *of = shown.trajectory->errors[k].of;
        errors[k] = (rg_interval_errors){ends[0], ends[1], of[RG_DEFECT], of[RG_CONSTRAINT_EXCESS],
                                         of[RG_TRACK_EXCESS]};
    }
    return RG_OK;
}

/* A setting that is not set has no derivative, nor has one whose terms these equations lack. */
static bool has_derivative(const rg_solver *solver, int key) {
    return isfinite(solver->setup.car[key]) && solver->model->has_derivative[key];
}

int rg_solver_sensitivities(rg_solver *solver, rg_sensitivity *sensitivities, size_t capacity,
                            size_t *count) {
    RG_TRY(need_answer(solver, count));
    *count = 0;
    for (int key = 0; key < solver->model->car_size; key++) {
        *count += has_derivative(solver, key);
    }
    RG_TRY(need_room(solver, sensitivities, capacity, *count, "sensitivities"));
    if (!sensitivities) {
        return RG_OK;
    }
    rg_sensitivity all[RG_MAX_CAR] = {0};
    const rg_error error = rg_find_sensitivities(solver->answer, &solver->setup, all);
    RG_REQUIRE(solver, error != RG_ERROR_NO_SOLUTION, error,
               "The lap has no sensitivities, as its optimum is not a single point. "
               "Raise vehicle.rate_weight, or try another mesh.");
    RG_REQUIRE(solver, !error, error, RG_NO_MEMORY);
    for (int key = 0; key < solver->model->car_size; key++) {
        all[key].key = solver->model->keys[key].name;
        all[key].per_percent = all[key].per_unit * solver->setup.car[key] / 100;
        if (has_derivative(solver, key)) {
            *sensitivities++ = all[key];
        }
    }
    return RG_OK;
}

int rg_solver_sample(rg_solver *solver, const double *stations, size_t count, double *table,
                     size_t capacity) {
    rg_shown shown;
    RG_TRY(rg_need_shown(solver, stations && table, &shown));
    const size_t columns = solver->model->column_count;
    RG_REQUIRE(solver, count <= capacity / columns, RG_ERROR_ARGUMENT,
               "The table holds %zu numbers. Give it room for %zu rows of %zu.", capacity, count,
               columns);
    const double first = shown.trajectory->layout.nodes[0], last = shown.end;
    for (size_t n = 0; n < count; n++) {
        RG_REQUIRE(solver, stations[n] >= first && stations[n] <= last, RG_ERROR_VALUE,
                   "Station %zu is %g. Give one from %g to %.17g m.", n, stations[n], first, last);
    }
    for (size_t n = 0; n < count; n++) {
        rg_report_row(shown.trajectory, shown.setup, stations[n], table + n * columns);
    }
    return RG_OK;
}
