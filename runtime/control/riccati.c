#include "control/riccati.h"

#include "control/packs.h"

#define INLINED __attribute__((always_inline)) static inline

/* To at least the first `count` entries. */
INLINED void add(rg_pack *sum, double factor, const void *row, int count) {
    RG_EACH_PACK(count) {
        sum[p] += factor * RG_IN_PACKS(row)[p];
    }
}

INLINED void copy(void *to, const void *from, int count) {
    RG_EACH_PACK(count) {
        RG_IN_PACKS(to)[p] = RG_IN_PACKS(from)[p];
    }
}

/* With whole packs, as a pack is slow to load after a store to one of its entries. */
INLINED void add_to_entry(rg_pack *sum, int i, double value) {
#define IS_IT(j) (j) == i
    sum[i / RG_PACK] += value * (rg_pack)RG_PACK_OF(IS_IT, (i / RG_PACK));
}

/* To the end of that entry's pack. */
INLINED void clear_from(rg_pack *row, int i) {
#define IS_BEFORE(j) (j) < i
    row[i / RG_PACK] *= (rg_pack)RG_PACK_OF(IS_BEFORE, (i / RG_PACK));
}

INLINED double dot(const void *row, const rg_pack *w, int count) {
    rg_pack sum = RG_IN_PACKS(row)[0] * w[0];
    RG_EACH_PACK(count - RG_PACK) {
        sum += RG_IN_PACKS(row)[p + 1] * w[p + 1];
    }
#if RG_PACK == 4
    const rg_sides halves = (rg_sides){sum[0], sum[1]} + (rg_sides){sum[2], sum[3]};
    return halves[0] + halves[1];
#else
    return sum[0] + sum[1];
#endif
}

/* The stage's Hessian with the weights of its soft constraints, in `own` if it has any. */
static const double *weighted_hessian(const rg_qp_stage *stage, double *own) {
    const double *hessian = stage->hessian;
    for (int r = 0; r < RG_SLACKS; r++) {
        if (stage->weights[r] == 0) {
            continue;
        }
        rg_pack weighted[RG_PACKS] = {0};
        add(weighted, stage->weights[r], &stage->constraints[r], RG_WIDTH);
        RG_WHOLLY_UNROLLED for (int i = 0; i < RG_WIDTH; i++) {
            rg_pack sum[RG_PACKS];
            copy(sum, hessian + RG_TRIANGLE(i), i + 1);
            add(sum, stage->constraints[r].at[i], weighted, i + 1);
            copy(own + RG_TRIANGLE(i), sum, i + 1);
        }
        hessian = own;
    }
    return hessian;
}

/* The cost to go's Hessian times F and f. The next inputs' weights count as part of that cost. */
static void carry_back(rg_qp_stage *restrict stage, const double *restrict cost,
                       rg_row *restrict carried) {
    rg_pack inputs[RG_INPUTS][RG_PACKS] = {0};
    RG_WHOLLY_UNROLLED for (int j = 0; j < RG_INPUTS; j++) {
        add_to_entry(inputs[j], RG_FIRST_INPUT + j, 1);
        add_to_entry(inputs[j], RG_STATES + j, stage->gains[j]);
        add_to_entry(inputs[j], RG_CONSTANT, stage->input_defects[j]);
    }
    RG_WHOLLY_UNROLLED for (int i = 0; i < RG_STATES; i++) {
        rg_pack sum[RG_PACKS] = {0};
        RG_WHOLLY_UNROLLED for (int k = 0; k < RG_STATES; k++) {
            const int j = k - RG_FIRST_INPUT;
            double entry = i > k ? cost[RG_TRIANGLE(i) + k] : cost[RG_TRIANGLE(k) + i];
            if (j < 0) {
                add(sum, entry, &stage->transition[k], RG_ROW);
                continue;
            }
            if (i == k) {
                entry += stage->weights[RG_INPUT_BOUNDS + j];
            }
            RG_EACH_PACK(RG_ROW) {
                if (p == k / RG_PACK || p == (RG_STATES + j) / RG_PACK ||
                    p == RG_CONSTANT / RG_PACK) {
                    sum[p] += entry * inputs[j][p];
                }
            }
        }
        copy(&carried[i], sum, RG_ROW);
        stage->cost_defect.at[i] = RG_ENTRY(sum, RG_CONSTANT);
    }
}

/* Forms the stage's lower triangle from its last row up, and eliminates the controls on the way. */
static bool eliminate(rg_qp_stage *restrict stage, const double *restrict hessian,
                      const rg_row *restrict carried) {
    bool convex = true;
    rg_row scaled[RG_INPUTS];
    RG_WHOLLY_UNROLLED for (int i = RG_WIDTH - 1; i >= 0; i--) {
        const int control = i - RG_STATES;
        rg_pack sum[RG_PACKS] = {0};
        copy(sum, hessian + RG_TRIANGLE(i), i + 1);
        RG_WHOLLY_UNROLLED for (int k = 0; k < RG_FIRST_INPUT; k++) {
            add(sum, stage->transition[k].at[i], &carried[k], i + 1);
        }
        if (control >= 0) {
            add(sum, stage->gains[control], &carried[RG_FIRST_INPUT + control], i + 1);
        } else if (i >= RG_FIRST_INPUT) {
            add(sum, 1, &carried[i], i + 1);
        }
        RG_WHOLLY_UNROLLED for (int j = RG_INPUTS - 1; j >= 0; j--) {
            if (j > control) {
                add(sum, scaled[j].at[i], &stage->feedback[j], i + 1);
            }
        }
        if (control < 0) {
            copy(stage->cost + RG_TRIANGLE(i), sum, i + 1);
            continue;
        }
        const double pivot = RG_ENTRY(sum, i) + stage->weights[RG_CONTROL_BOUNDS + control];
        const double inverse = stage->minus_inverse_pivots[control] = -1 / pivot;
        convex &= pivot > 0;
        clear_from(sum, i);
        copy(&stage->feedback[control], sum, i + 1);
        RG_EACH_PACK(i + 1) {
            RG_IN_PACKS(&scaled[control])[p] = inverse * sum[p];
        }
    }
    return convex;
}

/* Leaves the gradient by each control, as it is eliminated, after the costate. */
static void backward_stage(rg_qp_stage *restrict stage, const double *restrict later,
                           double share) {
    rg_pack sum[RG_PACKS];
    copy(sum, &stage->gradient, RG_ROW);
    for (int r = 0; r < RG_SLACKS; r++) {
        if (stage->multipliers[r] != 0) {
            add(sum, stage->multipliers[r], &stage->constraints[r], RG_WIDTH);
        }
    }
    RG_WHOLLY_UNROLLED for (int j = 0; j < RG_INPUTS; j++) {
        const int i = RG_FIRST_INPUT + j;
        const double costate =
            later[i] + (share * stage->cost_defect.at[i] + stage->multipliers[RG_INPUT_BOUNDS + j]);
        add_to_entry(sum, i, costate);
        add_to_entry(sum, RG_STATES + j,
                     stage->gains[j] * costate + stage->multipliers[RG_CONTROL_BOUNDS + j]);
    }
    RG_WHOLLY_UNROLLED for (int i = 0; i < RG_FIRST_INPUT; i++) {
        add(sum, later[i] + share * stage->cost_defect.at[i], &stage->transition[i], RG_WIDTH);
    }
    RG_WHOLLY_UNROLLED for (int j = RG_INPUTS - 1; j >= 0; j--) {
        add(sum, stage->minus_inverse_pivots[j] * RG_ENTRY(sum, RG_STATES + j), &stage->feedback[j],
            RG_STATES + j);
    }
    copy(&stage->costate, sum, RG_ROW);
}

static const _Alignas(32) double NO_COST[RG_TRIANGLE(RG_STATES)];

static bool factor(const rg_qp *qp, int last, double share) {
    bool convex = true;
    for (int k = last; k >= 0; k--) {
        rg_qp_stage *stage = &qp->stages[k];
        const bool ends = k + 1 == qp->count;
        _Alignas(32) double hessian[RG_TRIANGLE(RG_WIDTH)];
        rg_row carried[RG_STATES];
        carry_back(stage, ends ? NO_COST : stage[1].cost, carried);
        convex &= eliminate(stage, weighted_hessian(stage, hessian), carried);
        backward_stage(stage, ends ? NO_COST : stage[1].costate.at, share);
    }
    rg_end_kernel();
    return convex;
}

/* Makes c = F'p of a change of p p' * weight in the later cost to go's Hessian. */
INLINED void carry_change(rg_qp_stage *restrict stage, const double *restrict later, double weight,
                          rg_pack *c) {
    rg_pack of_inputs[RG_PACKS] = {0};
    double defect = 0;
    RG_WHOLLY_UNROLLED for (int j = 0; j < RG_INPUTS; j++) {
        const double entry = later[RG_FIRST_INPUT + j];
        add_to_entry(of_inputs, RG_FIRST_INPUT + j, entry);
        add_to_entry(of_inputs, RG_STATES + j, stage->gains[j] * entry);
        defect += stage->input_defects[j] * entry;
    }
    RG_EACH_PACK(RG_ROW) {
        c[p] = (rg_pack){0};
    }
    RG_WHOLLY_UNROLLED for (int i = 0; i < RG_FIRST_INPUT; i++) {
        add(c, later[i], &stage->transition[i], RG_ROW);
    }
    add(RG_IN_PACKS(&stage->cost_defect), weight * (defect + RG_ENTRY(c, RG_CONSTANT)), later,
        RG_STATES);
    add(c, 1, of_inputs, RG_ROW);
}

/* A change of c c' * weight in a stage's Hessian stays of rank one as the controls are eliminated,
 * and so from stage to stage. */
static bool reweigh(const rg_qp *qp, int last, int constraint, double weight) {
    rg_row change = {0};
    const bool of_next = constraint >= RG_INPUT_BOUNDS && constraint < RG_CONTROL_BOUNDS;
    if (constraint < RG_SLACKS) {
        change = qp->stages[last].constraints[constraint];
    } else {
        change.at[RG_FIRST_INPUT + constraint - RG_SLACKS] = 1;
    }
    bool convex = true;
    double inverse = 1 / weight;
    for (int k = last; k >= 0; k--) {
        rg_qp_stage *stage = &qp->stages[k];
        rg_pack c[RG_PACKS];
        if (k < last || of_next) {
            carry_change(stage, change.at, weight, c);
        } else {
            copy(c, &change, RG_ROW);
        }
        RG_WHOLLY_UNROLLED for (int j = RG_INPUTS - 1; j >= 0; j--) {
            const int i = RG_STATES + j;
            const double entry = RG_ENTRY(c, i), scaled = stage->minus_inverse_pivots[j] * entry;
            rg_pack row[RG_PACKS];
            clear_from(c, i);
            copy(row, &stage->feedback[j], i);
            add(RG_IN_PACKS(&stage->feedback[j]), weight * entry, c, i);
            add(c, scaled, row, i);
            const double before = inverse;
            inverse -= scaled * entry;
            weight = 1 / inverse;
            convex &= (stage->minus_inverse_pivots[j] *= before * weight) < 0;
        }
        copy(&change, c, RG_STATES);
        RG_EACH_PACK(RG_STATES) {
            c[p] *= weight;
        }
        RG_WHOLLY_UNROLLED for (int i = 0; i < RG_STATES; i++) {
            add(RG_IN_PACKS(stage->cost + RG_TRIANGLE(i)), change.at[i], c, i + 1);
        }
    }
    rg_end_kernel();
    return convex;
}

static void backward(const rg_qp *qp, int last, double share) {
    for (int k = last; k >= 0; k--) {
        rg_qp_stage *stage = &qp->stages[k];
        backward_stage(stage, k + 1 == qp->count ? NO_COST : stage[1].costate.at, share);
    }
    rg_end_kernel();
}

static void forward(const rg_qp *qp, const double *start, double share) {
    double states[RG_STATES];
    for (int i = 0; i < RG_STATES; i++) {
        states[i] = share * start[i];
    }
    for (rg_qp_stage *stage = qp->stages; stage < qp->stages + qp->count; stage++) {
        rg_pack w[RG_PACKS];
#define KNOWN(i) (i) < RG_STATES ? states[(i) % RG_STATES] : (i) == RG_CONSTANT ? share : 0
        RG_EACH_PACK(RG_ROW) {
            w[p] = (rg_pack)RG_PACK_OF(KNOWN, p);
        }
        /* The states' part of each control does not wait for the controls before it. */
        double controls[RG_INPUTS];
        RG_WHOLLY_UNROLLED for (int j = 0; j < RG_INPUTS; j++) {
            double sum = stage->costate.at[RG_STATES + j] + dot(&stage->feedback[j], w, RG_STATES);
            RG_WHOLLY_UNROLLED for (int before = 0; before < j; before++) {
                sum += stage->feedback[j].at[RG_STATES + before] * controls[before];
            }
            controls[j] = stage->minus_inverse_pivots[j] * sum;
        }
        RG_WHOLLY_UNROLLED for (int j = 0; j < RG_INPUTS; j++) {
            double *input = &states[RG_FIRST_INPUT + j];
            add_to_entry(w, RG_STATES + j, controls[j]);
            *input += share * stage->input_defects[j] + stage->gains[j] * controls[j];
            stage->values[RG_INPUT_BOUNDS + j] = stage->next.at[RG_FIRST_INPUT + j] = *input;
            stage->values[RG_CONTROL_BOUNDS + j] = controls[j];
        }
        copy(&stage->solution, w, RG_ROW);
        RG_WHOLLY_UNROLLED for (int i = 0; i < RG_FIRST_INPUT; i++) {
            stage->next.at[i] = states[i] = dot(&stage->transition[i], w, RG_ROW);
        }
        for (int r = 0; r < RG_SLACKS; r++) {
            stage->values[r] = dot(&stage->constraints[r], w, RG_WIDTH);
        }
    }
    rg_end_kernel();
}

const rg_riccati RG_KERNEL(rg_riccati) = {factor, reweigh, backward, forward};
