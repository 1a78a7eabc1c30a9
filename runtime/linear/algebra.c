#include <string.h>

#include "linear/kkt.h"

/* Each of these uses those before it. */
#include "lap/gather.inc"

#include "lap/evaluate.inc"
#include "linear/pivots.inc"

#include "linear/condense.inc"

#include "linear/elimination.inc"
#include "linear/front.inc"
#include "linear/stream.inc"
#include "linear/strip.inc"

const rg_algebra RG_KERNEL(rg_algebra) = {
    .lanes = RG_LANES,
    .values = find_values,
    .jacobian = find_jacobian,
    .hessian = find_hessian,
    .product = find_product,
    .eliminate = eliminate_strip,
    .substitute = substitute_strip,
    .stream = run_part,
    .factor_front = factor_front,
    .forward_front = forward_front,
    .backward_front = backward_front,
};
