/* Takes a block through its steps: the sparse pivots, the condensed pairs, and the dense part. */

static tally factor_block(const rg_block *block, rg_factor factor, rg_real *scratch) {
    rg_real *slots = (rg_real *)factor.slots, *inverses = (rg_real *)factor.inverses;
    tally negatives = factor_sparse(block, slots, inverses);
    if (block->condensing.pairs) {
        negatives = condense(block, slots, scratch, negatives);
    }
    inverses += 2 * block->dense_first;
    for (int panel = 0; panel < block->dense_rows; panel += RG_TILE) {
        negatives = factor_panel(block, slots, inverses, panel, scratch, negatives);
    }
    return negatives;
}

static rg_real *condensed_part(const rg_block *block, rg_factor factor) {
    return (rg_real *)factor.work + block->dense_first - 2 * block->condensing.pairs;
}

/* Turns the right-hand side in `work` into the border's. */
static void forward_block(const rg_block *block, rg_factor factor, rg_real *scratch) {
    forward_sparse(block, factor);
    if (block->condensing.pairs) {
        forward_pairs(&block->condensing, (rg_real *)factor.slots, condensed_part(block, factor),
                      scratch);
    }
    forward_dense(block, factor);
}

/* Expects the border's solution in `work`, and adds the rest. */
static void backward_block(const rg_block *block, rg_factor factor, rg_real *scratch) {
    backward_dense(block, factor, scratch);
    if (block->condensing.pairs) {
        backward_pairs(&block->condensing, (rg_real *)factor.slots, condensed_part(block, factor),
                       scratch);
    }
    backward_sparse(block, factor);
}
