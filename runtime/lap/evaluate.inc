/* The NLP's functions and derivatives on one group of intervals. */

/* A group's variables, and room for one point's. */
typedef struct visit {
    const rg_nlp *nlp;
    const rg_layout *layout;
    const rg_model *model;
    rg_group group;
    const rg_real *road;
    rg_real step, *variables, *rows, *point, *values, *work;
} visit;

static visit begin_visit(const rg_nlp *nlp, int g) {
    const rg_layout *layout = nlp->layout;
    const rg_model *model = nlp->setup->model;
    const int variables = rg_interval_variable_count(layout);
    visit at = {nlp, layout, model, nlp->points.groups[g],
                .road = (const rg_real *)nlp->points.roads + (size_t)g * nlp->points.road_size};
    at.step = at.road[0];
    at.variables = (rg_real *)rg_nlp_scratch(nlp);
    at.rows = at.variables + variables;
    at.point = at.rows + rg_interval_equality_count(layout) + rg_interval_inequality_count(layout);
    at.values = at.point + model->width;
    at.work = at.values + 1 + model->states + model->constraints;
    gather(nlp->variables, at.group, variables, at.variables);
    return at;
}

/* For a model that has no vector kernels. */
static void run_by_lanes(const visit *at, rg_kernel *kernel, const rg_real *sample, int count,
                         rg_real *results) {
    const rg_model *model = at->model;
    const rg_real *given[] = {at->point, sample, at->values};
    const int sizes[] = {model->width, model->sample_size, 1 + model->states + model->constraints};
    for (int lane = 0; lane < RG_LANES; lane++) {
        double *own[4] = {(double *)(at->work + model->work_size)};
        for (int a = 0; a < 3; a++) {
            for (int i = 0; i < sizes[a]; i++) {
                own[a][i] = RG_LANE(given[a][i], lane);
            }
            own[a + 1] = own[a] + sizes[a];
        }
        kernel(RG_IN(own[0], own[1], at->nlp->points.car, own[2]),
               RG_OUT(own[3], (double *)at->work));
        rg_spread(own[3], count, (double *)results + lane, RG_LANES);
    }
}

/* At point j. The Hessian's weights are the visit's values. */
static void run_kernel(const visit *at, rg_kernel *kernel, int j, int count, rg_real *results) {
    const rg_layout *layout = at->layout;
    const rg_real *states = at->variables + rg_variables_before(layout, j);
    const rg_real *sample = at->road + 1 + j * at->model->sample_size;
    const int held = layout->scheme.radau ? layout->first_control : layout->width;
    for (int i = 0; i < held; i++) {
        at->point[i] = states[i];
    }
    for (int i = held; i < layout->width; i++) {
        rg_real sum = zeros();
        for (int c = 0; c < layout->scheme.control_values; c++) {
            sum +=
                layout->scheme.control_at[j][c] * at->variables[rg_variables_before(layout, c) + i];
        }
        at->point[i] = sum;
    }
    if (at->nlp->setup->kernels->lanes < RG_LANES) {
        run_by_lanes(at, kernel, sample, count, results);
        return;
    }
    kernel(RG_IN((double *)at->point, (double *)sample, at->nlp->points.car, (double *)at->values),
           RG_OUT((double *)results, (double *)at->work));
}

/* Adds a weighted sum of the states at the supports to `rows`. */
static void add_supports(const visit *at, const double *weights, rg_real *rows) {
    const rg_layout *layout = at->layout;
    for (int support = 0; support <= layout->scheme.degree; support++) {
        const rg_real *states = at->variables + rg_support_variables(layout, 0, support);
        const double weight = weights[support];
        for (int i = 0, n = layout->states; i < n; i++) {
            rows[i] += weight * states[i];
        }
    }
}

static lane_rows next_nodes(const rg_layout *layout, rg_group group) {
    lane_rows rows = {0};
    for (int lane = 0; lane < RG_LANES; lane++) {
        rows.starts[lane] = rg_node_variables(layout, rg_interval_in(group, lane) + 1);
    }
    return rows;
}

static void find_values(void *context, int g) {
    const rg_nlp *nlp = ((const rg_evaluation *)context)->nlp;
    const rg_layout *layout = nlp->layout;
    const visit at = begin_visit(nlp, g);
    const int n = layout->states, equalities = rg_interval_equality_count(layout);
    rg_real cost = rg_constant(0), *defects = at.rows, *constraints = at.rows + equalities;
    for (int j = 0; j < layout->scheme.degree; j++, defects += n) {
        run_kernel(&at, nlp->setup->kernels->values, j, 1 + n + at.model->constraints, at.values);
        cost += at.step * layout->scheme.weights[j] * at.values[0];
        for (int i = 0; i < n; i++) {
            defects[i] = -at.step * at.values[1 + i];
        }
        add_supports(&at, layout->scheme.derivative[j], defects);
        for (int c = 0; c < layout->constraints; c++) {
            *constraints++ = at.values[rg_value_of_row(nlp->setup, n + c)];
        }
    }
    const lane_rows next = next_nodes(layout, at.group);
    for (int i = 0; i < n; i++) {
        defects[i] = -gather_one(nlp->variables + i, &next);
    }
    add_supports(&at, layout->scheme.end, defects);
    scatter(&cost, at.group, 1, nlp->costs);
    scatter(at.rows, at.group, equalities, nlp->rows + layout->fixed);
    scatter(at.rows + equalities, at.group, rg_interval_inequality_count(layout),
            nlp->rows + rg_equality_count(layout));
}

static void find_jacobian(void *context, int g) {
    const rg_evaluation *call = context;
    const rg_nlp *nlp = call->nlp;
    const visit at = begin_visit(nlp, g);
    const rg_pattern pattern = at.model->jacobian;
    rg_real *const table = (rg_real *)(call->table + g * rg_nlp_group_size(nlp, RG_EQUALITIES));
    rg_real *own = table;
    for (int j = 0; j < at.layout->scheme.degree; j++, own += pattern.count) {
        run_kernel(&at, nlp->setup->kernels->jacobian, j, pattern.count, own);
        const rg_real factors[] = {rg_constant(1), -at.step};
        for (int e = 0, n = at.layout->states; e < pattern.count; e++) {
            own[e] *= factors[(unsigned)(pattern.entries[e].row - 1) < (unsigned)n];
        }
    }
    *own = rg_constant(1);

    const int variables = rg_interval_variable_count(at.layout);
    clear(at.variables, variables);
    for (const rg_term *each = nlp->cost.all, *end = each + nlp->cost.count; each < end; each++) {
        at.variables[each->column] += at.step * each->factor * table[each->source];
    }
    scatter(at.variables, at.group, variables, call->gradient);
}

static void find_hessian(void *context, int g) {
    const rg_evaluation *call = context;
    const rg_nlp *nlp = call->nlp;
    const rg_layout *layout = nlp->layout;
    const visit at = begin_visit(nlp, g);
    const int n = layout->states, equalities = rg_interval_equality_count(layout);
    const rg_real *of_constraints = at.rows + equalities;
    gather(call->multipliers.equalities + layout->fixed, at.group, equalities, at.rows);
    gather(call->multipliers.inequalities, at.group, rg_interval_inequality_count(layout),
           at.rows + equalities);
    clear(at.values + 1 + n, at.model->constraints);
    rg_real *own = (rg_real *)(call->table + g * rg_nlp_group_size(nlp, RG_HESSIAN));
    for (int j = 0; j < layout->scheme.degree; j++, own += at.model->hessian.count) {
        at.values[0] = call->multipliers.objective * at.step * layout->scheme.weights[j];
        for (int i = 0; i < n; i++) {
            at.values[1 + i] = -at.step * at.rows[j * n + i];
        }
        for (int c = 0; c < layout->constraints; c++) {
            at.values[rg_value_of_row(nlp->setup, n + c)] = *of_constraints++;
        }
        run_kernel(&at, nlp->setup->kernels->hessian, j, at.model->hessian.count, own);
    }
    *own = rg_constant(nlp->damping);
}

/* The next node's share of the product, or in the transpose the last interval's. */
static void add_continuity(const rg_layout *layout, rg_group group, const rg_product *of,
                           rg_real *sums) {
    lane_rows others = next_nodes(layout, group);
    rg_real exists = rg_constant(1);
    for (int lane = 0; of->transposed && lane < RG_LANES; lane++) {
        const int k = rg_interval_in(group, lane);
        others.starts[lane] = rg_continuity_rows(layout, (k ? k : layout->intervals) - 1);
        RG_LANE(exists, lane) = k || layout->closed;
    }
    sums += of->transposed ? 0 : layout->scheme.degree * layout->states;
    for (int i = 0; i < layout->states; i++) {
        sums[i] -= exists * gather_one(of->vector + i, &others);
    }
}

static void find_product(void *context, int g) {
    const rg_nlp *nlp = ((const rg_evaluation *)context)->nlp;
    const rg_product *of = ((const rg_evaluation *)context)->product;
    const rg_layout *layout = nlp->layout;
    const rg_group group = nlp->points.groups[g];
    const bool symmetric = of->part == RG_HESSIAN, across = of->transposed;
    const int columns = rg_interval_variable_count(layout);
    const int rows = symmetric                   ? columns
                     : of->part == RG_EQUALITIES ? rg_interval_equality_count(layout)
                                                 : rg_interval_inequality_count(layout);
    const int first_row = of->part == RG_EQUALITIES ? layout->fixed : 0;
    const int given = across ? rows : columns, made = across ? columns : rows;
    const rg_real *table = (const rg_real *)(of->table + g * rg_nlp_group_size(nlp, of->part));
    const rg_term *const first = nlp->parts[of->part].all,
                         *end = first + nlp->parts[of->part].count;
    rg_real *x = (rg_real *)rg_nlp_scratch(nlp), *sums = x + given;
    gather(of->vector + across * first_row, group, given, x);
    clear(sums, made);
    for (const rg_term *each = first; (across || symmetric) && each < end; each++) {
        sums[each->column] += each->factor * table[each->source] * x[each->row];
    }
    for (const rg_term *each = first; (!across || symmetric) && each < end; each++) {
        if (!symmetric || each->row != each->column) {
            sums[each->row] += each->factor * table[each->source] * x[each->column];
        }
    }
    if (of->part == RG_EQUALITIES) {
        add_continuity(layout, group, of, sums);
    }
    scatter_onto(sums, of->factor, group, made, of->kept, of->result + !across * first_row);
}
