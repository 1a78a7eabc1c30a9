#include "linear/kkt.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "linear/chain.h"
#include "common/machine.h"

/* Bounds on the residual over the sizes of solution and right-hand side, as IPOPT measures it. */
static const double GOOD_RESIDUAL = 1e-10, POOR_RESIDUAL = 1e-7;
enum {
    MOST_REFINEMENTS = 8
};

struct rg_kkt {
    const rg_layout *layout;
    const int *fixed_states;
    const rg_algebra *algebra;
    rg_workers *workers;
    rg_block *block;
    rg_matrix matrix;
    int size;

    int group_count;
    rg_group *groups;
    double *group_memory;
    rg_chain *chain;

    double *residual, *correction;
    const double *input; /* Of the loop over groups that is under way. */
    double *output;
};

static bool allocate_groups(rg_kkt *kkt) {
    const int lanes = kkt->algebra->lanes;
    const size_t slots = (size_t)kkt->block->slot_count * lanes, size = kkt->block->size * lanes;
    const size_t each = slots + (3 + RG_TILE) * size;
    kkt->group_count = (kkt->layout->intervals + lanes - 1) / lanes;
    kkt->groups = rg_allocate(kkt->group_count, sizeof(rg_group));
    kkt->group_memory = rg_reserve(kkt->group_count * each, sizeof(double));
    for (int g = 0; kkt->groups && kkt->group_memory && g < kkt->group_count; g++) {
        double *own = kkt->group_memory + g * each;
        kkt->groups[g] = (rg_group){.first = g * lanes,
                                    .slots = own,
                                    .inverses = own + slots,
                                    .work = own + slots + 2 * size,
                                    .scratch = own + slots + 3 * size};
    }
    return kkt->groups && kkt->group_memory;
}

rg_kkt *rg_kkt_create(const rg_nlp *nlp, const rg_layout *layout, const int *fixed_states,
                      const rg_algebra *algebra, rg_workers *workers) {
    rg_kkt *kkt = rg_allocate(1, sizeof *kkt);
    if (!kkt) {
        return NULL;
    }
    const int size = rg_variable_count(layout) + rg_row_count(layout);
    *kkt = (rg_kkt){
        .layout = layout,
        .fixed_states = fixed_states,
        .algebra = algebra,
        .workers = workers,
        .block = rg_block_create(nlp, layout),
        .size = size,
        .residual = rg_reserve(size, sizeof(double)),
        .correction = rg_reserve(size, sizeof(double)),
    };
    if (kkt->block && kkt->residual && kkt->correction && allocate_groups(kkt)) {
        kkt->chain = rg_chain_create(layout, fixed_states, algebra, kkt->block, kkt->groups);
    }
    if (!kkt->chain) {
        rg_kkt_destroy(kkt);
        return NULL;
    }
    return kkt;
}

void rg_kkt_destroy(rg_kkt *kkt) {
    if (!kkt) {
        return;
    }
    rg_chain_destroy(kkt->chain);
    rg_block_destroy(kkt->block);
    free(kkt->groups);
    free(kkt->group_memory);
    free(kkt->residual);
    free(kkt->correction);
    free(kkt);
}

static void factor_group(void *context, int g) {
    rg_kkt *kkt = context;
    kkt->algebra->factor_group(kkt->block, &kkt->matrix, &kkt->groups[g]);
    if (kkt->input) {
        kkt->algebra->forward_group(kkt->block, &kkt->groups[g], kkt->input);
    }
}

static void forward_group(void *context, int g) {
    const rg_kkt *kkt = context;
    kkt->algebra->forward_group(kkt->block, &kkt->groups[g], kkt->input);
}

/* From the last group, which is the likeliest to be in the cache still. */
static void backward_group(void *context, int g) {
    const rg_kkt *kkt = context;
    kkt->algebra->backward_group(kkt->block, &kkt->groups[kkt->group_count - 1 - g], kkt->output);
}

static void multiply_group(void *context, int g) {
    const rg_kkt *kkt = context;
    kkt->algebra->multiply_group(kkt->block, &kkt->matrix, &kkt->groups[g], kkt->input,
                                 kkt->output);
}

static void for_groups(rg_kkt *kkt, void (*task)(void *, int)) {
    const double nanoseconds = kkt->block->slot_count * (task == factor_group ? 8.0 : 1.0);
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
    const int in_chain = rg_chain_factor(kkt->chain, matrix);
    return in_chain < 0 ? -1 : negatives + in_chain;
}

static void begin_substituting(rg_kkt *kkt, const double *right) {
    kkt->input = right;
    for_groups(kkt, forward_group);
}

static void finish_substituting(rg_kkt *kkt, const double *right, double *solution) {
    kkt->output = solution;
    rg_chain_solve(kkt->chain, right, solution);
    for_groups(kkt, backward_group);
}

static void multiply(rg_kkt *kkt, const double *x, double *product) {
    const rg_layout *layout = kkt->layout;
    const int first_row = rg_variable_count(layout);
    kkt->input = x;
    kkt->output = product;
    for_groups(kkt, multiply_group);
    for (int i = 0; !layout->closed && i < layout->states; i++) {
        const int state = rg_edge_variables(layout, layout->intervals) + i;
        product[state] = kkt->matrix.diagonal[state] * x[state];
    }
    for (int f = 0; f < layout->fixed; f++) {
        const int row = first_row + f, state = kkt->fixed_states[f];
        const double value = kkt->matrix.parts[RG_EQUALITIES][f];
        product[row] = kkt->matrix.diagonal[row] * x[row] + value * x[state];
        product[state] += value * x[row];
    }
    for (int k = 0; k < layout->intervals; k++) {
        const int row = first_row + rg_link_rows(layout, k),
                  state = rg_edge_variables(layout, k + 1);
        const double *link = rg_link_entries(kkt->block, &kkt->matrix, k);
        for (int i = 0; i < layout->states; i++) {
            product[row + i] += link[i] * x[state + i];
            product[state + i] += link[i] * x[row + i];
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
