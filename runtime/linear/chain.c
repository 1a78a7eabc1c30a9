#include "linear/chain.h"

#include <stdlib.h>
#include <string.h>

#include "common/machine.h"

enum {
    WIDEST_VECTOR = 8
};

/* The chain is eliminated from its far end, as in a Riccati recursion. With n states, the front of
 * edge k > 0 holds n unknowns each of
 *     link k - 1 | edge k || edge k - 1 | the last link, if the road is closed
 * and eliminates those before the double bar. The rest passes to the front before. That of edge 0
 * holds the edge, then the last link or the rows that fix the start, and eliminates all. */
struct rg_chain {
    const rg_layout *layout;
    const int *fixed_states;
    const rg_algebra *algebra;
    const rg_block *block;
    const rg_group *groups;

    rg_front *fronts;
    double *front_memory, *front_scratch;
    double *front_vectors;
    int *swaps;
};

static bool allocate_fronts(rg_chain *chain) {
    const rg_layout *layout = chain->layout;
    const int n = layout->states, size = (3 + layout->closed) * n;
    const int stride = (size + WIDEST_VECTOR - 1) / WIDEST_VECTOR * WIDEST_VECTOR;
    const size_t count = rg_edge_count(layout);
    chain->fronts = rg_allocate(count, sizeof(rg_front));
    /* Only the pivots' rows are kept: the next front takes the place of the others. */
    const size_t kept = 2 * n * stride;
    chain->front_memory = rg_reserve((count + 1) * kept + stride, sizeof(double));
    chain->front_scratch = rg_allocate(kept + stride, sizeof(double));
    chain->front_vectors = rg_allocate(count * (stride + WIDEST_VECTOR), sizeof(double));
    chain->swaps = rg_allocate(count * 2 * n, sizeof(int));
    if (!chain->fronts || !chain->front_memory || !chain->front_scratch || !chain->front_vectors ||
        !chain->swaps) {
        return false;
    }
    for (size_t k = 0; k < count; k++) {
        chain->fronts[k] = (rg_front){size,
                                      2 * n,
                                      stride,
                                      chain->front_memory + (count - 1 - k) * kept,
                                      chain->front_scratch,
                                      chain->swaps + k * 2 * n};
    }
    chain->fronts[0].size = chain->fronts[0].pivots = n + (layout->closed ? n : layout->fixed);
    return true;
}

rg_chain *rg_chain_create(const rg_layout *layout, const int *fixed_states,
                          const rg_algebra *algebra, const rg_block *block,
                          const rg_group *groups) {
    rg_chain *chain = rg_allocate(1, sizeof *chain);
    if (!chain) {
        return NULL;
    }
    *chain = (rg_chain){
        .layout = layout,
        .fixed_states = fixed_states,
        .algebra = algebra,
        .block = block,
        .groups = groups,
    };
    if (!allocate_fronts(chain)) {
        rg_chain_destroy(chain);
        return NULL;
    }
    return chain;
}

void rg_chain_destroy(rg_chain *chain) {
    if (!chain) {
        return;
    }
    free(chain->fronts);
    free(chain->front_memory);
    free(chain->front_scratch);
    free(chain->front_vectors);
    free(chain->swaps);
    free(chain);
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

static void add_schur_complement(const rg_chain *chain, int interval, const rg_front *front,
                                 places at) {
    const rg_block *block = chain->block;
    const int lanes = chain->algebra->lanes, n = chain->layout->states;
    const int first = rg_dense_pivots(block);
    const double *slots = chain->groups[interval / lanes].slots + interval % lanes;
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

static void assemble_front(const rg_chain *chain, const rg_matrix *matrix, int edge) {
    const rg_layout *layout = chain->layout;
    const rg_front *front = &chain->fronts[edge], *later = front + 1;
    const int n = layout->states;
    const places carried = carried_places(n, edge);
    const bool follows = edge < rg_edge_count(layout) - 1;
    if (follows) {
        memcpy(chain->front_scratch, front->rows,
               (later->size - 2 * n) * later->stride * sizeof(double));
    }
    memset(front->rows, 0, front->size * front->stride * sizeof(double));

    if (follows) {
        for (int a = 0; a < later->size - 2 * n; a++) {
            double *row = front->rows + place_of(carried, n, a) * front->stride;
            const double *left = chain->front_scratch + a * later->stride + 2 * n;
            for (int b = a; b < later->size - 2 * n; b++) {
                row[place_of(carried, n, b)] = left[b];
            }
        }
    } else if (layout->closed) {
        add_schur_complement(chain, edge, front, carried);
    } else {
        for (int i = 0; i < n; i++) {
            *entry(front, n + i, n + i) = matrix->diagonal[rg_edge_variables(layout, edge) + i];
        }
    }

    if (edge) {
        add_schur_complement(chain, edge - 1, front, interval_places(n));
    }
    if (edge || layout->closed) {
        const double *link =
            rg_link_entries(chain->block, matrix, (edge ? edge : layout->intervals) - 1);
        for (int i = 0; i < n; i++) {
            *entry(front, i, n + i) += link[i];
        }
    }
    for (int f = 0; !edge && f < layout->fixed; f++) {
        *entry(front, chain->fixed_states[f], n + f) = matrix->parts[RG_EQUALITIES][f];
        *entry(front, n + f, n + f) = matrix->diagonal[rg_variable_count(layout) + f];
    }
}

int rg_chain_factor(const rg_chain *chain, const rg_matrix *matrix) {
    int negatives = 0;
    for (int edge = rg_edge_count(chain->layout) - 1; edge >= 0; edge--) {
        assemble_front(chain, matrix, edge);
        const int own = chain->algebra->factor_front(&chain->fronts[edge]);
        if (own < 0) {
            return -1;
        }
        negatives += own;
    }
    return negatives;
}

static double *front_vector(const rg_chain *chain, int edge) {
    return chain->front_vectors + (size_t)edge * (chain->fronts->stride + WIDEST_VECTOR);
}

/* Copies between an interval's border and a front's vector. */
static void exchange_border(const rg_chain *chain, int interval, double *x, places at,
                            bool to_front) {
    const int lanes = chain->algebra->lanes, n = chain->layout->states;
    double *border = chain->groups[interval / lanes].work + interval % lanes +
                     (chain->block->size - chain->block->border) * lanes;
    for (int i = 0; i < 2 * n; i++) {
        if (to_front) {
            x[place_of(at, n, i)] = border[i * lanes];
        } else {
            border[i * lanes] = x[place_of(at, n, i)];
        }
    }
}

static void forward_chain(const rg_chain *chain, const double *right) {
    const rg_layout *layout = chain->layout;
    const int n = layout->states, last = rg_edge_count(layout) - 1;
    for (int edge = last; edge >= 0; edge--) {
        const places carried = carried_places(n, edge);
        double *x = front_vector(chain, edge);
        if (edge < last) {
            for (int i = 0; i < (1 + layout->closed) * n; i++) {
                x[place_of(carried, n, i)] = front_vector(chain, edge + 1)[2 * n + i];
            }
        } else if (layout->closed) {
            exchange_border(chain, edge, x, carried, true);
        } else {
            memcpy(x + n, right + rg_edge_variables(layout, edge), n * sizeof *x);
        }
        if (edge) {
            exchange_border(chain, edge - 1, x, interval_places(n), true);
        } else {
            memcpy(x + n, right + rg_variable_count(layout), layout->fixed * sizeof *x);
        }
        chain->algebra->forward_front(&chain->fronts[edge], x);
    }
}

static void backward_chain(const rg_chain *chain, double *solution) {
    const rg_layout *layout = chain->layout;
    const int n = layout->states, last = rg_edge_count(layout) - 1;
    for (int edge = 0; edge <= last; edge++) {
        const places carried = carried_places(n, edge);
        double *x = front_vector(chain, edge);
        chain->algebra->backward_front(&chain->fronts[edge], x);
        if (edge) {
            exchange_border(chain, edge - 1, x, interval_places(n), false);
        } else {
            memcpy(solution + rg_variable_count(layout), x + n, layout->fixed * sizeof *x);
        }
        if (edge < last) {
            for (int i = 0; i < (1 + layout->closed) * n; i++) {
                front_vector(chain, edge + 1)[2 * n + i] = x[place_of(carried, n, i)];
            }
        } else if (layout->closed) {
            exchange_border(chain, edge, x, carried, false);
        } else {
            memcpy(solution + rg_edge_variables(layout, edge), x + n, n * sizeof *x);
        }
    }
}

void rg_chain_solve(const rg_chain *chain, const double *right, double *solution) {
    forward_chain(chain, right);
    backward_chain(chain, solution);
}
