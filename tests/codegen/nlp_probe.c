/* Opens a compiled model's inner calls to the tests. */
#include <string.h>

#include "lap/triplets.h"

extern const rg_model rg_generated_model;
static const rg_model *const model = &rg_generated_model;

/* Writes the objective, the rows, the gradient, and the dense Jacobian and lower Hessian. */
void probe_nlp(const rg_problem *problem, int vector, const double *variables, double factor,
               const double *multipliers, double *const *out) {
    static int rows[100000], columns[100000];
    static double values[100000];
    const rg_mesh mesh = problem->levels[problem->level_count - 1].mesh;
    rg_setup setup;
    rg_setup_init(&setup, model, problem, problem->settings);
    setup.kernels = vector ? &model->vector : &model->scalar;
    const rg_layout layout = rg_layout_of(&setup, mesh);
    rg_nlp made, *nlp = &made;
    rg_nlp_init(nlp, &setup, &layout, NULL);
    const int width = rg_variable_count(&layout), equalities = rg_equality_count(&layout);

    rg_nlp_move_to(nlp, variables);
    out[0][0] = rg_nlp_objective(nlp);
    memcpy(out[1], rg_nlp_rows(nlp), rg_row_count(&layout) * sizeof(double));
    double *hessian = rg_nlp_new_table(nlp, RG_HESSIAN);
    double *jacobian = rg_nlp_new_table(nlp, RG_EQUALITIES);
    rg_nlp_jacobian(nlp, jacobian, out[2]);
    rg_nlp_hessian(nlp, (rg_multipliers){factor, multipliers, multipliers + equalities}, hessian);
    double *const dense[RG_PARTS] = {out[4], out[3], out[3] + equalities * width};
    for (int part = 0; part < RG_PARTS; part++) {
        rg_triplet_places(nlp, part, rows, columns);
        rg_triplet_values(nlp, part, part == RG_HESSIAN ? hessian : jacobian, values);
        for (int e = 0; e < rg_triplet_count(nlp, part); e++) {
            dense[part][rows[e] * width + columns[e]] += values[e];
        }
    }
    rg_release(&nlp->arena);
}

/* From variables in SI units: writes the seconds per metre, the states' rates per metre from the
 * vector kernel, and the columns after time and station. */
void probe_point(const rg_problem *problem, double s, const double *unscaled, double *const *out) {
    rg_setup setup;
    rg_setup_init(&setup, model, problem, problem->settings);
    double profiles[RG_MAX_ROAD_DATA], narrow[2][RG_MAX_WIDTH], wide[3][8 * RG_MAX_WIDTH];
    memset(narrow, 0, sizeof narrow);
    for (int i = 0; i < model->width; i++) {
        narrow[0][i] = unscaled[i] / setup.scales[i];
    }
    rg_setup_profiles(&setup, s, profiles);
    model->road_sample(RG_IN(profiles), RG_OUT(narrow[1]));
    model->pace(RG_IN(narrow[0], profiles, setup.car), out);
    model->report(RG_IN(narrow[0], profiles, setup.car), out + 2);

    const int lanes = model->vector.lanes;
    for (int i = 0; i < 2 * RG_MAX_WIDTH * lanes; i++) {
        wide[i % 2][i / 2] = narrow[i % 2][i / 2 / lanes];
    }
    double work[8 * model->work_size + 1], car[8 * (model->car_size + model->car_term_count)];
    rg_spread_car(model, setup.car, lanes, car);
    model->vector.values(RG_IN(wide[0], wide[1], car), RG_OUT(wide[2], work));
    for (int i = 0; i < model->states; i++) {
        out[1][i] = wide[2][(1 + i) * lanes + lanes - 1] * setup.scales[i];
    }
}
