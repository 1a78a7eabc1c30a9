#include "linear/kkt.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "machine.h"

/* Bounds on the residual over the sizes of solution and right-hand side, as IPOPT measures it. */
static const double GOOD_RESIDUAL = 1e-10, POOR_RESIDUAL = 1e-7;
enum {
    MOST_REFINEMENTS = 8,
    WIDEST_VECTOR = 8
};

/* The chain is eliminated from its far end, as in a Riccati recursion. With n states, the front of
 * edge k > 0 holds n unknowns each of
 *     link k - 1 | edge k || edge k - 1 | the last link, if the road is closed
 * and eliminates those before the double bar. The rest passes to the front before. That of edge 0
 * holds the edge, then the last link or the rows that fix the start, and eliminates all. */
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

    rg_front *fronts;
    double *front_memory, *front_scratch;
    double *front_vectors;
    int *swaps;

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

static bool allocate_fronts(rg_kkt *kkt) {
    const rg_layout *layout = kkt->layout;
    const int n = layout->states, size = (3 + layout->closed) * n;
    const int stride = (size + WIDEST_VECTOR - 1) / WIDEST_VECTOR * WIDEST_VECTOR;
    const size_t count = rg_edge_count(layout);
    kkt->fronts = rg_allocate(count, sizeof(rg_front));
    /* Only the pivots' rows are kept: the next front takes the place of the others. */
    const size_t kept = 2 * n * stride;
    kkt->front_memory = rg_reserve((count + 1) * kept + stride, sizeof(double));
    kkt->front_scratch = rg_allocate(kept + stride, sizeof(double));
    kkt->front_vectors = rg_allocate(count * (stride + WIDEST_VECTOR), sizeof(double));
    kkt->swaps = rg_allocate(count * 2 * n, sizeof(int));
    if (!kkt->fronts || !kkt->front_memory || !kkt->front_scratch || !kkt->front_vectors ||
        !kkt->swaps) {
        return false;
    }
    for (size_t k = 0; k < count; k++) {
        kkt->fronts[k] = (rg_front){size,
                                    2 * n,
                                    stride,
                                    kkt->front_memory + (count - 1 - k) * kept,
                                    kkt->front_scratch,
                                    kkt->swaps + k * 2 * n};
    }
    kkt->fronts[0].size = kkt->fronts[0].pivots = n + (layout->closed ? n : layout->fixed);
    return true;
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
    if (kkt->block && kkt->residual && kkt->correction && allocate_groups(kkt) &&
        allocate_fronts(kkt)) {
        return kkt;
    }
    rg_kkt_destroy(kkt);
    return NULL;
}

void rg_kkt_destroy(rg_kkt *kkt) {
    if (!kkt) {
        return;
    }
    rg_block_destroy(kkt->block);
    free(kkt->groups);
    free(kkt->group_memory);
    free(kkt->fronts);
    free(kkt->front_memory);
    free(kkt->front_scratch);
    free(kkt->front_vectors);
    free(kkt->swaps);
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

/* The Jacobian's entries of the next edge in an interval's link. */
static const double *link_entries(const rg_kkt *kkt, int interval) {
    const rg_cells part = kkt->block->parts[RG_EQUALITIES];
    return kkt->matrix.parts[RG_EQUALITIES] + part.first + (size_t)interval * part.stride +
           part.count;
}

static inline double *entry(const rg_front *front, int a, int b) {
    return front->rows + (a < b ? a * front->stride + b : b * front->stride + a);
}

/* Where an edge's states and a link's multipliers start in a front. */
typedef struct places {
    int edge;
    int link;
} places;

static inline int place_of(places at, int n, int i) {
    return i < n ? at.edge + i : at.link + i - n;
}

/* Of the interval that ends at a front's edge. */
static places interval_places(int n) {
    return (places){.edge = 2 * n, .link = 0};
}

/* Of the front's own edge, and the last link. */
static places carried_places(int n, int edge) {
    return edge ? (places){.edge = n, .link = 3 * n} : (places){.edge = 0, .link = n};
}

static void add_schur_complement(const rg_kkt *kkt, int interval, const rg_front *front,
                                 places at) {
    const rg_block *block = kkt->block;
    const int lanes = kkt->algebra->lanes, n = kkt->layout->states;
    const int first = rg_dense_pivots(block);
    const double *slots = kkt->groups[interval / lanes].slots + interval % lanes;
    for (int a = 0; a < 2 * n; a++) {
        const double *row = slots + (block->spans[first + a].origin + first) * lanes;
        const int place = place_of(at, n, a);
        /* Each of the two blocks lies wholly on one side of the front's diagonal. */
        for (int b = 0; b <= a; b += n) {
            double *target = entry(front, place, place_of(at, n, b));
            const int step = place_of(at, n, b) <= place ? front->stride : 1;
            for (int i = 0; i < n && b + i <= a; i++) {
                target[i * step] += row[(b + i) * lanes];
            }
        }
    }
}

static void assemble_front(const rg_kkt *kkt, int edge) {
    const rg_layout *layout = kkt->layout;
    const rg_front *front = &kkt->fronts[edge], *later = front + 1;
    const int n = layout->states;
    const places carried = carried_places(n, edge);
    const bool follows = edge < rg_edge_count(layout) - 1;
    if (follows) {
        memcpy(kkt->front_scratch, front->rows,
               (later->size - 2 * n) * later->stride * sizeof(double));
    }
    memset(front->rows, 0, front->size * front->stride * sizeof(double));

    if (follows) {
        for (int a = 0; a < later->size - 2 * n; a++) {
            double *row = front->rows + place_of(carried, n, a) * front->stride;
            const double *left = kkt->front_scratch + a * later->stride + 2 * n;
            for (int b = a; b < later->size - 2 * n; b++) {
                row[place_of(carried, n, b)] = left[b];
            }
        }
    } else if (layout->closed) {
        add_schur_complement(kkt, edge, front, carried);
    } else {
        for (int i = 0; i < n; i++) {
            *entry(front, n + i, n + i) = kkt->matrix.diagonal[rg_edge_variables(layout, edge) + i];
        }
    }

    if (edge) {
        add_schur_complement(kkt, edge - 1, front, interval_places(n));
    }
    if (edge || layout->closed) {
        const double *link = link_entries(kkt, (edge ? edge : layout->intervals) - 1);
        for (int i = 0; i < n; i++) {
            *entry(front, i, n + i) += link[i];
        }
    }
    for (int f = 0; !edge && f < layout->fixed; f++) {
        *entry(front, kkt->fixed_states[f], n + f) = kkt->matrix.parts[RG_EQUALITIES][f];
        *entry(front, n + f, n + f) = kkt->matrix.diagonal[rg_variable_count(layout) + f];
    }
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
    for (int edge = rg_edge_count(kkt->layout) - 1; edge >= 0; edge--) {
        assemble_front(kkt, edge);
        const int own = kkt->algebra->factor_front(&kkt->fronts[edge]);
        if (own < 0) {
            return -1;
        }
        negatives += own;
    }
    return negatives;
}

static double *front_vector(const rg_kkt *kkt, int edge) {
    return kkt->front_vectors + (size_t)edge * (kkt->fronts->stride + WIDEST_VECTOR);
}

/* Copies between an interval's border and a front's vector. */
static void exchange_border(const rg_kkt *kkt, int interval, double *x, places at, bool to_front) {
    const int lanes = kkt->algebra->lanes, n = kkt->layout->states;
    double *border = kkt->groups[interval / lanes].work + interval % lanes +
                     (kkt->block->size - kkt->block->border) * lanes;
    for (int i = 0; i < 2 * n; i++) {
        if (to_front) {
            x[place_of(at, n, i)] = border[i * lanes];
        } else {
            border[i * lanes] = x[place_of(at, n, i)];
        }
    }
}

static void forward_chain(const rg_kkt *kkt, const double *right) {
    const rg_layout *layout = kkt->layout;
    const int n = layout->states, last = rg_edge_count(layout) - 1;
    for (int edge = last; edge >= 0; edge--) {
        const places carried = carried_places(n, edge);
        double *x = front_vector(kkt, edge);
        if (edge < last) {
            for (int i = 0; i < (1 + layout->closed) * n; i++) {
                x[place_of(carried, n, i)] = front_vector(kkt, edge + 1)[2 * n + i];
            }
        } else if (layout->closed) {
            exchange_border(kkt, edge, x, carried, true);
        } else {
            memcpy(x + n, right + rg_edge_variables(layout, edge), n * sizeof *x);
        }
        if (edge) {
            exchange_border(kkt, edge - 1, x, interval_places(n), true);
        } else {
            memcpy(x + n, right + rg_variable_count(layout), layout->fixed * sizeof *x);
        }
        kkt->algebra->forward_front(&kkt->fronts[edge], x);
    }
}

static void backward_chain(const rg_kkt *kkt, double *solution) {
    const rg_layout *layout = kkt->layout;
    const int n = layout->states, last = rg_edge_count(layout) - 1;
    for (int edge = 0; edge <= last; edge++) {
        const places carried = carried_places(n, edge);
        double *x = front_vector(kkt, edge);
        kkt->algebra->backward_front(&kkt->fronts[edge], x);
        if (edge) {
            exchange_border(kkt, edge - 1, x, interval_places(n), false);
        } else {
            memcpy(solution + rg_variable_count(layout), x + n, layout->fixed * sizeof *x);
        }
        if (edge < last) {
            for (int i = 0; i < (1 + layout->closed) * n; i++) {
                front_vector(kkt, edge + 1)[2 * n + i] = x[place_of(carried, n, i)];
            }
        } else if (layout->closed) {
            exchange_border(kkt, edge, x, carried, false);
        } else {
            memcpy(solution + rg_edge_variables(layout, edge), x + n, n * sizeof *x);
        }
    }
}

static void begin_substituting(rg_kkt *kkt, const double *right) {
    kkt->input = right;
    for_groups(kkt, forward_group);
}

static void finish_substituting(rg_kkt *kkt, const double *right, double *solution) {
    kkt->output = solution;
    forward_chain(kkt, right);
    backward_chain(kkt, solution);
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
        const double *link = link_entries(kkt, k);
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
