/* The structured solver against LAPACK's dense one, on seeded random collocation systems. */
#include <stdint.h>
#include <string.h>

#include "check.h"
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
    int intervals, degree, driven, inputs, constraints, closed, radau;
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
    double *values, *diagonal, *right;
    rg_matrix matrix;
} system_t;

static int jacobian_count;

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

/* Like a vehicle: some states follow all the others, and each input follows its own control. */
static void describe_model(system_t *s, shape of) {
    const int states = of.driven + of.inputs, width = states + of.inputs;
    int entries = 0, curvatures = 0;
    for (int column = 0; column < width; column++) {
        for (int row = 0; row < states + of.constraints; row++) {
            const bool own_control = row >= of.driven && row < states && column == row + of.inputs;
            if (own_control || (column < states && (row >= states || whole(0, 2)))) {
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
    s->model = (rg_model){.states = states,
                          .width = width,
                          .constraints = of.constraints,
                          .jacobian = {entries, s->jacobian_entries},
                          .hessian = {curvatures, s->hessian_entries},
                          .road_sample = no_road};
    s->kernels = (rg_kernels){.lanes = 1, .jacobian = random_jacobian};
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
    rg_nlp_jacobian(&s->nlp, RG_EQUALITIES, s->values + s->first[RG_EQUALITIES]);
    rg_nlp_jacobian(&s->nlp, RG_INEQUALITIES, s->values + s->first[RG_INEQUALITIES]);
    for (int e = 0; e < s->first[RG_EQUALITIES]; e++) {
        s->values[e] = uniform(-1, 1);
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
    s->matrix = (rg_matrix){
        {s->values, s->values + s->first[RG_EQUALITIES], s->values + s->first[RG_INEQUALITIES]},
        uniform(0.5, 1),
        s->diagonal};
}

static system_t *create_system(shape of, regime kind) {
    system_t *s = calloc(1, sizeof *s);
    describe_model(s, of);
    for (int k = 1; k <= of.intervals; k++) {
        s->nodes[k] = s->nodes[k - 1] + uniform(0.2, 1);
    }
    const rg_mesh mesh = {of.intervals, of.degree, of.radau && of.degree > 1, s->nodes};
    s->layout = rg_layout_of(&s->setup, mesh);
    CHECK(rg_nlp_init(&s->nlp, &s->setup, &s->layout, NULL));
    s->variables = rg_variable_count(&s->layout);
    s->size = s->variables + rg_row_count(&s->layout);
    for (int part = 0; part < RG_PARTS; part++) {
        s->first[part + 1] = s->first[part] + rg_nlp_entry_count(&s->nlp, part, of.intervals);
    }
    const int count = s->first[RG_PARTS];
    s->rows = calloc(2 * count, sizeof(int));
    s->columns = s->rows + count;
    s->values = calloc(count + 2 * s->size, sizeof(double));
    s->diagonal = s->values + count;
    s->right = s->diagonal + s->size;
    for (int part = 0; part < RG_PARTS; part++) {
        rg_nlp_pattern(&s->nlp, part, of.intervals, s->rows + s->first[part],
                       s->columns + s->first[part]);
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
        const double factor = part == RG_HESSIAN ? s->matrix.hessian_factor : 1;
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
    CASES = 400
};

/* Returns whether the solver stood by its solution. */
static bool agrees_with_dense(system_t *s, const rg_algebra *algebra, spectrum expected) {
    rg_kkt kkt;
    CHECK(rg_kkt_init(&kkt, &s->nlp, algebra));
    double *solution = calloc(s->size, sizeof *solution);
    const int before = allocations;
    const int negatives = rg_kkt_factor(&kkt, &s->matrix, s->right);
    const bool accepted = rg_kkt_finish(&kkt, solution);
    CHECK(allocations == before);
    CHECK(negatives == expected.negatives);
    CHECK(!accepted || error_against_dense(s, solution) <= 1e-7 + 1e-14 * expected.condition);
    free(solution);
    return accepted;
}

static void solution_and_inertia_match_a_dense_factorisation(void) {
    int declined = 0, singular = 0, wrong_inertia = 0;
    for (int number = 0; number < CASES; number++) {
        seed = number;
        const regime kind = number % REGIMES;
        const bool long_road = number % 4 == 0;
        const shape of = {whole(1, long_road ? 19 : 3),
                          whole(1, long_road ? 2 : RG_MAX_DEGREE),
                          whole(1, 3),
                          whole(1, 2),
                          whole(0, 2),
                          whole(0, 1),
                          number % 3 == 0};
        system_t *s = create_system(of, kind);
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
        for (int a = 0; a < ALGEBRA_COUNT && expected.condition <= 1e15; a++) {
            declined += !agrees_with_dense(s, ALGEBRAS[a], expected);
        }
        destroy_system(s);
    }
    printf("%d declined, %d of an inertia that IPOPT would mend\n", declined, wrong_inertia);
    CHECK(declined <= ALGEBRA_COUNT * CASES / 100 && singular <= CASES / 50);
    CHECK(wrong_inertia > CASES / 10);
}

static void threads_change_no_bit(void) {
    seed = 1;
    system_t *s = create_system((shape){1001, 4, 3, 2, 2, true, true}, INDEFINITE);
    double *solutions = calloc(2 * s->size, sizeof *solutions);
    for (int threads = 1; threads <= 4; threads++) {
        rg_workers *workers = rg_workers_create(threads);
        s->nlp.points.workers = workers;
        rg_kkt kkt;
        CHECK(rg_kkt_init(&kkt, &s->nlp, ALGEBRAS[ALGEBRA_COUNT - 1]));
        double *own = solutions + (threads > 1) * s->size;
        CHECK(rg_kkt_factor(&kkt, &s->matrix, s->right) >= 0 && rg_kkt_finish(&kkt, own));
        CHECK(memcmp(own, solutions, s->size * sizeof *own) == 0);
        memset(own, 0, (threads > 1) * s->size * sizeof *own);
        CHECK(rg_kkt_solve(&kkt, s->right, own));
        CHECK(memcmp(own, solutions, s->size * sizeof *own) == 0);
        rg_workers_destroy(workers);
    }
    free(solutions);
    destroy_system(s);
}

static void a_singular_or_damaged_matrix_is_declined(void) {
    seed = 2;
    system_t *s = create_system((shape){5, 3, 2, 1, 0, false, false}, CONVEX);
    for (int a = 0; a < ALGEBRA_COUNT; a++) {
        rg_kkt kkt;
        CHECK(rg_kkt_init(&kkt, &s->nlp, ALGEBRAS[a]));
        double *zeros = calloc(s->size, sizeof *zeros);
        const rg_matrix flat = {{NULL, s->matrix.parts[1], s->matrix.parts[2]}, 0, zeros};
        CHECK(rg_kkt_factor(&kkt, &flat, NULL) == -1);
        CHECK(rg_kkt_factor(&kkt, &s->matrix, NULL) == s->size - s->variables);
        s->right[0] = NAN;
        CHECK(!rg_kkt_solve(&kkt, s->right, zeros));
        const double kept = s->diagonal[7];
        s->diagonal[7] = NAN;
        CHECK(rg_kkt_factor(&kkt, &s->matrix, NULL) == -1);
        s->diagonal[7] = kept;
        free(zeros);
    }
    destroy_system(s);
}

static void any_allocation_may_fail_and_nothing_leaks(void) {
    seed = 3;
    system_t *s = create_system((shape){5, 3, 2, 1, 1, false, true}, CONVEX);
    for (int count = 0, made = false; !made; count++) {
        rg_nlp nlp;
        rg_kkt kkt;
        failing = allocations + count;
        made = rg_nlp_init(&nlp, &s->setup, &s->layout, NULL) && rg_kkt_init(&kkt, &nlp, *ALGEBRAS);
        CHECK(made == (allocations <= failing) && (!made || count > 20));
        rg_release(&nlp.arena);
    }
    failing = -1;
    destroy_system(s);
}

int main(void) {
    solution_and_inertia_match_a_dense_factorisation();
    threads_change_no_bit();
    a_singular_or_damaged_matrix_is_declined();
    any_allocation_may_fail_and_nothing_leaks();
    return 0;
}
