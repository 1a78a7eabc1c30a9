/* The KKT system along one strip: its intervals' blocks, and the joints between them. */

static rg_real *scratch_of(const rg_kkt *kkt) {
    return (rg_real *)kkt->scratch + rg_workers_index(kkt->nlp->points.workers) * kkt->scratch_size;
}

/* Where a kind's unknowns start among an interval's own, and in the whole vector. */
typedef struct range {
    int first, count, offset;
} range;

static range range_of(const rg_layout *layout, enum rg_unknowns kind) {
    const int variables = rg_interval_variable_count(layout);
    const int equalities = rg_interval_equality_count(layout);
    return kind == RG_X ? (range){0, variables, 0}
           : kind == RG_C
               ? (range){variables, equalities, layout->fixed}
               : (range){variables + equalities, rg_interval_inequality_count(layout), 0};
}

/* All kinds but the slacks, in the block's order. */
static void gather_unknowns(const rg_kkt *kkt, int g, const double *const *vectors,
                            const double *shifts, rg_real *own) {
    for (int kind = RG_X; kind < RG_KINDS; kind += kind == RG_X ? 2 : 1) {
        const range part = range_of(kkt->nlp->layout, kind);
        const lane_rows rows = rows_of(kkt->nlp->points.groups[g], part.count);
        const int *positions = kkt->interval.positions + part.first;
        const double *whole = vectors[kind];
        const rg_real shift = rg_constant(shifts ? shifts[kind] : 0);
        for (int i = 0; i < part.count; i++) {
            rg_real value = shift;
            if (whole) {
                value += gather_one(whole + part.offset + i, &rows);
            }
            own[positions[i]] = value;
        }
    }
}

/* The slacks are eliminated first, into the inequalities' rows, which start the block's order.
 * Returns 0, or NaN if a slack's diagonal is not positive. */
static tally read_diagonal(const rg_kkt *kkt, int g) {
    const int slacks = rg_interval_inequality_count(kkt->nlp->layout);
    rg_real *diagonal = (rg_real *)kkt->groups[g].diagonal;
    rg_real *inverses = (rg_real *)kkt->groups[g].slack_inverses, least = rg_constant(-1);
    gather_unknowns(kkt, g, kkt->matrix.diagonals, kkt->matrix.shifts, diagonal);
    gather(kkt->matrix.diagonals[RG_S], kkt->nlp->points.groups[g], slacks, inverses);
    for (int i = 0; i < slacks; i++) {
        const rg_real own = inverses[i] + kkt->matrix.shifts[RG_S];
        least = larger(least, -own);
        diagonal[i] -= inverses[i] = 1.0 / own;
    }
    return rg_constant(largest_lane(least, RG_LANES, -1) < 0 ? 0 : NAN);
}

static void read_right(const rg_kkt *kkt, int g, rg_real *scratch) {
    const int slacks = rg_interval_inequality_count(kkt->nlp->layout);
    const rg_real *inverses = (const rg_real *)kkt->groups[g].slack_inverses;
    rg_real *right = (rg_real *)kkt->groups[g].right;
    gather_unknowns(kkt, g, kkt->right, NULL, right);
    gather(kkt->right[RG_S], kkt->nlp->points.groups[g], slacks, scratch);
    for (int i = 0; i < slacks; i++) {
        right[i] += scratch[i] * inverses[i];
    }
}

/* NULL for a Hessian of zeros. */
static const rg_real *table_of(const rg_kkt *kkt, int g, enum rg_part part) {
    const double *table = part == RG_HESSIAN ? kkt->matrix.hessian : kkt->matrix.jacobian;
    return table ? (const rg_real *)(table + g * rg_nlp_group_size(kkt->nlp, part)) : NULL;
}

/* A group's memory, which a loop over another's terms fetches on the side. */
typedef struct ahead {
    const char *next, *end;
} ahead;

static ahead ahead_of(const rg_kkt *kkt, int g) {
    const rg_kkt_group *group = g >= 0 && g < kkt->nlp->points.group_count ? &kkt->groups[g] : NULL;
    return group ? (ahead){(char *)group->diagonal, (char *)group->joint.work} : (ahead){0};
}

static inline void fetch_on(ahead *of) {
    if (of->next < of->end) {
        __builtin_prefetch(of->next, 0, 2);
        __builtin_prefetch(of->next + 64, 0, 2);
        of->next += 128;
    }
}

static void assemble_interval(const rg_kkt *kkt, int g) {
    const rg_block *block = &kkt->interval;
    const rg_real *diagonal = (const rg_real *)kkt->groups[g].diagonal;
    rg_real *slots = (rg_real *)kkt->groups[g].interval.slots;
    memset(slots, 0, block->slot_count * sizeof *slots);
    for (int i = 0, size = block->size; i < size; i++) {
        slots[block->diagonal_slots[i]] = diagonal[i];
    }
    for (int p = 0; p < RG_PARTS; p++) {
        const rg_real *table = table_of(kkt, g, p);
        const double factor = p == RG_HESSIAN ? kkt->matrix.hessian_factor : 1;
        const rg_cell *cell = block->parts[p].cells, *end = cell + block->parts[p].count;
        for (; table && cell < end; cell++) {
            slots[cell->slot] += factor * cell->factor * table[cell->source];
        }
    }
}

/* An eliminated block, of an interval or of a segment. */
typedef struct eliminated {
    const rg_block *block;
    rg_factor factor;
} eliminated;

static inline rg_real *border_vector(eliminated of) {
    return (rg_real *)of.factor.work + of.block->size - of.block->border;
}

/* The segments of a strip, up to and with this group. */
static eliminated segments_to(const rg_kkt *kkt, rg_strip strip, int g) {
    return g > strip.first_group ? (eliminated){&kkt->joint, kkt->groups[g].joint}
                                 : (eliminated){&kkt->interval, kkt->groups[g].interval};
}

/* `sides` are the segments and the intervals that follow them. */
static void assemble_joint(const rg_block *joint, const eliminated *sides, rg_real *slots) {
    const int *slot = joint->side_slots;
    memset(slots, 0, joint->slot_count * sizeof *slots);
    for (int side = 0; side < 2; side++) {
        const int first = rg_dense_pivots(sides[side].block);
        for (int a = 0; a < joint->border; a++) {
            const rg_real *row = (const rg_real *)sides[side].factor.slots + first +
                                 sides[side].block->spans[first + a].origin;
            for (int b = 0; b <= a; b++) {
                slots[*slot++] = row[b];
            }
        }
    }
    for (int pair = 0; pair < joint->dense_pairs; pair++) {
        slots[joint->spans[2 * pair + 1].origin + 2 * pair] = rg_constant(-1);
    }
}

static void exchange_borders(const rg_block *joint, const eliminated *sides, rg_real *x,
                             bool to_joint) {
    for (int side = 0; side < 2; side++) {
        const int *positions = joint->positions + side * joint->border;
        rg_real *border = border_vector(sides[side]);
        for (int i = 0; i < joint->border; i++) {
            *(to_joint ? x + positions[i] : border + i) = to_joint ? border[i] : x[positions[i]];
        }
    }
}

/* Whether a segment curves downwards even with both its ends held, in which case the whole road
 * does. `excess` is what its pivots have in negative eigenvalues beyond one for each row. */
static bool curves_downwards(eliminated segments, tally excess, rg_real *scratch) {
    /* Holding its far end takes the pivots of the last continuity. They may be singular for a short
     * segment, so the end is held by a spring that is this much stiffer than the segment. */
    const double stiffer = 1e9;
    const int n = segments.block->border / 2, first = rg_dense_pivots(segments.block) + n;
    if (!(largest_lane(excess, RG_LANES, 0) > 0)) {
        return false;
    }
    const rg_span *spans = segments.block->spans + first;
    const rg_real *slots = (const rg_real *)segments.factor.slots + first;
    rg_real size = zeros(), *rows = scratch;
    for (int a = 0; a < n; a++) {
        size += rg_fabs(slots[spans[a].origin + a]);
    }
    rg_real *const inverses = rows + n * (n + 1) / 2;
    for (int a = 0; a < n; rows += ++a) {
        const rg_real *earlier = scratch;
        for (int b = 0; b <= a; earlier += ++b) {
            rg_real entry = slots[spans[a].origin + b];
            for (int k = 0; k < b; k++) {
                entry -= rows[k] * inverses[k] * earlier[k];
            }
            rows[b] = entry;
        }
        excess = invert_single(rows[a] - size / stiffer, inverses + a, excess) - 1;
    }
    return largest_lane(excess, RG_LANES, 0) > 0;
}

/* Factors, if the call does, and substitutes forwards. */
static void eliminate_strip(void *context, int turn) {
    rg_kkt *kkt = context;
    const bool doubts = kkt->factors && kkt->matrix.doubtful;
    const int s = (turn + doubts * kkt->first_strip) % kkt->nlp->points.strip_count;
    const int rows = rg_interval_equality_count(kkt->nlp->layout) +
                     rg_interval_inequality_count(kkt->nlp->layout);
    kkt->strips[s].refutes = false;
    const rg_strip strip = kkt->nlp->points.strips[s];
    rg_real *scratch = scratch_of(kkt);
    tally negatives = rg_constant(0);
    for (int g = strip.first_group; g < strip.first_group + strip.length; g++) {
        const rg_kkt_group *own = &kkt->groups[g];
        if (doubts && __atomic_load_n(&kkt->refuted, __ATOMIC_RELAXED)) {
            return;
        }
        if (kkt->factors) {
            negatives += read_diagonal(kkt, g);
            assemble_interval(kkt, g);
            negatives += factor_block(&kkt->interval, own->interval, scratch);
        }
        if (!kkt->refines) {
            read_right(kkt, g, scratch);
        }
        memcpy(own->interval.work, own->right, kkt->interval.size * sizeof(rg_real));
        forward_block(&kkt->interval, own->interval, scratch);
        if (g == strip.first_group) {
            continue;
        }
        const eliminated sides[] = {segments_to(kkt, strip, g - 1),
                                    {&kkt->interval, own->interval}};
        if (kkt->factors) {
            assemble_joint(&kkt->joint, sides, (rg_real *)own->joint.slots);
            negatives += factor_block(&kkt->joint, own->joint, scratch);
        }
        exchange_borders(&kkt->joint, sides, (rg_real *)own->joint.work, true);
        forward_block(&kkt->joint, own->joint, scratch);
        const double expected = (g - strip.first_group + 1) * rows - kkt->nlp->layout->states;
        if (doubts && curves_downwards(segments_to(kkt, strip, g), negatives - expected, scratch)) {
            kkt->strips[s].refutes = true;
            __atomic_store_n(&kkt->refuted, true, __ATOMIC_RELAXED);
        }
    }
    double total = 0;
    for (int lane = 0; lane < kkt->nlp->points.groups[strip.first_group].used; lane++) {
        total += RG_LANE(negatives, lane);
    }
    kkt->strips[s].negatives = total;
}

/* `before` are the multipliers of the continuity before each interval, and `after` its next node.
 */
static void find_residual(const rg_kkt *kkt, int g, const rg_real *before, const rg_real *after,
                          rg_real *sizes) {
    const rg_block *block = &kkt->interval;
    const rg_real *x = (const rg_real *)kkt->groups[g].interval.work;
    const rg_real *diagonal = (const rg_real *)kkt->groups[g].diagonal;
    rg_real *residual = (rg_real *)kkt->groups[g].right;
    ahead next = ahead_of(kkt, g - 1);
    rg_real right = sizes[0], solution = sizes[1], most = sizes[2];
    const int size = block->size, n = block->border / 2;
    for (int i = 0; i < size; i++) {
        right = larger(right, rg_fabs(residual[i]));
        solution = larger(solution, rg_fabs(x[i]));
        residual[i] -= diagonal[i] * x[i];
    }
    for (int i = 0; i < n; i++) {
        residual[size - 2 * n + i] += before[i];
        residual[size - n + i] += after[i];
    }
    for (int p = 0; p < RG_PARTS; p++) {
        const rg_real *table = table_of(kkt, g, p);
        const double factor = p == RG_HESSIAN ? kkt->matrix.hessian_factor : 1;
        const rg_cell *cell = block->parts[p].cells, *end = cell + block->parts[p].count;
        for (; table && cell < end; cell++) {
            fetch_on(&next);
            const int row = cell->row, column = cell->column;
            const rg_real value = factor * cell->factor * table[cell->source];
            residual[row] -= value * x[column];
            if (row != column) {
                residual[column] -= value * x[row];
            }
        }
    }
    for (int i = 0; i < size; i++) {
        most = larger(most, rg_fabs(residual[i]));
    }
    sizes[0] = right, sizes[1] = solution, sizes[2] = most;
}

static void write_solution(const rg_kkt *kkt, int g, rg_real *scratch) {
    const rg_real *x = (const rg_real *)kkt->groups[g].interval.work;
    const rg_real *inverses = (const rg_real *)kkt->groups[g].slack_inverses;
    const rg_group group = kkt->nlp->points.groups[g];
    for (int kind = RG_X; kind < RG_KINDS; kind++) {
        const range part = range_of(kkt->nlp->layout, kind);
        const int *positions = kkt->interval.positions + part.first;
        if (kind == RG_S) {
            gather(kkt->refines ? NULL : kkt->right[RG_S], group, part.count, scratch);
        }
        for (int i = 0; i < part.count; i++) {
            if (kind == RG_S) {
                scratch[i] = (scratch[i] + x[i]) * inverses[i];
            } else {
                scratch[i] = x[positions[i]];
            }
        }
        if (part.count) {
            scatter_onto(scratch, 1, group, part.count, kkt->refines,
                         kkt->solution[kind] + part.offset);
        }
    }
}

/* Expects the solution on the segments' borders. */
static void substitute_strip(void *context, int s) {
    const rg_kkt *kkt = context;
    const rg_strip strip = kkt->nlp->points.strips[s];
    const rg_real *neighbours = (const rg_real *)kkt->strips[s].neighbours;
    const int n = kkt->nlp->layout->states;
    const rg_real *after = neighbours + n;
    rg_real *scratch = scratch_of(kkt), sizes[3];
    clear(sizes, 3);
    for (int g = strip.first_group + strip.length - 1; g >= strip.first_group; g--) {
        const rg_kkt_group *own = &kkt->groups[g];
        const eliminated interval = {&kkt->interval, own->interval};
        const rg_real *before = neighbours;
        if (g > strip.first_group) {
            const eliminated sides[] = {segments_to(kkt, strip, g - 1), interval};
            backward_block(&kkt->joint, own->joint, scratch);
            exchange_borders(&kkt->joint, sides, (rg_real *)own->joint.work, false);
            before = border_vector(sides[0]) + n;
        }
        backward_block(&kkt->interval, own->interval, scratch);
        find_residual(kkt, g, before, after, sizes);
        write_solution(kkt, g, scratch);
        after = border_vector(interval);
    }
    const int used = kkt->nlp->points.groups[strip.first_group].used;
    kkt->strips[s].sizes =
        (rg_sizes){largest_lane(sizes[0], used, 0), largest_lane(sizes[1], used, 0),
                   largest_lane(sizes[2], used, 0)};
}
