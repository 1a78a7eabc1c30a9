/* Both methods on random QPs, each near the last, against the conditions of optimality. */
#include <string.h>

#include "check.h"
#include "common/lanes.h"
#include "control/riccati.h"

enum {
    MOST_STAGES = 12
};

static rg_qp_stage stages[MOST_STAGES];

/* From -1 to 1. */
static double any(void) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (double)(state >> 11) / (1ull << 52) - 1;
}

static void make_stage(rg_qp_stage *stage) {
    memset(stage, 0, sizeof *stage);
    for (int i = 0; i < RG_WIDTH; i++) {
        for (int j = 0; j <= i; j++) {
            stage->hessian[RG_TRIANGLE(i) + j] = i == j ? RG_WIDTH + 1 + any() : any();
        }
        stage->gradient.at[i] = 10 * any();
        for (int r = 0; r < RG_SLACKS; r++) {
            stage->constraints[r].at[i] = any() / 2;
        }
    }
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        for (int j = 0; j <= RG_CONSTANT; j++) {
            stage->transition[i].at[j] = 0.8 * (i == j) + any() / 10;
        }
    }
    for (int j = 0; j < RG_INPUTS; j++) {
        stage->gains[j] = 0.5 + any() / 4;
        stage->input_defects[j] = any() / 50;
    }
    for (int r = 0; r < RG_CONSTRAINTS; r++) {
        stage->bounds[r] = (rg_sides){-0.6 + any() / 10, any() > 0.5 ? INFINITY : 0.6 + any() / 10};
        stage->penalties[r % RG_SLACKS] = 100 + 90 * any();
    }
}

/* Row i of F, with f. */
static double transition(const rg_qp_stage *stage, int i, int j) {
    return i < RG_FIRST_INPUT   ? stage->transition[i].at[j]
           : j == RG_CONSTANT   ? stage->input_defects[i - RG_FIRST_INPUT]
           : j == i + RG_INPUTS ? stage->gains[i - RG_FIRST_INPUT]
                                : j == i;
}

static double constraint(const rg_qp_stage *stage, int r, int j) {
    const int bounded = RG_FIRST_INPUT + r - RG_SLACKS;
    return r < RG_SLACKS           ? stage->constraints[r].at[j]
           : r < RG_CONTROL_BOUNDS ? transition(stage, bounded, j)
                                   : j == bounded;
}

/* Makes the later stage's costate this one's. */
static void check_stage(const rg_qp_stage *stage, const double *states, double *costate) {
    double w[RG_WIDTH + 1], gradient[RG_WIDTH];
    memcpy(w, stage->solution.at, sizeof w);
    w[RG_CONSTANT] = 1;
    for (int i = 0; i < RG_WIDTH; i++) {
        gradient[i] = stage->gradient.at[i];
        for (int j = 0; j < RG_WIDTH; j++) {
            gradient[i] += stage->hessian[i > j ? RG_TRIANGLE(i) + j : RG_TRIANGLE(j) + i] * w[j];
        }
    }
    for (int i = 0; i < RG_STATES; i++) {
        double next = transition(stage, i, RG_CONSTANT);
        for (int j = 0; j < RG_WIDTH; j++) {
            next += transition(stage, i, j) * w[j];
            gradient[j] += transition(stage, i, j) * costate[i];
        }
        CHECK(fabs(w[i] - states[i]) < 1e-6 && fabs(next - stage->next.at[i]) < 1e-6);
    }
    for (int r = 0; r < RG_CONSTRAINTS; r++) {
        const rg_sides lam = stage->lam[r];
        double value = r < RG_SLACKS ? (lam[0] - lam[1]) / stage->penalties[r] : 0;
        for (int j = 0; j <= RG_CONSTANT; j++) {
            value += constraint(stage, r, j) * w[j];
        }
        for (int j = 0; j < RG_WIDTH; j++) {
            gradient[j] += (lam[1] - lam[0]) * constraint(stage, r, j);
        }
        for (int side = 0; side < 2; side++) {
            const double margin = (1 - 2 * side) * (value - stage->bounds[r][side]);
            CHECK(lam[side] >= 0 && margin >= (r < RG_SLACKS ? -1e-4 : -1e-6));
            CHECK(lam[side] == 0 || lam[side] * margin < 1e-4);
        }
    }
    for (int j = RG_STATES; j < RG_WIDTH; j++) {
        CHECK(fabs(gradient[j]) < 1e-3);
    }
    memcpy(costate, gradient, RG_STATES * sizeof *costate);
}

static void check_solution(const rg_qp *qp, const double *start) {
    double costate[RG_STATES] = {0};
    for (int k = qp->count - 1; k >= 0; k--) {
        check_stage(&stages[k], k ? stages[k - 1].next.at : start, costate);
    }
}

int main(void) {
    int solves = 0, settled = 0, changed = 0;
    for (int count = 1; count <= MOST_STAGES; count++) {
        rg_qp qp = {.stages = stages, .count = count, .riccati = &RG_KERNEL(rg_riccati)};
        for (int k = 0; k < count; k++) {
            make_stage(&stages[k]);
        }
        for (int round = 0; round < 20; round++, solves++) {
            double start[RG_STATES];
            for (int i = 0; i < RG_STATES; i++) {
                start[i] = any() / 4;
                stages[round % count].gradient.at[RG_STATES + i % RG_INPUTS] += 3 * any();
            }
            int iterations = 0;
            rg_active_set_prepare(&qp);
            const bool solved = rg_active_set_solve(&qp, start, 10, &iterations) == RG_OUTCOME_OK;
            if (solved) {
                check_solution(&qp, start);
                settled++;
                changed += iterations > 1;
            }
            if (!solved || round % 4 == 0) {
                CHECK(rg_interior_point_solve(&qp, start, 30, &iterations) == RG_OUTCOME_OK);
                check_solution(&qp, start);
            }
        }
        /* A bound that is NaN fails the QP, whichever method meets it. */
        const double start[RG_STATES] = {0};
        int iterations = 0;
        stages[count / 2].bounds[count % RG_CONSTRAINTS] = (rg_sides){NAN, NAN};
        rg_active_set_prepare(&qp);
        CHECK(rg_active_set_solve(&qp, start, 10, &iterations) == RG_OUTCOME_FAILED);
        CHECK(rg_interior_point_solve(&qp, start, 30, &iterations) == RG_OUTCOME_FAILED);
    }
    CHECK(settled > 0.9 * solves && changed > solves / 2);
    return 0;
}
