/* A stage follows the implicit midpoint rule, which stays stable as the tyres stiffen at low speed.
 * Linearised, its middle is an affine function of its first states and its controls.
 */
#include "control/linearise.h"

#include "control/packs.h"

#if RG_LANES == 1 || RG_VECTORISED

rg_kernel RG_KERNEL(rg_stage_linearisation);

/* A pivot gives way only to an entry so much larger, which is rare. */
static const double PIVOT_RATIO = 10;

#define EACH_LANE for (int lane = 0; lane < RG_LANES; lane++)

typedef rg_real row[RG_ROW];

/* The stages that are worked on together. All is in scaled variables. */
typedef struct group {
    /* The kernel's arguments and results. Its Hessian is a diagonal. */
    rg_real variables[RG_WIDTH], parameters[RG_PARAMETERS], car[RG_CAR_SIZE], lam[RG_SLACKS][2];
    rg_real carried[RG_LINEARISATION_WORK];
    rg_real values[RG_VALUES], hessian[RG_SLACK_WIDTH], jacobian[RG_VALUES][RG_WIDTH];

    rg_real half_change[RG_STATES]; /* Of the plan's states over the stage. */
    /* The change of the middle's states. An input's is its own, half its gain times its control's,
     * and a constant. */
    row middle[RG_FIRST_INPUT];
    rg_real half_gains[RG_INPUTS], input_constants[RG_INPUTS];

    rg_qp_stage *stages;
    int count; /* Spare lanes repeat the last stage. */
} group;

static void gather(group *at, const rg_horizon *horizon, int first) {
    const rg_node *nodes[RG_LANES];
    EACH_LANE {
        const int k = lane < at->count ? lane : at->count - 1;
        nodes[lane] = &horizon->nodes[first + k];
        for (int r = 0; RG_CURVED && r < RG_SLACKS; r++) {
            RG_LANE(at->lam[r][0], lane) = at->stages[k].lam[r][0];
            RG_LANE(at->lam[r][1], lane) = at->stages[k].lam[r][1];
        }
    }
#define OF_NODE(lane, k, field) nodes[lane][k].field
    for (int i = 0; i < RG_WIDTH; i++) {
        const double inverse = 1 / horizon->vehicle->scales[i];
        const rg_real from = RG_BY_LANE(OF_NODE, 0, variables[i]);
        at->variables[i] = inverse * from;
        if (i < RG_STATES) {
            const rg_real to = RG_BY_LANE(OF_NODE, 1, variables[i]);
            at->half_change[i] = inverse / 2 * (to - from);
            at->variables[i] += at->half_change[i];
        }
    }
    for (int i = 0; i < RG_PARAMETERS; i++) {
        const rg_real parameter = RG_BY_LANE(OF_NODE, 0, parameters[i]);
        at->parameters[i] = parameter;
    }
}

/* Writes the first `count` entries to the same place in each stage. */
static void scatter(const group *at, const rg_real *entries, int count, double *in_first) {
    for (int p = 0; p * RG_PACK < count; p++) {
        char *place = (char *)(in_first + p * RG_PACK);
        RG_WHOLLY_UNROLLED EACH_LANE {
#define OF_LANE(i) RG_LANE(entries[i], lane)
            if (lane < at->count) {
                *RG_IN_PACKS(place + lane * sizeof(rg_qp_stage)) = (rg_pack)RG_PACK_OF(OF_LANE, p);
            }
        }
    }
}

/* Makes of a value and its gradient by the middle's variables a row in the stage's variables, but
 * for what the states before the inputs add. */
static void chain_inputs(const group *at, const rg_real *gradient, rg_real value, row out) {
    RG_WHOLLY_UNROLLED for (int i = 0; i < RG_ROW; i++) {
        out[i] = rg_constant(0);
    }
    RG_WHOLLY_UNROLLED for (int j = 0; j < RG_INPUTS; j++) {
        const rg_real by_input = out[RG_FIRST_INPUT + j] = gradient[RG_FIRST_INPUT + j];
        out[RG_STATES + j] = gradient[RG_STATES + j] + at->half_gains[j] * by_input;
        value += at->input_constants[j] * by_input;
    }
    out[RG_CONSTANT] = value;
}

static void add_middle(const group *at, const rg_real *factors, int count, row out) {
    rg_real held[RG_FIRST_INPUT];
    RG_WHOLLY_UNROLLED for (int i = 0; i < RG_FIRST_INPUT; i++) {
        held[i] = factors[i];
    }
    for (int j = 0; j < count; j++) {
        rg_real sum = out[j];
        RG_WHOLLY_UNROLLED for (int i = 0; i < RG_FIRST_INPUT; i++) {
            sum += held[i] * at->middle[i][j];
        }
        out[j] = sum;
    }
}

static void chain(const group *at, const rg_real *gradient, rg_real value, row out) {
    chain_inputs(at, gradient, value, out);
    add_middle(at, gradient, RG_CONSTANT + 1, out);
}

static void swap_in_lane(rg_real *a, rg_real *b, int count, int lane) {
    (void)lane;
    for (int i = 0; i < count; i++) {
        const double kept = RG_LANE(a[i], lane);
        RG_LANE(a[i], lane) = RG_LANE(b[i], lane);
        RG_LANE(b[i], lane) = kept;
    }
}

static void choose_pivot(rg_real matrix[][RG_FIRST_INPUT], row *right, int j) {
    for (int i = j + 1; i < RG_FIRST_INPUT; i++) {
        const rg_real excess = rg_fabs(matrix[i][j]) - PIVOT_RATIO * rg_fabs(matrix[j][j]);
        EACH_LANE {
            if (RG_LANE(excess, lane) > 0) {
                swap_in_lane(matrix[i], matrix[j], RG_FIRST_INPUT, lane);
                swap_in_lane(right[i], right[j], RG_CONSTANT + 1, lane);
            }
        }
    }
}

/* Gauss-Jordan elimination. */
static void solve_in_place(rg_real matrix[][RG_FIRST_INPUT], row *right) {
    for (int j = 0; j < RG_FIRST_INPUT; j++) {
        choose_pivot(matrix, right, j);
        const rg_real inverse = 1 / matrix[j][j];
        rg_real factors[RG_FIRST_INPUT];
        RG_WHOLLY_UNROLLED for (int i = 0; i < RG_FIRST_INPUT; i++) {
            factors[i] = matrix[i][j];
        }
        for (int c = j + 1; c < RG_FIRST_INPUT; c++) {
            const rg_real entry = inverse * matrix[j][c];
            RG_WHOLLY_UNROLLED for (int i = 0; i < RG_FIRST_INPUT; i++) {
                matrix[i][c] -= factors[i] * entry;
            }
            matrix[j][c] = entry;
        }
        for (int c = 0; c <= RG_CONSTANT; c++) {
            const rg_real entry = inverse * right[j][c];
            RG_WHOLLY_UNROLLED for (int i = 0; i < RG_FIRST_INPUT; i++) {
                right[i][c] -= factors[i] * entry;
            }
            right[j][c] = entry;
        }
    }
}

static void solve_midpoint(group *at, double half_step) {
    for (int j = 0; j < RG_INPUTS; j++) {
        const int i = RG_FIRST_INPUT + j;
        at->half_gains[j] = half_step * at->jacobian[1 + i][RG_STATES + j];
        at->input_constants[j] = half_step * at->values[1 + i] - at->half_change[i];
    }
    rg_real matrix[RG_FIRST_INPUT][RG_FIRST_INPUT];
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        rg_real *rate = at->jacobian[1 + i];
        for (int j = 0; j < RG_WIDTH; j++) {
            rate[j] *= half_step;
        }
        for (int j = 0; j < RG_FIRST_INPUT; j++) {
            matrix[i][j] = -rate[j];
        }
        matrix[i][i] += 1;
        chain_inputs(at, rate, half_step * at->values[1 + i] - at->half_change[i], at->middle[i]);
        at->middle[i][i] = rg_constant(1);
    }
    solve_in_place(matrix, at->middle);
}

static void set_transition(const group *at) {
    for (int i = 0; i < RG_FIRST_INPUT; i++) {
        row out;
        for (int j = 0; j < RG_ROW; j++) {
            out[j] = 2 * at->middle[i][j];
        }
        out[i] -= 1;
        scatter(at, out, RG_ROW, at->stages->transition[i].at);
    }
    for (int lane = 0; lane < at->count; lane++) {
        for (int j = 0; j < RG_INPUTS; j++) {
            at->stages[lane].gains[j] = 2 * RG_LANE(at->half_gains[j], lane);
            at->stages[lane].input_defects[j] = 2 * RG_LANE(at->input_constants[j], lane);
        }
    }
}

static void set_cost(group *at, double damping) {
    rg_real *gradient = at->jacobian[0], *hessian = at->hessian;
    for (int i = 0; i < RG_WIDTH; i++) {
        hessian[i] += damping;
        if (i < RG_FIRST_INPUT) {
            gradient[i] += hessian[i] * at->middle[i][RG_CONSTANT];
        } else if (i < RG_STATES) {
            gradient[i] += hessian[i] * at->input_constants[i - RG_FIRST_INPUT];
        }
    }
    row out;
    chain(at, gradient, rg_constant(0), out);
    scatter(at, out, RG_ROW, at->stages->gradient.at);
    for (int j = 0; j < RG_WIDTH; j++) {
        rg_real factors[RG_FIRST_INPUT];
        RG_WHOLLY_UNROLLED for (int i = 0; i < RG_FIRST_INPUT; i++) {
            factors[i] = hessian[i] * at->middle[i][j];
        }
        RG_WHOLLY_UNROLLED for (int i = 0; i < RG_ROW; i++) {
            out[i] = rg_constant(0);
        }
        if (j >= RG_STATES) {
            const rg_real half_gain = at->half_gains[j - RG_STATES];
            out[j - RG_INPUTS] = hessian[j - RG_INPUTS] * half_gain;
            out[j] = out[j - RG_INPUTS] * half_gain + hessian[j];
        } else if (j >= RG_FIRST_INPUT) {
            out[j] = hessian[j];
        }
        add_middle(at, factors, j + 1, out);
        scatter(at, out, j + 1, at->stages->hessian + RG_TRIANGLE(j));
    }
}

static void set_bounds(const group *at, int r, double lower, double upper, rg_real value) {
    const rg_sides bounds = {lower, upper};
    RG_WHOLLY_UNROLLED EACH_LANE {
        if (lane < at->count) {
            at->stages[lane].bounds[r] = bounds - RG_LANE(value, lane);
        }
    }
}

static void set_constraints(const group *at, const rg_vehicle *vehicle) {
    for (int r = 0; r < RG_SLACKS; r++) {
        row out;
        chain(at, at->jacobian[1 + RG_STATES + r], at->values[1 + RG_STATES + r], out);
        set_bounds(at, r, vehicle->soft_lower[r], vehicle->soft_upper[r], out[RG_CONSTANT]);
        out[RG_CONSTANT] = rg_constant(0);
        scatter(at, out, RG_ROW, at->stages->constraints[r].at);
        for (int lane = 0; lane < at->count; lane++) {
            at->stages[lane].penalties[r] = RG_LANE(at->hessian[RG_WIDTH + r], lane);
        }
    }
    for (int j = 0; j < RG_INPUTS; j++) {
        const int i = RG_FIRST_INPUT + j, c = RG_STATES + j;
        set_bounds(at, RG_INPUT_BOUNDS + j, vehicle->lower[i], vehicle->upper[i],
                   at->variables[i] + at->half_change[i]);
        set_bounds(at, RG_CONTROL_BOUNDS + j, vehicle->lower[c], vehicle->upper[c],
                   at->variables[c]);
    }
}

static void linearise(const rg_horizon *horizon, rg_qp_stage *stages, void *work) {
    const rg_vehicle *vehicle = horizon->vehicle;
    group *at = work;
    for (int i = 0; i < RG_CAR_SIZE; i++) {
        at->car[i] = rg_constant(vehicle->car[i]);
    }
    for (int first = 0; first < horizon->stages; first += RG_LANES) {
        at->stages = stages + first;
        at->count = horizon->stages - first < RG_LANES ? horizon->stages - first : RG_LANES;
        gather(at, horizon, first);
        RG_KERNEL(rg_stage_linearisation)(RG_IN((double *)at->variables, (double *)at->parameters,
                                                (double *)at->car, (double *)at->lam),
                                          RG_OUT((double *)at->values, (double *)at->hessian,
                                                 (double *)at->jacobian, (double *)at->carried));
        solve_midpoint(at, horizon->step_s / 2);
        set_transition(at);
        set_cost(at, vehicle->car[RG_KEY_DAMPING]);
        set_constraints(at, vehicle);
    }
    rg_end_kernel();
}

const rg_lineariser RG_KERNEL(rg_lineariser) = {RG_LANES, sizeof(group), linearise};

#endif
