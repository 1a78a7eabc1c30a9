"""Any table as a B-spline that reaches far past its ends, so that CasADi can evaluate it."""

import numpy as np

from generator.common.arrays import Array
from generator.common.lookup import LookupTable

_REACH = 1000  # Of an axis's length.


def as_spline(table: LookupTable) -> LookupTable:
    if table.degrees:
        return table
    knots, values = [], table.values
    for k, points in enumerate(table.axes):
        along, first = _rounded(points, np.moveaxis(values, k, -1), table)
        knots.append(along)
        values = np.moveaxis(first, -1, k)
    return LookupTable(tuple(knots), values, degrees=(3,) * len(knots))


def extended(spline: LookupTable) -> LookupTable:
    """A spline whose end knots are repeated in full, going straight on past them."""
    knots, values = [], spline.values
    for k, (inner, degree) in enumerate(zip(spline.axes, spline.degrees, strict=True)):
        reach, own = _REACH * (inner[-1] - inner[0]), np.moveaxis(values, k, -1)
        ends = np.full(degree + 1, inner[0] - reach), np.full(degree + 1, inner[-1] + reach)
        knots.append(np.concatenate([ends[0], inner[2:-2], ends[1]]))
        own = _on_lines(_greville(inner, degree), own, _greville(knots[-1], degree))
        values = np.moveaxis(own, -1, k)
    return LookupTable(tuple(knots), values, degrees=spline.degrees)


def _rounded(points: Array, values: Array, table: LookupTable) -> tuple[Array, Array]:
    """A cubic spline whose coefficients lie on the straight lines is equal to them, but between
    the three knots that it has at each corner."""
    steps = np.diff(points) if len(points) > 1 else np.ones(1)
    shorter = np.minimum(np.append(steps[0], steps), np.append(steps, steps[-1]))[: len(points)]
    corners = points[:, None] + table.rounding * shorter[:, None] * [-1, 0, 1]
    ends = points[[0, -1]] + _REACH * steps.sum() * np.array([-1, 1])
    knots = np.concatenate([np.full(4, ends[0]), np.sort(corners.ravel()), np.full(4, ends[1])])
    if len(points) == 1:
        return knots, np.repeat(values, len(knots) - 4, axis=-1)
    places = _greville(knots, 3)
    held = np.clip(places, points[0], points[-1]) if table.holds else places
    return knots, _on_lines(points, values, held)


def _greville(knots: Array, degree: int) -> Array:
    """Where each coefficient of a straight spline lies on it."""
    return np.convolve(knots[1:-1], np.ones(degree) / degree, "valid")


def _on_lines(points: Array, values: Array, at: Array) -> Array:
    """Along the last dimension of `values`. The first and the last line go on."""
    i = np.clip(np.searchsorted(points, at) - 1, 0, len(points) - 2)
    share = (at - points[i]) / (points[i + 1] - points[i])
    return np.asarray(values[..., i] + share * (values[..., i + 1] - values[..., i]))
