#include "linear/chain.h"

#include <string.h>

enum {
    WIDEST_VECTOR = 8
};

/* Those between the segments, and at the ends of an open road. */
static int node_count(const rg_kkt *kkt) {
    return kkt->segment_count + !kkt->nlp->layout->closed;
}

/* The chain is eliminated from its far end, as in a Riccati recursion. With n states, the front of
 * node k > 0 holds n unknowns each of
 *     continuity k - 1 | node k || node k - 1 | the last continuity, if the road is closed
 * and eliminates those before the double bar. The rest passes to the front before. That of node 0
 * holds the node, then the last continuity or the rows that fix the start, and eliminates all. */
void rg_chain_init(rg_kkt *kkt, rg_arena *arena) {
    const rg_layout *layout = kkt->nlp->layout;
    const int n = layout->states, size = (3 + layout->closed) * n;
    const int stride = (size + WIDEST_VECTOR - 1) / WIDEST_VECTOR * WIDEST_VECTOR;
    /* Only the pivots' rows are kept: the next front takes the place of the others. */
    const size_t count = node_count(kkt), kept = 2 * n * stride;
    double *rows = rg_reserve(arena, (count + 1) * kept + stride, sizeof(double));
    double *scratch = rg_allocate(arena, kept + stride, sizeof(double));
    int *swaps = rg_allocate(arena, count * 2 * n, sizeof(int));
    kkt->fronts = rg_allocate(arena, count, sizeof(rg_front));
    kkt->front_vectors = rg_allocate(arena, count * (stride + WIDEST_VECTOR), sizeof(double));
    if (arena->failed) {
        return;
    }
    for (size_t k = 0; k < count; k++) {
        double *own = rows + (count - 1 - k) * kept;
        kkt->fronts[k] = (rg_front){size, 2 * n, stride, own, scratch, swaps + k * 2 * n};
    }
    kkt->fronts[0].size = kkt->fronts[0].pivots = n + (layout->closed ? n : layout->fixed);
}

static inline double *entry(const rg_front *front, int a, int b) {
    return front->rows + (a < b ? a * front->stride + b : b * front->stride + a);
}

/* Where a node's states and the multipliers of continuity start in a front. */
typedef struct places {
    int node, continuity;
} places;

static inline int place_of(places at, int n, int i) {
    return i < n ? at.node + i : at.continuity + i - n;
}

/* Of the segment that ends at a front's node. */
static places segment_places(int n) {
    return (places){.node = 2 * n, .continuity = 0};
}

/* Of the front's own node, and the last continuity. */
static places carried_places(int n, int node) {
    return node ? (places){.node = n, .continuity = 3 * n} : (places){.node = 0, .continuity = n};
}

static void add_schur_complement(const rg_kkt *kkt, int segment, const rg_front *front, places at) {
    const rg_segment own = kkt->segments[segment];
    const int lanes = kkt->algebra->lanes, n = kkt->nlp->layout->states;
    for (int a = 0; a < 2 * n; a++) {
        const double *row = own.slots + own.rows[a].origin * lanes;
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

static void assemble_front(const rg_kkt *kkt, int node) {
    const rg_layout *layout = kkt->nlp->layout;
    const rg_front *front = &kkt->fronts[node], *later = front + 1;
    const int n = layout->states;
    const places carried = carried_places(n, node);
    const bool follows = node < node_count(kkt) - 1;
    if (follows) {
        memcpy(front->scaled, front->rows, (later->size - 2 * n) * later->stride * sizeof(double));
    }
    memset(front->rows, 0, front->size * front->stride * sizeof(double));

    if (follows) {
        for (int a = 0; a < later->size - 2 * n; a++) {
            double *row = front->rows + place_of(carried, n, a) * front->stride;
            const double *left = front->scaled + a * later->stride + 2 * n;
            for (int b = a; b < later->size - 2 * n; b++) {
                row[place_of(carried, n, b)] = left[b];
            }
        }
    } else if (layout->closed) {
        add_schur_complement(kkt, node, front, carried);
    } else {
        for (int i = 0; i < n; i++) {
            *entry(front, n + i, n + i) = kkt->last_node[i].diagonal;
        }
    }

    if (node) {
        add_schur_complement(kkt, node - 1, front, segment_places(n));
    }
    for (int i = 0; (node || layout->closed) && i < n; i++) {
        *entry(front, i, n + i) -= 1;
    }
    for (int f = 0; !node && f < layout->fixed; f++) {
        *entry(front, kkt->nlp->setup->fixed_state[f], n + f) = 1;
        *entry(front, n + f, n + f) = kkt->fixed[f].diagonal;
    }
}

int rg_chain_factor(const rg_kkt *kkt) {
    int negatives = 0;
    for (int node = node_count(kkt) - 1; node >= 0; node--) {
        assemble_front(kkt, node);
        const int own = kkt->algebra->factor_front(&kkt->fronts[node]);
        if (own < 0) {
            return -1;
        }
        negatives += own;
    }
    return negatives;
}

static double *front_vector(const rg_kkt *kkt, int node) {
    return kkt->front_vectors + (size_t)node * (kkt->fronts->stride + WIDEST_VECTOR);
}

static inline void copy(double *own, double *other, int count, int stride, bool to_front) {
    for (int i = 0; to_front && i < count; i++) {
        own[i] = other[i * stride];
    }
    for (int i = 0; !to_front && i < count; i++) {
        other[i * stride] = own[i];
    }
}

static void copy_ends(double *own, rg_end *ends, int count, bool to_front) {
    for (int i = 0; i < count; i++) {
        *(to_front ? &own[i] : &ends[i].solution) = to_front ? ends[i].right : own[i];
    }
}

static void copy_border(const rg_kkt *kkt, int segment, double *x, places at, bool to_front) {
    const int lanes = kkt->algebra->lanes, n = kkt->nlp->layout->states;
    double *border = kkt->segments[segment].work;
    copy(x + at.node, border, n, lanes, to_front);
    copy(x + at.continuity, border + n * lanes, n, lanes, to_front);
}

/* Copies between a front's vector and where else its unknowns stand: in the later front, on a
 * segment's border, or among the ends. */
static void exchange(const rg_kkt *kkt, int node, bool to_front) {
    const rg_layout *layout = kkt->nlp->layout;
    const int n = layout->states;
    const places carried = carried_places(n, node);
    double *x = front_vector(kkt, node);
    if (node < node_count(kkt) - 1) {
        double *rest = front_vector(kkt, node + 1) + 2 * n;
        copy(x + carried.node, rest, n, 1, to_front);
        copy(x + carried.continuity, rest + n, layout->closed * n, 1, to_front);
    } else if (layout->closed) {
        copy_border(kkt, node, x, carried, to_front);
    } else {
        copy_ends(x + n, kkt->last_node, n, to_front);
    }
    if (node) {
        copy_border(kkt, node - 1, x, segment_places(n), to_front);
    } else {
        copy_ends(x + n, kkt->fixed, layout->fixed, to_front);
    }
}

void rg_chain_solve(const rg_kkt *kkt) {
    for (int node = node_count(kkt) - 1; node >= 0; node--) {
        exchange(kkt, node, true);
        kkt->algebra->forward_front(&kkt->fronts[node], front_vector(kkt, node));
    }
    for (int node = 0; node < node_count(kkt); node++) {
        kkt->algebra->backward_front(&kkt->fronts[node], front_vector(kkt, node));
        exchange(kkt, node, false);
    }
}
