#include "linear/kkt.h"

#include <string.h>

#include "linear/chain.h"

/* Bounds on the residual over the sizes of solution and right-hand side, as the optimiser's are. */
static const double GOOD_RESIDUAL = 1e-10, POOR_RESIDUAL = 1e-7;
static const int MOST_REFINEMENTS = 8;

static double *take(double **memory, size_t count) {
    *memory += count;
    return *memory - count;
}

static rg_factor take_factor(double **memory, const rg_block *block, size_t lanes) {
    double *slots = take(memory, (block->slot_count + 3 * block->size) * lanes);
    double *inverses = slots + block->slot_count * lanes;
    return (rg_factor){slots, inverses, inverses + 2 * block->size * lanes};
}

static void list_segments(rg_kkt *kkt) {
    const rg_points *points = &kkt->nlp->points;
    for (int s = 0; s < points->strip_count; s++) {
        const rg_strip strip = points->strips[s];
        const rg_kkt_group *last = &kkt->groups[strip.first_group + strip.length - 1];
        const rg_block *block = strip.length > 1 ? &kkt->joint : &kkt->interval;
        const rg_factor factor = strip.length > 1 ? last->joint : last->interval;
        const int first = rg_dense_pivots(block);
        for (int lane = 0; lane < points->groups[strip.first_group].used; lane++) {
            kkt->segments[kkt->segment_count++] =
                (rg_segment){block->spans + first, factor.slots + first * points->lanes + lane,
                             factor.work + (block->size - block->border) * points->lanes + lane};
        }
    }
}

bool rg_kkt_init(rg_kkt *kkt, rg_nlp *nlp, bool condenses) {
    const rg_points *points = &nlp->points;
    const size_t lanes = points->lanes, n = nlp->layout->states;
    const size_t slacks = rg_interval_inequality_count(nlp->layout);
    rg_arena *arena = &nlp->arena;
    *kkt = (rg_kkt){.nlp = nlp, .algebra = nlp->setup->kernels->algebra};
    if (arena->failed) {
        return false;
    }
    rg_block_of_interval(&kkt->interval, nlp, condenses);
    rg_block_of_joint(&kkt->joint, nlp);
    const size_t size = kkt->interval.size;
    const size_t each =
        kkt->interval.slot_count + 5 * size + kkt->joint.slot_count + 3 * kkt->joint.size + slacks;
    double *memory = rg_reserve(arena, points->group_count * each, lanes * sizeof(double));
    double *neighbours = rg_allocate(arena, points->strip_count * 2 * n, lanes * sizeof(double));
    kkt->groups = rg_reserve(arena, points->group_count, sizeof(rg_kkt_group));
    kkt->strips = rg_reserve(arena, points->strip_count, sizeof(rg_kkt_strip));
    kkt->segments = rg_reserve(arena, points->strip_count * lanes, sizeof(rg_segment));
    const rg_condensing *pairs = &kkt->interval.condensing;
    kkt->scratch_size = 2 * pairs->pairs * pairs->moving + RG_TILE * (size + 4 * n) + n * n;
    kkt->scratch = rg_reserve(arena, rg_workers_count(points->workers) * kkt->scratch_size,
                              lanes * sizeof(double));
    kkt->last_node = rg_allocate(arena, 2 * n, sizeof(rg_end));
    if (arena->failed) {
        return false;
    }
    kkt->fixed = kkt->last_node + n;
    for (rg_kkt_group *group = kkt->groups; group < kkt->groups + points->group_count; group++) {
        group->diagonal = take(&memory, size * lanes);
        group->right = take(&memory, size * lanes);
        group->slack_inverses = take(&memory, slacks * lanes);
        group->interval = take_factor(&memory, &kkt->interval, lanes);
        group->joint = take_factor(&memory, &kkt->joint, lanes);
    }
    for (int s = 0; s < points->strip_count; s++) {
        kkt->strips[s] = (rg_kkt_strip){.neighbours = take(&neighbours, 2 * n * lanes)};
    }
    list_segments(kkt);
    rg_chain_init(kkt, arena);
    return !arena->failed;
}

static void for_strips(rg_kkt *kkt, rg_task *task) {
    const rg_points *points = &kkt->nlp->points;
    const double slots = (double)kkt->interval.slot_count * points->group_count;
    rg_workers_run(points->workers, task, kkt, points->strip_count,
                   slots / points->strip_count * (kkt->factors ? 8 : 1));
}

/* The ends of an open road: first its last node, and then its fixed start. */
static int end_count(const rg_layout *layout) {
    return layout->closed ? 0 : layout->states + layout->fixed;
}

typedef struct end_place {
    enum rg_unknowns kind;
    int index;
} end_place;

static end_place place_of_end(const rg_layout *layout, int end) {
    const int last_node = rg_node_variables(layout, layout->intervals);
    return end < layout->states ? (end_place){RG_X, last_node + end}
                                : (end_place){RG_C, end - layout->states};
}

static double entry_at(const double *const *vectors, end_place at) {
    return vectors[at.kind] ? vectors[at.kind][at.index] : 0;
}

static void begin(rg_kkt *kkt, const double *const *right, bool factors) {
    memcpy(kkt->right, right, sizeof kkt->right);
    kkt->factors = factors;
    kkt->refines = false;
    for (int e = 0; e < end_count(kkt->nlp->layout); e++) {
        const end_place at = place_of_end(kkt->nlp->layout, e);
        kkt->last_node[e].right = entry_at(right, at);
        if (factors) {
            kkt->last_node[e].diagonal =
                entry_at(kkt->matrix.diagonals, at) + kkt->matrix.shifts[at.kind];
        }
    }
    for_strips(kkt, kkt->algebra->eliminate);
    kkt->factors = false;
}

int rg_kkt_factor(rg_kkt *kkt, const rg_matrix *matrix, const double *const *right) {
    kkt->matrix = *matrix;
    kkt->refuted = false;
    begin(kkt, right, true);
    double negatives = 0;
    for (int s = 0; s < kkt->nlp->points.strip_count; s++) {
        if (kkt->strips[s].refutes) {
            kkt->first_strip = s;
            return rg_row_count(kkt->nlp->layout) + 1;
        }
        negatives += kkt->strips[s].negatives;
    }
    const int in_chain = isnan(negatives) ? -1 : rg_chain_factor(kkt);
    return in_chain < 0 ? -1 : (int)negatives + in_chain;
}

/* Entry i of a segment's border, round the lap. */
static double border_of(const rg_kkt *kkt, int segment, int i) {
    const int count = kkt->segment_count;
    return kkt->segments[(segment + count) % count].work[i * kkt->algebra->lanes];
}

/* A fixed state's row acts on the first node as a continuity before it would, but for its sign. */
static void tell_neighbours(const rg_kkt *kkt) {
    const rg_layout *layout = kkt->nlp->layout;
    const int lanes = kkt->algebra->lanes, n = layout->states;
    for (int k = 0; k < kkt->segment_count; k++) {
        const bool first = !layout->closed && !k;
        const bool last = !layout->closed && k == kkt->segment_count - 1;
        double *own = kkt->strips[k / lanes].neighbours + k % lanes;
        for (int i = 0; i < n; i++) {
            own[i * lanes] = first ? 0 : border_of(kkt, k - 1, n + i);
            own[(n + i) * lanes] = last ? kkt->last_node[i].solution : border_of(kkt, k + 1, i);
        }
    }
    for (int f = 0; f < layout->fixed; f++) {
        kkt->strips->neighbours[kkt->nlp->setup->fixed_state[f] * lanes] = -kkt->fixed[f].solution;
    }
}

/* NaN if either is. */
static double larger(double a, double b) {
    return b > a || isnan(b) ? b : a;
}

static void grow(rg_sizes *all, rg_sizes own) {
    *all = (rg_sizes){larger(all->right, own.right), larger(all->solution, own.solution),
                      larger(all->residual, own.residual)};
}

/* Ends a solve or a refinement, whose residual becomes the right-hand side of the next. */
static rg_sizes substitute(rg_kkt *kkt) {
    const rg_layout *layout = kkt->nlp->layout;
    const int n = layout->states;
    rg_sizes sizes = {0};
    rg_chain_solve(kkt);
    tell_neighbours(kkt);
    for (int e = 0; e < end_count(layout); e++) {
        const end_place at = place_of_end(layout, e);
        rg_end *end = &kkt->last_node[e];
        double *solution = &kkt->solution[at.kind][at.index];
        const double right = end->right;
        *solution = kkt->refines ? *solution + end->solution : end->solution;
        end->right -= end->diagonal * end->solution +
                      (e < n ? -border_of(kkt, -1, n + e)
                             : border_of(kkt, 0, kkt->nlp->setup->fixed_state[e - n]));
        grow(&sizes, (rg_sizes){fabs(right), fabs(end->solution), fabs(end->right)});
    }
    for_strips(kkt, kkt->algebra->substitute);
    for (int s = 0; s < kkt->nlp->points.strip_count; s++) {
        grow(&sizes, kkt->strips[s].sizes);
    }
    return sizes;
}

bool rg_kkt_solve(rg_kkt *kkt, const double *const *right, double *const *solution) {
    begin(kkt, right, false);
    return rg_kkt_finish(kkt, solution);
}

bool rg_kkt_finish(rg_kkt *kkt, double *const *solution) {
    memcpy(kkt->solution, solution, sizeof kkt->solution);
    const rg_sizes sizes = substitute(kkt);
    const double scale = fmin(sizes.solution, 1e6 * sizes.right) + sizes.right;
    double residual = sizes.residual, before = INFINITY;
    kkt->refines = true;
    for (int round = 0;
         round < MOST_REFINEMENTS && residual > GOOD_RESIDUAL * scale && residual < before / 2;
         round++) {
        before = residual;
        for_strips(kkt, kkt->algebra->eliminate);
        residual = substitute(kkt).residual;
    }
    return residual <= POOR_RESIDUAL * scale && isfinite(scale);
}
