#include "linear/algebra.h"

#include "linear/front.inc"
#include "linear/group.inc"

const rg_algebra RG_KERNEL(rg_algebra) = {
    .lanes = RG_LANES,
    .factor_group = factor_group,
    .forward_group = forward_group,
    .backward_group = backward_group,
    .multiply_group = multiply_group,
    .factor_front = factor_front,
    .forward_front = forward_front,
    .backward_front = backward_front,
};
