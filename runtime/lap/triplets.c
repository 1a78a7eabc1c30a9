/* Each interval repeats its terms. After those, the equalities have each next node's entries in the
 * continuity constraint, and last the fixed start. */
#include "lap/triplets.h"

int rg_triplet_count(const rg_nlp *nlp, enum rg_part part) {
    const rg_layout *layout = nlp->layout;
    const int others = layout->intervals * layout->states + layout->fixed;
    return layout->intervals * nlp->parts[part].count + (part == RG_EQUALITIES ? others : 0);
}

void rg_triplet_places(const rg_nlp *nlp, enum rg_part part, int *rows, int *columns) {
    const rg_layout *layout = nlp->layout;
    const rg_terms terms = nlp->parts[part];
    for (int k = 0; k < layout->intervals; k++) {
        const int first_rows[] = {[RG_HESSIAN] = rg_node_variables(layout, k),
                                  [RG_EQUALITIES] = rg_defect_rows(layout, k, 0),
                                  [RG_INEQUALITIES] = k * rg_interval_inequality_count(layout)};
        for (int t = 0; t < terms.count; t++) {
            *rows++ = first_rows[part] + terms.all[t].row;
            *columns++ = first_rows[RG_HESSIAN] + terms.all[t].column;
        }
    }
    for (int k = 0; part == RG_EQUALITIES && k < layout->intervals; k++) {
        for (int i = 0; i < layout->states; i++) {
            *rows++ = rg_continuity_rows(layout, k) + i;
            *columns++ = rg_node_variables(layout, k + 1) + i;
        }
    }
    for (int f = 0; part == RG_EQUALITIES && f < layout->fixed; f++) {
        *rows++ = f;
        *columns++ = nlp->setup->fixed_state[f];
    }
}

void rg_triplet_values(const rg_nlp *nlp, enum rg_part part, const double *table, double *values) {
    const rg_terms terms = nlp->parts[part];
    const int lanes = nlp->points.lanes, count = rg_triplet_count(nlp, part);
    for (int g = 0; g < nlp->points.group_count; g++, table += rg_nlp_group_size(nlp, part)) {
        const rg_group group = nlp->points.groups[g];
        for (int lane = 0; lane < group.used; lane++) {
            double *own = values + (size_t)rg_interval_in(group, lane) * terms.count;
            for (int t = 0; t < terms.count; t++) {
                own[t] = terms.all[t].factor * table[terms.all[t].source * lanes + lane];
            }
        }
    }
    for (int e = nlp->layout->intervals * terms.count; e < count; e++) {
        values[e] = e < count - nlp->layout->fixed ? -1 : 1;
    }
}
