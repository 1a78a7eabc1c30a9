"""Checks that a road is a regular surface on which a car can drive."""

from functools import partial

import numpy as np

from generator.common.arrays import Array, merged
from generator.common.errors import InputError
from generator.roads.road import Road

_CLOSURE_SHARE = 1e-3  # Of the length for the ends' gap, and of the width for the edges'.
_CLOSURE_RAD = 0.01
_UPRIGHT = (
    "|offset · cross_curvature| reaches 1, where the cross-section stands upright. "
    "Narrow the road or lower its cross_curvature."
)
_FOLDS = (
    "the road folds over itself: it bends more tightly than it is wide. "
    "Ease the bend, and check that its angles are in radians."
)


def check_road(road: Road, origin: str, height: float, *, flat: bool) -> None:
    """`height` is the centre of mass's. A `flat` model also needs a regular view from above."""
    check_width(road, origin)
    # Rates may jump at a knot, so look just before each as well.
    s = merged(road.stations(per_piece=32), np.nextafter(road.knots[1:], -np.inf))
    right, left, curvature = road.offset_min(s), road.offset_max(s), road.cross_curvature(s)
    require = partial(_require, origin, s)
    require(1 - np.maximum(np.abs(right), np.abs(left)) * np.abs(curvature), _UPRIGHT)
    # The forward part of x_s, on the surface and above it. Across a straight section it is
    # linear, and least at an edge.
    offset = np.linspace(right, left, 9 if curvature.any() else 2)
    _, pitch, yaw = road.turn_rates(s)
    sine = curvature * offset
    on_road = 1 - yaw * offset + pitch * road.rise(s, offset)
    at_height = on_road + height * (yaw * sine + pitch * np.sqrt(1 - sine**2))
    require(on_road.min(axis=0), _FOLDS)
    if flat:
        require(1 - np.maximum(right * road.heading(s, 1), left * road.heading(s, 1)), _FOLDS)
    else:
        require(
            np.minimum(at_height.min(axis=0), 1 - height * curvature),
            "the road curves more tightly than vehicle.cg_height allows. Ease the curve there.",
        )
    if road.closed:
        check_closure(road, origin)


def check_width(road: Road, origin: str) -> None:
    s = road.stations(per_piece=32)
    widths = road.offset_max(s) - road.offset_min(s)
    _require(origin, s, widths, "offset_min is not below offset_max. Give the road some width.")


def _require(origin: str, s: Array, margin: Array, complaint: str) -> None:
    if not margin.min() > 0:
        raise InputError(f"{origin}: near s = {s[margin.argmin()]:.1f} m, {complaint}")


def check_closure(road: Road, origin: str) -> None:
    ends = np.array([road.start, road.end])
    first, last = road.frame(ends)
    angle = np.arccos(np.clip((np.trace(first.T @ last) - 1) / 2, -1, 1))
    edges = np.array([road.offset_min(ends), road.offset_max(ends)])
    _require(origin, ends, 1 - np.abs(edges * road.cross_curvature(ends)).max(axis=0), _UPRIGHT)
    section = np.concatenate([edges, road.rise(ends, edges)])
    step = np.abs(np.diff(section)).max()
    for apart, how in [
        (road.gap > _CLOSURE_SHARE * road.length, f"they lie {road.gap:.3g} m apart"),
        (angle > _CLOSURE_RAD, f"their directions differ by {angle:.3g} rad"),
        (step > _CLOSURE_SHARE * np.ptp(edges), f"their cross-sections differ by {step:.3g} m"),
    ]:
        if apart:
            raise InputError(
                f"{origin}: the road is closed, but its ends do not meet: {how}. "
                'Mend the profiles (arcs and straights need interpolation = "linear"), '
                "or set track.closed = false."
            )
