#include "linear/kkt.h"

#include <stdint.h>
#include <string.h>

#include "linear/chain.h"

/* Bounds on the residual over the sizes of solution and right-hand side, as the optimiser's are. */
static const double GOOD_RESIDUAL = 1e-10, POOR_RESIDUAL = 1e-7;
static const int MOST_REFINEMENTS = 8;

bool rg_kkt_init(rg_kkt *kkt, rg_nlp *nlp, const rg_algebra *algebra) {
    const rg_layout *layout = nlp->layout;
    const int lanes = algebra->lanes;
    rg_arena *arena = &nlp->arena;
    *kkt = (rg_kkt){
        .layout = layout,
        .fixed_states = nlp->setup->fixed_state,
        .algebra = algebra,
        .workers = nlp->points.workers,
        .size = rg_variable_count(layout) + rg_row_count(layout),
        .group_count = (layout->intervals + lanes - 1) / lanes,
    };
    rg_block_init(&kkt->block, nlp);
    kkt->residual = rg_reserve(arena, kkt->size, sizeof(double));
    kkt->correction = rg_reserve(arena, kkt->size, sizeof(double));
    kkt->groups = rg_allocate(arena, kkt->group_count, sizeof(rg_group));

    const size_t slots = (size_t)kkt->block.slot_count * lanes, size = kkt->block.size * lanes;
    const size_t each = slots + (3 + RG_TILE) * size;
    double *memory = rg_reserve(arena, kkt->group_count * each, sizeof(double));
    for (int g = 0; !arena->failed && g < kkt->group_count; g++) {
        double *own = memory + g * each, *rest = own + slots;
        kkt->groups[g] = (rg_group){g * lanes, own, rest, rest + 2 * size, rest + 3 * size, 0};
    }
    rg_chain_init(kkt, arena);
    return !arena->failed;
}

static void factor_group(void *context, int g) {
    rg_kkt *kkt = context;
    kkt->algebra->factor_group(&kkt->block, &kkt->matrix, &kkt->groups[g]);
    if (kkt->input) {
        kkt->algebra->forward_group(&kkt->block, &kkt->groups[g], kkt->input);
    }
}

static void forward_group(void *context, int g) {
    const rg_kkt *kkt = context;
    kkt->algebra->forward_group(&kkt->block, &kkt->groups[g], kkt->input);
}

/* From the last group, which is the likeliest to be in the cache still. */
static void backward_group(void *context, int g) {
    const rg_kkt *kkt = context;
    kkt->algebra->backward_group(&kkt->block, &kkt->groups[kkt->group_count - 1 - g], kkt->output);
}

static void multiply_group(void *context, int g) {
    const rg_kkt *kkt = context;
    kkt->algebra->multiply_group(&kkt->block, &kkt->matrix, &kkt->groups[g], kkt->input,
                                 kkt->output);
}

static void for_groups(rg_kkt *kkt, void (*task)(void *, int)) {
    const double nanoseconds = kkt->block.slot_count * (task == factor_group ? 8.0 : 1.0);
    rg_workers_run(kkt->workers, task, kkt, kkt->group_count, nanoseconds);
}

int rg_kkt_factor(rg_kkt *kkt, const rg_matrix *matrix, const double *right) {
    kkt->matrix = *matrix;
    kkt->input = right;
    for_groups(kkt, factor_group);
    int negatives = 0;
    for (int g = 0; g < kkt->group_count; g++) {
        if (kkt->groups[g].negatives < 0) {
            return -1;
        }
        negatives += kkt->groups[g].negatives;
    }
    const int in_chain = rg_chain_factor(kkt);
    return in_chain < 0 ? -1 : negatives + in_chain;
}

static void begin_substituting(rg_kkt *kkt, const double *right) {
    kkt->input = right;
    for_groups(kkt, forward_group);
}

static void finish_substituting(rg_kkt *kkt, const double *right, double *solution) {
    kkt->output = solution;
    rg_chain_solve(kkt, right, solution);
    for_groups(kkt, backward_group);
}

static void multiply(rg_kkt *kkt, const double *x, double *product) {
    const rg_layout *layout = kkt->layout;
    const int first_row = rg_variable_count(layout);
    kkt->input = x;
    kkt->output = product;
    for_groups(kkt, multiply_group);
    for (int i = 0; !layout->closed && i < layout->states; i++) {
        const int state = rg_node_variables(layout, layout->intervals) + i;
        product[state] = kkt->matrix.diagonal[state] * x[state];
    }
    for (int f = 0; f < layout->fixed; f++) {
        const int row = first_row + f, state = kkt->fixed_states[f];
        const double value = kkt->matrix.parts[RG_EQUALITIES][f];
        product[row] = kkt->matrix.diagonal[row] * x[row] + value * x[state];
        product[state] += value * x[row];
    }
    for (int k = 0; k < layout->intervals; k++) {
        const int row = first_row + rg_continuity_rows(layout, k),
                  state = rg_node_variables(layout, k + 1);
        const double *continuity = rg_continuity_entries(kkt, k);
        for (int i = 0; i < layout->states; i++) {
            product[row + i] += continuity[i] * x[state + i];
            product[state + i] += continuity[i] * x[row + i];
        }
    }
}

/* NaN if any entry is: the bits of sizes order as the sizes do, with NaN above them all. */
static double largest(const double *x, int count) {
    int64_t most = 0;
    for (int i = 0; i < count; i++) {
        int64_t bits;
        memcpy(&bits, x + i, sizeof bits);
        bits &= INT64_MAX;
        most = bits > most ? bits : most;
    }
    double size;
    memcpy(&size, &most, sizeof size);
    return size;
}

static double relative_residual(rg_kkt *kkt, const double *right, double right_size,
                                const double *solution) {
    multiply(kkt, solution, kkt->residual);
    for (int i = 0; i < kkt->size; i++) {
        kkt->residual[i] = right[i] - kkt->residual[i];
    }
    const double scale = fmin(largest(solution, kkt->size), 1e6 * right_size) + right_size;
    return largest(kkt->residual, kkt->size) / (scale > 0 ? scale : 1);
}

bool rg_kkt_solve(rg_kkt *kkt, const double *right, double *solution) {
    begin_substituting(kkt, right);
    return rg_kkt_finish(kkt, solution);
}

bool rg_kkt_finish(rg_kkt *kkt, double *solution) {
    const double *right = kkt->input;
    const double right_size = largest(right, kkt->size);
    finish_substituting(kkt, right, solution);
    double residual = relative_residual(kkt, right, right_size, solution), before = INFINITY;
    for (int round = 0;
         round < MOST_REFINEMENTS && residual > GOOD_RESIDUAL && residual < before / 2; round++) {
        begin_substituting(kkt, kkt->residual);
        finish_substituting(kkt, kkt->residual, kkt->correction);
        for (int i = 0; i < kkt->size; i++) {
            solution[i] += kkt->correction[i];
        }
        before = residual;
        residual = relative_residual(kkt, right, right_size, solution);
    }
    return residual <= POOR_RESIDUAL;
}
