#include "linear/block.h"

enum {
    NONE = -1,
    FILLED = -2
};

/* Until the order is known, unknowns go by local numbers: variables, equalities, inequalities. */
typedef struct draft {
    rg_block *block;
    const rg_layout *layout;
    int variables, equalities;
    int *position; /* Of each local number. */
    int placed;
    bool condenses;
    int *slots; /* The lower triangle, by position. */
} draft;

static int local_equality(const draft *d, int row) {
    return d->variables + row - d->layout->fixed;
}

static void read_part(draft *d, rg_nlp *nlp, enum rg_part part) {
    const rg_terms terms = nlp->parts[part];
    const int first_rows[RG_PARTS] = {[RG_EQUALITIES] = d->variables,
                                      [RG_INEQUALITIES] = d->variables + d->equalities};
    rg_cell *cells = rg_reserve(&nlp->arena, terms.count, sizeof(rg_cell));
    d->block->parts[part] = (rg_cells){terms.count, cells};
    for (int t = 0; cells && t < terms.count; t++) {
        const rg_term term = terms.all[t];
        cells[t] = (rg_cell){term.source, 0, first_rows[part] + term.row, term.column, term.factor};
    }
}

static void append(draft *d, int local) {
    d->position[local] = d->placed++;
}

static void start_sparse_pivot(draft *d, int size) {
    d->block->sparse[d->block->sparse_count++] =
        (rg_sparse_pivot){.first = d->placed, .size = size};
}

/* The defect at which a control's value counts most, if it drives just one state; or NONE. */
static int driven_defect(const draft *d, int value, int control) {
    const rg_layout *layout = d->layout;
    const rg_cells *equalities = &d->block->parts[RG_EQUALITIES];
    int state = NONE, point = 0;
    for (int e = 0; e < equalities->count; e++) {
        if (equalities->cells[e].column == control) {
            const int driven = (equalities->cells[e].row - d->variables) % layout->states;
            if (state != NONE && state != driven) {
                return NONE;
            }
            state = driven;
        }
    }
    for (int j = 1; j < layout->scheme.degree; j++) {
        point = layout->scheme.control_at[j][value] > layout->scheme.control_at[point][value]
                    ? j
                    : point;
    }
    return state == NONE ? NONE : local_equality(d, rg_defect_rows(layout, 0, point) + state);
}

static void place_sparse(draft *d) {
    const rg_layout *layout = d->layout;
    for (int constraint = d->variables + d->equalities; constraint < d->block->size; constraint++) {
        start_sparse_pivot(d, 1);
        append(d, constraint);
    }
    for (int c = 0; c < layout->scheme.control_values; c++) {
        for (int i = layout->first_control; i < layout->width; i++) {
            const int control = rg_point_variables(layout, 0, c) + i;
            const int defect = driven_defect(d, c, control);
            if (defect != NONE && d->position[defect] == NONE) {
                start_sparse_pivot(d, 2);
                append(d, control);
                append(d, defect);
            }
        }
    }
}

static void place_dense(draft *d) {
    const rg_layout *layout = d->layout;
    rg_block *block = d->block;
    block->dense_first = d->placed;
    for (int j = 0; j < layout->scheme.degree; j++) {
        for (int i = 0; i < layout->states; i++) {
            const int defect = local_equality(d, rg_defect_rows(layout, 0, j) + i);
            if (d->position[defect] == NONE) {
                append(d, rg_point_variables(layout, 0, j) + i);
                append(d, defect);
                block->dense_pairs++;
            }
        }
    }
    for (int variable = layout->states; variable < d->variables; variable++) {
        if (d->position[variable] == NONE) {
            append(d, variable);
        }
    }
    for (int i = 0; i < layout->states; i++) {
        append(d, i);
    }
    for (int i = 0; i < layout->states; i++) {
        append(d, local_equality(d, rg_continuity_rows(layout, 0) + i));
    }
    if (d->condenses) {
        block->condensing.pairs = block->dense_pairs;
        block->dense_first += 2 * block->dense_pairs;
        block->dense_pairs = 0;
    }
    block->dense_rows = (block->size - block->dense_first + RG_TILE - 1) / RG_TILE * RG_TILE;
}

static inline int *slot_at(const draft *d, int a, int b) {
    return &d->slots[a > b ? a * d->block->size + b : b * d->block->size + a];
}

static inline bool touches(const draft *d, const rg_sparse_pivot *pivot, int other) {
    return *slot_at(d, other, pivot->first) != NONE ||
           *slot_at(d, other, pivot->first + pivot->size - 1) != NONE;
}

/* Follows the sparse pivots' fill and gives them slots. Returns the length of their lists. */
static size_t assign_sparse_slots(draft *d) {
    rg_block *block = d->block;
    size_t list_length = 0;
    for (rg_sparse_pivot *pivot = block->sparse; pivot < block->sparse + block->sparse_count;
         pivot++) {
        const int end = pivot->first + pivot->size;
        pivot->slot = block->slot_count;
        for (int row = pivot->first; row < block->size; row++) {
            if (row >= end && !touches(d, pivot, row)) {
                continue;
            }
            for (int column = pivot->first; column < end && column <= row; column++) {
                *slot_at(d, row, column) = block->slot_count++;
            }
            for (int other = end; other <= row; other++) {
                if (touches(d, pivot, other)) {
                    *slot_at(d, row, other) = FILLED;
                    list_length++;
                }
            }
            pivot->neighbour_count += row >= end;
        }
        list_length += pivot->neighbour_count;
    }
    return list_length;
}

/* Lists an unknown's entries with the pairs' states, or with their defects, and gives them slots.
 */
static rg_link *link_pairs(draft *d, int unknown, bool defects, rg_link *link) {
    const int m = d->block->condensing.pairs, first = d->block->dense_first - 2 * m + defects;
    for (int pair = 0; unknown < d->block->size && pair < m; pair++) {
        int *slot = slot_at(d, unknown, first + 2 * pair);
        if (*slot != NONE || unknown == first + 2 * pair) {
            *slot = *slot < 0 ? d->block->slot_count++ : *slot;
            *link++ = (rg_link){pair, *slot};
        }
    }
    return link;
}

static void assign_condensed_slots(draft *d, rg_link *links) {
    rg_block *block = d->block;
    rg_condensing *own = &block->condensing;
    const int m = own->pairs, first = block->dense_first - 2 * m;
    own->curvatures[0] = links;
    for (int i = 0; i < m; i++) {
        own->curvatures[i + 1] = links = link_pairs(d, first + 2 * i, false, links);
    }
    own->inverse_slot = block->slot_count;
    for (int e = 0; e < m * m; e++) {
        *slot_at(d, first + 2 * (e / m), first + 2 * (e % m) + 1) = block->slot_count++;
    }
    /* What would go between two defects is all zeros, and one slot takes it. */
    for (int e = 0; e < m * m; e++) {
        *slot_at(d, first + 2 * (e / m) + 1, first + 2 * (e % m) + 1) = block->slot_count;
    }
    block->slot_count++;
    own->others = block->size - block->dense_first;
    own->couplings = own->curvatures + m;
    for (int list = 0; list < 2 * block->dense_rows; list++) {
        const bool defects = list % 2 == 0;
        own->couplings[list + 1] = links =
            link_pairs(d, block->dense_first + list / 2, defects, links);
        if (defects && links > own->couplings[list]) {
            own->moving = (list / 2 / RG_TILE + 1) * RG_TILE;
        }
    }
}

/* The first column that any of a tile's rows needs. The border's own square is kept whole. */
static int tile_start(const draft *d, int tile_row) {
    const int first = d->block->dense_first, pivots = rg_dense_pivots(d->block);
    int start = d->condenses ? 0 : tile_row < pivots ? tile_row : pivots;
    for (int row = tile_row; row < tile_row + RG_TILE && first + row < d->block->size; row++) {
        for (int column = 0; column < start; column++) {
            if (*slot_at(d, first + row, first + column) != NONE) {
                start = column;
            }
        }
    }
    return start / RG_TILE * RG_TILE;
}

static void assign_dense_slots(draft *d) {
    rg_block *block = d->block;
    const int first = block->dense_first;
    for (int row = 0, start = 0; row < block->dense_rows; row++) {
        start = row % RG_TILE ? start : tile_start(d, row);
        block->spans[row] = (rg_span){.start = start, .origin = block->slot_count - start};
        block->slot_count += (row / RG_TILE + 1) * RG_TILE - start;
        for (int column = start; column <= row && first + row < block->size; column++) {
            *slot_at(d, first + row, first + column) = block->spans[row].origin + column;
        }
    }
}

static void write_lists(const draft *d, int *next) {
    const rg_block *block = d->block;
    for (rg_sparse_pivot *pivot = block->sparse; pivot < block->sparse + block->sparse_count;
         pivot++) {
        pivot->neighbours = next;
        for (int row = pivot->first + pivot->size; row < block->size; row++) {
            if (touches(d, pivot, row)) {
                *next++ = row;
            }
        }
        pivot->targets = next;
        for (int a = 0; a < pivot->neighbour_count; a++) {
            for (int b = 0; b <= a; b++) {
                *next++ = *slot_at(d, pivot->neighbours[a], pivot->neighbours[b]);
            }
        }
    }
}

static void analyse(draft *d, rg_arena *arena) {
    rg_block *block = d->block;
    for (int i = 0; i < block->size * (block->size + 1); i++) {
        d->position[i] = NONE; /* The slots follow in the same allocation. */
    }
    place_sparse(d);
    place_dense(d);
    for (const rg_cells *part = block->parts; part < block->parts + RG_PARTS; part++) {
        for (rg_cell *cell = part->cells; cell < part->cells + part->count; cell++) {
            cell->row = d->position[cell->row];
            cell->column = d->position[cell->column];
            *slot_at(d, cell->row, cell->column) = FILLED;
        }
    }
    int *lists = rg_allocate(arena, assign_sparse_slots(d), sizeof(int));
    const size_t pairs = block->condensing.pairs, rows = pairs + 2 * block->dense_rows;
    rg_link *links = rg_reserve(arena, pairs * rows, sizeof(rg_link));
    block->condensing.curvatures = rg_reserve(arena, rows + 1, sizeof links);
    if (arena->failed) {
        return;
    }
    assign_condensed_slots(d, links);
    assign_dense_slots(d);
    write_lists(d, lists);
    for (const rg_cells *part = block->parts; part < block->parts + RG_PARTS; part++) {
        for (rg_cell *cell = part->cells; cell < part->cells + part->count; cell++) {
            cell->slot = *slot_at(d, cell->row, cell->column);
        }
    }
    for (int i = 0; i < block->size; i++) {
        block->diagonal_slots[i] = *slot_at(d, i, i);
    }
}

void rg_block_of_interval(rg_block *block, rg_nlp *nlp, bool condenses) {
    const rg_layout *layout = nlp->layout;
    const int degree = layout->scheme.degree, variables = rg_interval_variable_count(layout);
    draft d = {block, layout, variables, .equalities = (degree + 1) * layout->states,
               .condenses = condenses};
    const int size = d.variables + d.equalities + degree * layout->constraints;
    *block = (rg_block){.size = size, .border = 2 * layout->states};
    block->diagonal_slots = rg_reserve(&nlp->arena, size, sizeof(int));
    block->sparse = rg_allocate(&nlp->arena, size, sizeof(rg_sparse_pivot));
    block->spans = rg_allocate(&nlp->arena, size + RG_TILE, sizeof(rg_span));
    block->positions = d.position = rg_reserve(&nlp->arena, size * (size + 1), sizeof(int));
    for (int part = 0; part < RG_PARTS; part++) {
        read_part(&d, nlp, part);
    }
    if (!nlp->arena.failed) {
        d.slots = d.position + size;
        analyse(&d, &nlp->arena);
    }
}

/* A border has a node's states, and then the multipliers of a later continuity. */
static int joint_position(int n, int side, int i) {
    const bool is_node = i < n;
    return is_node == side ? 2 * (i % n) + !is_node : 2 * n + i;
}

void rg_block_of_joint(rg_block *block, rg_nlp *nlp) {
    const int n = nlp->layout->states, size = 4 * n;
    *block = (rg_block){.size = size, .border = 2 * n, .dense_pairs = n, .dense_rows = size};
    block->positions = rg_reserve(&nlp->arena, size, sizeof(int));
    block->spans = rg_reserve(&nlp->arena, size, sizeof(rg_span));
    int *slot = block->side_slots = rg_reserve(&nlp->arena, 2 * n * (2 * n + 1), sizeof(int));
    if (nlp->arena.failed) {
        return;
    }
    for (int row = 0; row < size; row++) {
        block->spans[row] = (rg_span){.origin = block->slot_count};
        block->slot_count += (row / RG_TILE + 1) * RG_TILE;
    }
    for (int side = 0; side < 2; side++) {
        int *positions = block->positions + side * 2 * n;
        for (int i = 0; i < 2 * n; i++) {
            const int a = positions[i] = joint_position(n, side, i);
            for (int j = 0; j <= i; j++) {
                const int b = positions[j];
                *slot++ = block->spans[a > b ? a : b].origin + (a > b ? b : a);
            }
        }
    }
}
