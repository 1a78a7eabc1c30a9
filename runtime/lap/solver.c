#include "lap/solver.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "linear/algebra.h"
#include "common/machine.h"
#include "lap/marginal.h"
#include "lap/schedule.h"
#include "lap/report.h"
#include "lap/saved.h"
#include "lap/sensitivity.h"
#include "lap/verify.h"

struct rg_solver {
    rg_settings named; /* First, so that the calls of settings.h take a solver. */
    const rg_model *model;
    const rg_problem *problem;
    rg_ipopt *ipopt;
    rg_progress progress;
    void *user;

    /* The last solve. It has its own copy of the settings, which later calls to `set` leave be. */
    rg_setup setup;
    const rg_kernels *kernels;
    rg_line *line;
    rg_report *report;
    double *solved_settings;

    double settings[];
};

static int null_argument(rg_solver *solver) {
    return rg_say_null((rg_settings *)solver);
}

static int out_of_memory(rg_solver *solver) {
    return rg_say(&solver->named, RG_ERROR_MEMORY,
                  "Memory ran out. Use fewer intervals or a lower degree.");
}

static void note_missing_instructions(rg_solver *solver) {
    const int lanes = solver->model->vector.algebra->lanes;
    if (!rg_cpu_has_lanes(lanes)) {
        rg_say(&solver->named, RG_OK,
               "This CPU lacks %s, so the slower scalar kernels run. Build the library again here.",
               lanes == 8 ? "AVX-512" : "AVX2");
    }
}

int rg_solver_create(rg_solver **solver, const rg_model *model, const rg_problem *problem) {
    if (!solver) {
        return RG_ERROR_ARGUMENT;
    }
    const size_t settings_size = model->key_count * sizeof(double);
    rg_solver *made = *solver = rg_allocate(1, sizeof *made + 2 * settings_size);
    if (!made || !(made->ipopt = rg_ipopt_create())) {
        free(made);
        *solver = NULL;
        return RG_ERROR_MEMORY;
    }
    made->named =
        (rg_settings){.keys = model->keys, .count = model->key_count, .values = made->settings};
    made->model = model;
    made->problem = problem;
    made->solved_settings = made->settings + model->key_count;
    memcpy(made->settings, problem->settings, settings_size);
    note_missing_instructions(made);
    rg_quieten_blas();
    return RG_OK;
}

static void forget_line(rg_solver *solver) {
    rg_report_destroy(solver->report);
    rg_line_destroy(solver->line);
    solver->report = NULL;
    solver->line = NULL;
}

void rg_solver_destroy(rg_solver *solver) {
    if (solver) {
        forget_line(solver);
        rg_ipopt_destroy(solver->ipopt);
        free(solver);
    }
}

int rg_solver_set(rg_solver *solver, const char *key, double value) {
    double before;
    const int error = rg_settings_get((rg_settings *)solver, key, &before);
    if (!error && solver->problem->closed && !isnan(value) && strncmp(key, "start.", 6) == 0) {
        return rg_say(&solver->named, RG_ERROR_VALUE, "A closed lap has no start. Leave %s unset.",
                      key);
    }
    return rg_settings_set((rg_settings *)solver, key, value);
}

int rg_solver_on_progress(rg_solver *solver, rg_progress progress, void *user) {
    if (!solver) {
        return RG_ERROR_ARGUMENT;
    }
    solver->progress = progress;
    solver->user = user;
    return RG_OK;
}

/* Settings that are each in range may still leave the car no room. */
static int check_room(rg_solver *solver, rg_mesh mesh) {
    const rg_setup *setup = &solver->setup;
    const rg_model *model = solver->model;
    double lower[RG_MAX_WIDTH], upper[RG_MAX_WIDTH];
    rg_layout layout = {.intervals = mesh.intervals, .edges = mesh.edges};
    rg_scheme_init(&layout.scheme, mesh.radau, mesh.degree);
    for (int n = 0; n < rg_node_count(&layout); n++) {
        const double s = rg_nth_station(&layout, n);
        rg_setup_bounds(setup, s, false, lower, upper);
        for (int i = 0; i < model->width; i++) {
            if (!(lower[i] < upper[i])) {
                return rg_say(&solver->named, RG_ERROR_VALUE,
                              "The settings leave %s no room at s = %g m. Widen its limits.",
                              model->variable_names[i], s);
            }
        }
    }
    rg_setup_bounds(setup, setup->start, false, lower, upper);
    for (int f = 0; f < setup->fixed_count; f++) {
        const int i = setup->fixed_state[f], key = model->start_keys[i];
        if (setup->fixed_value[f] < lower[i] - 1e-9 || setup->fixed_value[f] > upper[i] + 1e-9) {
            return rg_say(&solver->named, RG_ERROR_VALUE, "%s is %g. Give a value from %g to %g.",
                          model->keys[key].name, solver->settings[key], lower[i] * setup->scales[i],
                          upper[i] * setup->scales[i]);
        }
    }
    return RG_OK;
}

static int find_line(rg_solver *solver, const rg_line *saved, rg_result *result) {
    rg_solve solve = {
        .problem = solver->problem,
        .setup = &solver->setup,
        .ipopt = solver->ipopt,
        .kernels = solver->kernels,
        .workers = rg_workers_create((int)solver->setup.solver->threads),
        .progress = solver->progress,
        .user = solver->user,
        .result = result,
    };
    rg_error error = rg_plan_run(&solve, saved, &solver->line);
    rg_workers_destroy(solve.workers);
    if (solver->line) {
        solver->report = rg_report_create(&solver->setup, solver->line);
        error = solver->report ? RG_OK : RG_ERROR_MEMORY;
    }
    if (error == RG_ERROR_MEMORY) {
        return out_of_memory(solver);
    }
    return error ? rg_say(&solver->named, error, "This IPOPT refuses the plan's options. Use 3.14.")
                 : RG_OK;
}

static int read_saved(rg_solver *solver, const void *bytes, size_t size, rg_line **line) {
    const char *complaint = NULL;
    const rg_error error = rg_saved_read(&solver->setup, bytes, size, line, &complaint);
    if (error == RG_ERROR_MEMORY) {
        return out_of_memory(solver);
    }
    return error ? rg_say(&solver->named, error, "%s", complaint) : RG_OK;
}

static int solve(rg_solver *solver, const void *saved, size_t size, rg_result *result) {
    const double start = rg_now();
    const rg_model *model = solver->model;
    const rg_mesh last = solver->problem->stages[solver->problem->stage_count - 1].mesh;
    forget_line(solver);
    solver->named.message[0] = '\0';
    note_missing_instructions(solver);
    memcpy(solver->solved_settings, solver->settings, model->key_count * sizeof(double));
    rg_setup_init(&solver->setup, model, solver->problem, solver->solved_settings);
    const bool vector =
        solver->setup.solver->vector != 0 && rg_cpu_has_lanes(model->vector.algebra->lanes);
    solver->kernels = vector ? &model->vector : &model->scalar;
    *result = (rg_result){.status = RG_STATUS_STALLED,
                          .intervals = last.intervals,
                          .degree = last.degree,
                          .lanes = solver->kernels->lanes,
                          .obstacle_s_m = NAN};

    int error = check_room(solver, last);
    rg_line *saved_line = NULL;
    if (!error && saved) {
        error = read_saved(solver, saved, size, &saved_line);
    }
    if (!error) {
        error = find_line(solver, saved_line, result);
    }
    rg_line_destroy(saved_line);
    if (solver->report) {
        result->lap_time_s = rg_report_lap_time(solver->report);
        result->intervals = solver->line->layout.intervals;
        result->degree = solver->line->layout.scheme.degree;
        rg_summarise_check(&solver->setup, solver->line, result);
    } else {
        result->lap_time_s = result->objective = NAN;
        result->max_defect = result->max_limit_excess = result->max_track_excess_m = NAN;
        result->status = error ? RG_STATUS_STALLED : result->status;
    }
    result->setup_s = rg_now() - start - result->solver_s - result->evals_s;
    return error;
}

int rg_solver_solve(rg_solver *solver, rg_result *result) {
    return solver && result ? solve(solver, NULL, 0, result) : null_argument(solver);
}

int rg_solver_solve_from(rg_solver *solver, const void *saved, size_t size, rg_result *result) {
    return solver && saved && result ? solve(solver, saved, size, result) : null_argument(solver);
}

int rg_solver_column(rg_solver *solver, size_t index, const char **name) {
    if (!solver || !name) {
        return null_argument(solver);
    }
    if (index >= (size_t)solver->model->column_count) {
        return rg_say(&solver->named, RG_ERROR_ARGUMENT, "There are only %d columns.",
                      solver->model->column_count);
    }
    *name = solver->model->columns[index];
    return RG_OK;
}

static int no_line(rg_solver *solver) {
    return rg_say(&solver->named, RG_ERROR_NO_SOLUTION,
                  "There is no line. Solve, and check the status.");
}

int rg_solver_save(rg_solver *solver, void *saved, size_t capacity, size_t *size) {
    if (!solver || !size) {
        return null_argument(solver);
    }
    if (!solver->report) {
        return no_line(solver);
    }
    *size = rg_saved_size(&solver->setup, solver->line);
    if (saved && capacity < *size) {
        return rg_say(&solver->named, RG_ERROR_ARGUMENT,
                      "The buffer holds %zu bytes. Give it room for %zu.", capacity, *size);
    }
    if (saved) {
        rg_saved_write(&solver->setup, solver->line, saved);
    }
    return RG_OK;
}

int rg_solver_stations(rg_solver *solver, double *stations, size_t capacity, size_t *count) {
    if (!solver || !count) {
        return null_argument(solver);
    }
    if (!solver->report) {
        return no_line(solver);
    }
    const rg_layout *layout = &solver->line->layout;
    *count = rg_node_count(layout) - layout->scheme.radau * layout->intervals;
    if (stations && capacity < *count) {
        return rg_say(&solver->named, RG_ERROR_ARGUMENT,
                      "The array holds %zu stations. Give it room for %zu.", capacity, *count);
    }
    for (int n = 0; stations && n < rg_node_count(layout); n++) {
        if (!rg_nth_repeats_edge(layout, n)) {
            *stations++ = rg_nth_station(layout, n);
        }
    }
    return RG_OK;
}

int rg_solver_errors(rg_solver *solver, rg_interval_errors *errors, size_t count) {
    if (!solver || !errors) {
        return null_argument(solver);
    }
    if (!solver->report) {
        return no_line(solver);
    }
    const size_t intervals = solver->line->layout.intervals;
    if (count < intervals) {
        return rg_say(&solver->named, RG_ERROR_ARGUMENT,
                      "The array holds %zu intervals. Give it room for %zu.", count, intervals);
    }
    memcpy(errors, solver->line->errors, intervals * sizeof *errors);
    return RG_OK;
}

/* A setting that is not set has no slope, nor has one whose terms these equations lack. */
static bool has_slope(const rg_solver *solver, int key) {
    return isfinite(solver->solved_settings[key]) && !solver->model->keys[key].absent;
}

static int differentiate(rg_solver *solver, double *slopes, const char **limits) {
    const rg_setup *setup = &solver->setup;
    const rg_line *line = solver->line;
    rg_nlp *nlp = rg_nlp_create(setup, &line->layout, solver->kernels, NULL);
    if (!nlp) {
        return out_of_memory(solver);
    }
    rg_nlp_move_to(nlp, line->variables);
    rg_error error = rg_find_slopes(setup, line, nlp, solver->kernels->algebra, slopes);
    error = error ? error : rg_find_marginal(setup, line, nlp, slopes, limits);
    rg_nlp_destroy(nlp);
    if (error == RG_ERROR_NO_SOLUTION) {
        return rg_say(&solver->named, error,
                      "The line has no sensitivities, as its optimum is not a single point. "
                      "Raise vehicle.rate_weight, or try another mesh.");
    }
    return error ? out_of_memory(solver) : RG_OK;
}

int rg_solver_sensitivities(rg_solver *solver, rg_sensitivity *sensitivities, size_t capacity,
                            size_t *count) {
    if (!solver || !count) {
        return null_argument(solver);
    }
    if (!solver->report) {
        return no_line(solver);
    }
    *count = 0;
    for (int key = 0; key < solver->model->car_size; key++) {
        *count += has_slope(solver, key);
    }
    if (!sensitivities) {
        return RG_OK;
    }
    if (capacity < *count) {
        return rg_say(&solver->named, RG_ERROR_ARGUMENT,
                      "The array holds %zu sensitivities. Give it room for %zu.", capacity, *count);
    }
    double slopes[RG_MAX_CAR];
    const char *limits[RG_MAX_CAR];
    const int error = differentiate(solver, slopes, limits);
    for (int key = 0; !error && key < solver->model->car_size; key++) {
        if (has_slope(solver, key)) {
            const double per_percent = slopes[key] * solver->solved_settings[key] / 100;
            *sensitivities++ = (rg_sensitivity){solver->model->keys[key].name, slopes[key],
                                                per_percent, limits[key]};
        }
    }
    return error;
}

int rg_solver_sample(rg_solver *solver, const double *stations, size_t count, double *table,
                     size_t capacity) {
    if (!solver || !stations || !table) {
        return null_argument(solver);
    }
    if (!solver->report) {
        return no_line(solver);
    }
    const size_t columns = solver->model->column_count;
    if (count > capacity / columns) {
        return rg_say(&solver->named, RG_ERROR_ARGUMENT,
                      "The table holds %zu numbers. Give it room for %zu rows of %zu.", capacity,
                      count, columns);
    }
    const rg_layout *layout = &solver->line->layout;
    const double first = layout->edges[0], last = layout->edges[layout->intervals];
    for (size_t n = 0; n < count; n++) {
        if (!(stations[n] >= first && stations[n] <= last)) {
            return rg_say(&solver->named, RG_ERROR_VALUE,
                          "Station %zu is %g. Give one from %g to %.17g m.", n, stations[n], first,
                          last);
        }
    }
    for (size_t n = 0; n < count; n++) {
        rg_report_row(solver->report, stations[n], table + n * columns);
    }
    return RG_OK;
}
