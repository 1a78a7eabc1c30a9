/* The structured solver against LAPACK's dense one, on seeded random collocation systems. */
#include <stdint.h>
#include <string.h>

#include "check.h"
#include "lap/triplets.h"
#include "linear/kkt.h"

void dsyev_(const char *, const char *, const int *, double *, const int *, double *, double *,
            const int *, int *, size_t, size_t);
void dsysv_(const char *, const int *, const int *, double *, const int *, int *, double *,
            const int *, double *, const int *, int *, size_t);

static int allocations, failing = -1; /* The latter is the number of one that is to fail. */
void *__real_aligned_alloc(size_t, size_t), *__real_malloc(size_t);

void *__wrap_aligned_alloc(size_t alignment, size_t size) {
    return allocations++ == failing ? NULL : __real_aligned_alloc(alignment, size);
}

void *__wrap_malloc(size_t size) {
    allocations++;
    return __real_malloc(size);
}

static uint64_t seed;

static double uniform(double low, double high) {
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return low + (high - low) * (double)(seed >> 11) / 9007199254740992.0;
}

static int whole(int low, int high) {
    return (int)uniform(low, high + 1);
}

typedef enum regime {
    CONVEX,
    INDEFINITE,
    BARRIER,     /* Diagonals over nine decades, as near an optimum. */
    REGULARISED, /* IPOPT's shift of the equalities, or its restoration phase. */
    NEARLY_SINGULAR,
    REGIMES
} regime;

typedef struct shape {
    int intervals, degree, driven, inputs, constraints, closed, radau, algebraics;
} shape;

typedef struct system {
    rg_entry jacobian_entries[400], hessian_entries[400];
    double nodes[2001];
    rg_model model;
    rg_kernels kernels;
    rg_setup setup;
    rg_layout layout;
    rg_nlp nlp;
    int variables, size;
    int first[RG_PARTS + 1]; /* Where each part's triplets start. */
    int *rows, *columns;
    double *hessian, *jacobian; /* The tables. */
    /* Of the system without slacks, which the dense solver gets. */
    double *values, *diagonal, *right;
    double *slack_diagonal, *slack_right, *row_diagonal, *row_right;
    double hessian_factor;
} system_t;

static const double SHIFT = -1e-6;
static int jacobian_count, hessian_count;

static void no_road(const double *const *arguments, double *const *results) {
    (void)arguments, (void)results;
}

/* Away from 0, as a control's effect on its own input is. */
static void random_jacobian(const double *const *arguments, double *const *results) {
    (void)arguments;
    for (int e = 0; e < jacobian_count; e++) {
        results[0][e] = uniform(0.2, 1) * (whole(0, 1) ? 1 : -1);
    }
}

static void random_hessian(const double *const *arguments, double *const *results) {
    (void)arguments;
    for (int e = 0; e < hessian_count; e++) {
        results[0][e] = uniform(-1, 1);
    }
}

/* Like a vehicle: some states follow all the others, and each input follows its own control. */
static void describe_model(system_t *s, shape of, const rg_algebra *algebra) {
    const int states = of.driven + of.inputs, first_control = states + of.algebraics;
    const int width = first_control + of.inputs;
    int entries = 0, curvatures = 0;
    for (int column = 0; column < width; column++) {
        for (int row = 0; row < states + of.constraints; row++) {
            const bool own_control =
                row >= of.driven && row < states && column == row - of.driven + first_control;
            if (own_control || (column < first_control && (row >= states || whole(0, 2)))) {
                s->jacobian_entries[entries++] = (rg_entry){1 + row, column};
            }
        }
        for (int row = column; row < width; row++) {
            if (whole(0, 2)) {
                s->hessian_entries[curvatures++] = (rg_entry){row, column};
            }
        }
    }
    jacobian_count = entries;
    hessian_count = curvatures;
    s->model = (rg_model){.states = states,
                          .algebraics = of.algebraics,
                          .width = width,
                          .constraints = of.constraints,
                          .jacobian = {entries, s->jacobian_entries},
                          .hessian = {curvatures, s->hessian_entries},
                          .road_sample = no_road};
    s->kernels = (rg_kernels){1, NULL, random_jacobian, random_hessian, algebra};
    s->setup = (rg_setup){.model = &s->model,
                          .kernels = &s->kernels,
                          .closed = of.closed,
                          .constraint_count = of.constraints};
    for (int i = 0; i < of.constraints; i++) {
        s->setup.constraint_index[i] = i;
    }
    for (int i = 0; !of.closed && i < states; i++) {
        if (whole(0, 1)) {
            s->setup.fixed_state[s->setup.fixed_count++] = i;
        }
    }
}

static void fill_values(system_t *s, regime kind) {
    const int equalities = rg_equality_count(&s->layout);
    s->hessian = rg_nlp_new_table(&s->nlp, RG_HESSIAN);
    s->jacobian = rg_nlp_new_table(&s->nlp, RG_EQUALITIES);
    s->nlp.damping = uniform(0, 1);
    rg_nlp_hessian(&s->nlp, (rg_multipliers){1, s->right, s->right}, s->hessian);
    rg_nlp_jacobian(&s->nlp, s->jacobian, s->right);
    for (int part = 0; part < RG_PARTS; part++) {
        rg_triplet_values(&s->nlp, part, part == RG_HESSIAN ? s->hessian : s->jacobian,
                          s->values + s->first[part]);
    }
    for (int i = 0; i < s->size; i++) {
        const double barrier = pow(10, kind == BARRIER ? uniform(-3, 6) : uniform(-1, 1));
        if (i < s->variables) {
            s->diagonal[i] = barrier + (kind == CONVEX ? s->model.width : 0);
        } else if (i >= s->variables + equalities) {
            s->diagonal[i] = -1 / barrier;
        } else {
            s->diagonal[i] = kind == REGULARISED ? -pow(10, uniform(-8, 1)) : 0;
        }
        s->right[i] = uniform(-1, 1);
    }
    s->hessian_factor = uniform(0.5, 1);
}

/* Gives each inequality a slack whose elimination leaves the system's own row. */
static rg_matrix matrix_of(system_t *s, const double **right) {
    const int first = s->variables + rg_equality_count(&s->layout);
    for (int i = 0; i < s->size - first; i++) {
        const double inverse = fabs(s->diagonal[first + i]) * (1 + i % 3);
        s->slack_diagonal[i] = 1 / inverse;
        s->row_diagonal[i] = s->diagonal[first + i] + inverse - SHIFT;
        s->slack_right[i] = (i % 2) / fmax(inverse, 1);
        s->row_right[i] = s->right[first + i] - s->slack_right[i] * inverse;
    }
    memcpy(right,
           (const double *[]){s->right, s->slack_right, s->right + s->variables, s->row_right},
           RG_KINDS * sizeof *right);
    return (rg_matrix){
        s->hessian,
        s->jacobian,
        s->hessian_factor,
        {s->diagonal, s->slack_diagonal, s->diagonal + s->variables, s->row_diagonal},
        {[RG_D] = SHIFT},
        false};
}

/* In a vector of the system's size, which the slacks follow. */
static void split(const system_t *s, double *whole, double **parts) {
    parts[RG_X] = whole;
    parts[RG_C] = whole + s->variables;
    parts[RG_D] = parts[RG_C] + rg_equality_count(&s->layout);
    parts[RG_S] = whole + s->size;
}

static system_t *create_system(shape of, regime kind, const rg_algebra *algebra) {
    system_t *s = calloc(1, sizeof *s);
    describe_model(s, of, algebra);
    for (int k = 1; k <= of.intervals; k++) {
        s->nodes[k] = s->nodes[k - 1] + uniform(0.2, 1);
    }
    const rg_mesh mesh = {of.intervals, of.degree, of.radau && of.degree > 1, s->nodes};
    s->layout = rg_layout_of(&s->setup, mesh);
    CHECK(rg_nlp_init(&s->nlp, &s->setup, &s->layout, NULL));
    s->variables = rg_variable_count(&s->layout);
    s->size = s->variables + rg_row_count(&s->layout);
    for (int part = 0; part < RG_PARTS; part++) {
        s->first[part + 1] = s->first[part] + rg_triplet_count(&s->nlp, part);
    }
    const int count = s->first[RG_PARTS];
    s->rows = calloc(2 * count, sizeof(int));
    s->columns = s->rows + count;
    s->values = calloc(count + 6 * s->size, sizeof(double));
    s->diagonal = s->values + count;
    s->right = s->diagonal + s->size;
    s->slack_diagonal = s->right + s->size;
    s->slack_right = s->slack_diagonal + s->size;
    s->row_diagonal = s->slack_right + s->size;
    s->row_right = s->row_diagonal + s->size;
    for (int part = 0; part < RG_PARTS; part++) {
        rg_triplet_places(&s->nlp, part, s->rows + s->first[part], s->columns + s->first[part]);
    }
    fill_values(s, kind);
    return s;
}

static void destroy_system(system_t *s) {
    rg_release(&s->nlp.arena);
    free(s->rows);
    free(s->values);
    free(s);
}

/* The lower triangle, by columns. */
static double *dense(const system_t *s) {
    const int first_rows[RG_PARTS] = {0, s->variables,
                                      s->variables + rg_equality_count(&s->layout)};
    double *matrix = calloc((size_t)s->size * s->size, sizeof *matrix);
    for (int part = 0; part < RG_PARTS; part++) {
        const double factor = part == RG_HESSIAN ? s->hessian_factor : 1;
        for (int e = s->first[part]; e < s->first[part + 1]; e++) {
            matrix[s->columns[e] * s->size + first_rows[part] + s->rows[e]] +=
                factor * s->values[e];
        }
    }
    for (int i = 0; i < s->size; i++) {
        matrix[i * s->size + i] += s->diagonal[i];
    }
    return matrix;
}

typedef struct spectrum {
    int negatives;
    double smallest; /* The eigenvalue of least size. */
    double condition;
} spectrum;

static spectrum dense_spectrum(const system_t *s) {
    int info, room = 66 * s->size;
    double *matrix = dense(s), *eigenvalues = calloc(s->size + room, sizeof(double));
    dsyev_("N", "L", &s->size, matrix, &s->size, eigenvalues, eigenvalues + s->size, &room, &info,
           1, 1);
    CHECK(info == 0);
    spectrum found = {.smallest = INFINITY};
    for (int i = 0; i < s->size; i++) {
        found.negatives += eigenvalues[i] < 0;
        found.smallest =
            fabs(eigenvalues[i]) < fabs(found.smallest) ? eigenvalues[i] : found.smallest;
    }
    found.condition = fmax(-eigenvalues[0], eigenvalues[s->size - 1]) / fabs(found.smallest);
    free(matrix);
    free(eigenvalues);
    return found;
}

static double error_against_dense(const system_t *s, const double *solution) {
    int info, one = 1, room = 64 * s->size, *pivots = calloc(s->size, sizeof(int));
    double *matrix = dense(s), *exact = calloc(s->size + room, sizeof(double));
    memcpy(exact, s->right, s->size * sizeof *exact);
    dsysv_("L", &s->size, &one, matrix, &s->size, pivots, exact, &s->size, exact + s->size, &room,
           &info, 1);
    double error = 0, size = 0;
    for (int i = 0; i < s->size; i++) {
        error = fmax(error, fabs(solution[i] - exact[i]));
        size = fmax(size, fabs(exact[i]));
    }
    free(pivots);
    free(matrix);
    free(exact);
    return info ? INFINITY : error / size;
}

static const rg_algebra *const ALGEBRAS[] = {
    &rg_algebra_scalar,
#if RG_LANES > 1
    &rg_algebra_vector,
#endif
};
enum {
    ALGEBRA_COUNT = sizeof ALGEBRAS / sizeof *ALGEBRAS,
    CASES = 250
};

static int stopped_early;

/* Returns whether the solver stood by its solution. */
static bool agrees_with_dense(system_t *s, bool condenses, spectrum expected) {
    rg_kkt kkt;
    CHECK(rg_kkt_init(&kkt, &s->nlp, condenses));
    const double *right[RG_KINDS];
    const rg_matrix matrix = matrix_of(s, right);
    rg_matrix doubtful = matrix;
    doubtful.doubtful = true;
    const int rows = s->size - s->variables, early = rg_kkt_factor(&kkt, &doubtful, right);
    CHECK(early == expected.negatives || (early == rows + 1 && expected.negatives > rows));
    stopped_early += early != expected.negatives;
    double *solution = calloc(2 * s->size, sizeof *solution), *parts[RG_KINDS];
    split(s, solution, parts);
    const int before = allocations;
    const int negatives = rg_kkt_factor(&kkt, &matrix, right);
    const bool accepted = rg_kkt_finish(&kkt, parts);
    CHECK(allocations == before);
    CHECK(negatives == expected.negatives);
    CHECK(!accepted || error_against_dense(s, solution) <= 1e-7 + 1e-14 * expected.condition);
    for (int i = 0; accepted && i < rg_inequality_count(&s->layout); i++) {
        const double sum = s->slack_right[i] + parts[RG_D][i];
        CHECK(fabs(s->slack_diagonal[i] * parts[RG_S][i] - sum) <= 1e-9 * (1 + fabs(sum)));
    }
    free(solution);
    return accepted;
}

static void solution_and_inertia_match_a_dense_factorisation(void) {
    int declined = 0, singular = 0, wrong_inertia = 0;
    for (int run = 0; run < ALGEBRA_COUNT * CASES; run++) {
        const int number = run / ALGEBRA_COUNT;
        seed = number;
        const regime kind = number % REGIMES;
        const bool long_road = number % 4 == 0;
        const shape of = {whole(1, long_road ? 41 : 3),
                          whole(1, long_road ? 1 + (number % 3 == 0) : RG_MAX_DEGREE),
                          whole(1, 3),
                          whole(1, 2),
                          whole(0, 2),
                          whole(0, 1),
                          number % 3 == 0,
                          number % 7 < 2 ? number % 7 + 1 : 0};
        system_t *s = create_system(of, kind, ALGEBRAS[run % ALGEBRA_COUNT]);
        spectrum expected = dense_spectrum(s);
        if (kind == NEARLY_SINGULAR) {
            for (int i = 0; i < s->size; i++) {
                s->diagonal[i] -= expected.smallest + (number % 2 ? 1e-8 : -1e-8);
            }
            expected = dense_spectrum(s);
            CHECK(expected.condition > 1e8);
        }
        wrong_inertia += expected.negatives != s->size - s->variables;
        /* Some random closed laps have a state that nothing drives, and so no inertia to match. */
        singular += expected.condition > 1e15;
        for (int condenses = 0; condenses <= (kind < REGULARISED); condenses++) {
            declined += expected.condition <= 1e15 && !agrees_with_dense(s, condenses, expected);
        }
        destroy_system(s);
    }
    printf("%d declined, %d of an inertia that IPOPT would mend\n", declined, wrong_inertia);
    CHECK(declined <= ALGEBRA_COUNT * CASES / 100 && singular <= ALGEBRA_COUNT * CASES / 50);
    CHECK(wrong_inertia > CASES / 10 && stopped_early > 0);
}

static void products_match_the_triplets(void) {
    for (int run = 0; run < 24 * ALGEBRA_COUNT; run++) {
        seed = run;
        const shape of = {whole(1, 41), whole(1, 4), 2,           1,
                          whole(1, 2),  run / 2 % 2, run / 4 % 2, 0};
        system_t *s = create_system(of, INDEFINITE, ALGEBRAS[run % ALGEBRA_COUNT]);
        const int rows[RG_PARTS] = {s->variables, rg_equality_count(&s->layout),
                                    rg_inequality_count(&s->layout)};
        double *found = calloc(2 * s->size, sizeof *found), *expected = found + s->size;
        for (int form = 0; form < 2 * RG_PARTS; form++) {
            const int part = form / 2, across = form % 2,
                      count = across ? s->variables : rows[part];
            const double factor = uniform(1, 2), kept = whole(0, 1) * uniform(1, 2);
            for (int i = 0; i < count; i++) {
                found[i] = kept != 0 ? s->diagonal[i] : NAN;
                expected[i] = kept * s->diagonal[i];
            }
            for (int e = s->first[part]; e < s->first[part + 1]; e++) {
                const int to = across ? s->columns[e] : s->rows[e];
                const int from = across ? s->rows[e] : s->columns[e];
                expected[to] += factor * s->values[e] * s->right[from];
                if (part == RG_HESSIAN && to != from) {
                    expected[from] += factor * s->values[e] * s->right[to];
                }
            }
            const double *table = part == RG_HESSIAN ? s->hessian : s->jacobian;
            rg_nlp_multiply(&s->nlp,
                            &(rg_product){part, across, table, s->right, factor, kept, found});
            for (int i = 0; i < count; i++) {
                CHECK(fabs(found[i] - expected[i]) < 1e-11);
            }
        }
        free(found);
        destroy_system(s);
    }
}

static void threads_change_no_bit(void) {
    seed = 1;
    system_t *s = create_system((shape){1001, 4, 3, 2, 2, true, true, 0}, INDEFINITE,
                                ALGEBRAS[ALGEBRA_COUNT - 1]);
    const double *right[RG_KINDS];
    const rg_matrix matrix = matrix_of(s, right);
    double *solutions = calloc(4 * s->size, sizeof *solutions), *parts[RG_KINDS];
    for (int threads = 1; threads <= 4; threads++) {
        rg_workers *workers = rg_workers_create(threads);
        rg_nlp nlp;
        rg_kkt kkt;
        CHECK(rg_nlp_init(&nlp, &s->setup, &s->layout, workers) && rg_kkt_init(&kkt, &nlp, true));
        double *own = solutions + (threads > 1) * 2 * s->size;
        split(s, own, parts);
        CHECK(rg_kkt_factor(&kkt, &matrix, right) >= 0 && rg_kkt_finish(&kkt, parts));
        CHECK(memcmp(own, solutions, 2 * s->size * sizeof *own) == 0);
        memset(own, 0, (threads > 1) * s->size * sizeof *own);
        CHECK(rg_kkt_solve(&kkt, right, parts));
        CHECK(memcmp(own, solutions, 2 * s->size * sizeof *own) == 0);
        rg_release(&nlp.arena);
        rg_workers_destroy(workers);
    }
    free(solutions);
    destroy_system(s);
}

static void a_singular_or_damaged_matrix_is_declined(void) {
    for (int a = 0; a < ALGEBRA_COUNT; a++) {
        seed = 2;
        system_t *s = create_system((shape){21, 3, 2, 1, 1, false, false, 0}, CONVEX, ALGEBRAS[a]);
        rg_kkt kkt;
        CHECK(rg_kkt_init(&kkt, &s->nlp, true));
        const double *right[RG_KINDS];
        const rg_matrix matrix = matrix_of(s, right);
        double *solution = calloc(2 * s->size, sizeof *solution), *parts[RG_KINDS];
        split(s, solution, parts);
        const rg_matrix flat = {.jacobian = s->jacobian, .shifts[RG_S] = 1e-300};
        CHECK(rg_kkt_factor(&kkt, &flat, right) == -1 || !rg_kkt_finish(&kkt, parts));
        CHECK(rg_kkt_factor(&kkt, &matrix, right) == s->size - s->variables);
        s->right[0] = NAN;
        CHECK(!rg_kkt_solve(&kkt, right, parts));
        s->slack_diagonal[3] *= -1;
        CHECK(rg_kkt_factor(&kkt, &matrix, right) == -1);
        s->slack_diagonal[3] *= -1;
        s->diagonal[7] = NAN;
        CHECK(rg_kkt_factor(&kkt, &matrix, right) == -1);
        free(solution);
        destroy_system(s);
    }
}

static void any_allocation_may_fail_and_nothing_leaks(void) {
    seed = 3;
    system_t *s = create_system((shape){5, 3, 2, 1, 1, false, true, 0}, CONVEX, *ALGEBRAS);
    for (int count = 0, made = false; !made; count++) {
        rg_nlp nlp;
        rg_kkt kkt;
        failing = allocations + count;
        made = rg_nlp_init(&nlp, &s->setup, &s->layout, NULL) && rg_kkt_init(&kkt, &nlp, true);
        CHECK(made == (allocations <= failing) && (!made || count > 20));
        rg_release(&nlp.arena);
    }
    failing = -1;
    destroy_system(s);
}

int main(void) {
    solution_and_inertia_match_a_dense_factorisation();
    products_match_the_triplets();
    threads_change_no_bit();
    a_singular_or_damaged_matrix_is_declined();
    any_allocation_may_fail_and_nothing_leaks();
    return 0;
}
