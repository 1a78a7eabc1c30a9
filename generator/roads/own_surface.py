"""A user's surface x(s, y), symbolically and in the world's frame."""

import casadi as ca
from casadi import SX

from generator.common.errors import InputError
from generator.common.usercode import blaming
from generator.roads.patch import SurfacePatch
from generator.roads.road import OwnSurface


def own_patch(surface: OwnSurface, s: SX, y: SX, *, flat: bool = False) -> tuple[SX, SurfacePatch]:
    """The point, and the geometry there. A `flat` surface is its own shadow on the ground."""
    along, across = SX.sym("s"), SX.sym("y")
    with blaming(surface.name):
        given = surface.position(along, across)
        x = ca.densify(SX(ca.vertcat(*given) if isinstance(given, list | tuple) else given))
        if x.shape != (3, 1):
            raise InputError(f"it gives {x.numel()} numbers. Return x, y and z.")
        for symbol in ca.symvar(x):
            if not any(ca.is_equal(symbol, own) for own in (along, across)):
                raise InputError(f"the symbol {symbol} is free. Use only s, y and numbers.")
    if flat:
        x[2] = 0
    x_s, x_y = ca.jacobian(x, along), ca.jacobian(x, across)
    second = ca.jacobian(x_s, along), ca.jacobian(x_s, across), ca.jacobian(x_y, across)
    table = ca.cse(ca.densify(ca.horzcat(x, x_s, x_y, *second)))
    table = ca.substitute(table, ca.vertcat(along, across), ca.vertcat(s, y))
    return table[:, 0], patch_of(table[:, 1:])


def derivatives(patch: SurfacePatch) -> SX:
    return ca.horzcat(patch.x_s, patch.x_y, patch.x_ss, patch.x_sy, patch.x_yy)


def patch_of(columns: SX) -> SurfacePatch:
    """The reverse of `derivatives`."""
    x_s, x_y, x_ss, x_sy, x_yy = ca.horzsplit(columns)
    return SurfacePatch(x_s, x_y, x_ss, x_sy, x_yy, up=SX(ca.DM([0, 0, 1])))


def quaternion(rotation: SX) -> SX:
    """Of any rotation, with w ≥ 0. Each column of 4qqᵀ is a multiple of q: take the longest."""
    trace, skew = ca.trace(rotation), rotation - rotation.T
    axis = ca.vertcat(skew[2, 1], skew[0, 2], skew[1, 0])
    inner = rotation + rotation.T + (1 - trace) * SX.eye(3)
    best, *others = ca.horzsplit(ca.vertcat(ca.horzcat(1 + trace, axis.T), ca.horzcat(axis, inner)))
    for column in others:
        best = ca.if_else(ca.sumsqr(column) > ca.sumsqr(best), column, best)
    return ca.if_else(best[0] < 0, -best, best) / ca.norm_2(best)
