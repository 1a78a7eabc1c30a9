"""Takes the spikes out of a road's widths, as a lidar's ray through a gap in a wall leaves them."""

from typing import TypeVar

import numpy as np

from generator.common.arrays import Array, Flags, Points, median
from generator.common.errors import warn
from generator.formats.waypoints import Waypoints
from generator.surveys import filters
from generator.surveys.layout import LONGEST_RAY, NARROWEST_M

T = TypeVar("T", Array, Points)

# Lengths are in road widths.
_WIDEST_GAP = 1.5
_SHORTEST = 0.5


def found(given: Waypoints, what: str, reaches: Array, width: float) -> Flags:
    """Which of these distances to an edge stand far out from those around them. It warns of any."""
    if np.ptp(reaches) < _SHORTEST * width or width < NARROWEST_M:
        return np.zeros(len(reaches), dtype=bool)
    step = max(median(np.abs(np.diff(given.points))), width / len(reaches))
    rows = max(1, int(_WIDEST_GAP / 2 * width / step))
    wall = filters.greatest(-filters.greatest(-reaches, rows, closed=False), rows, closed=False)
    rays: Flags = (reaches - wall > _SHORTEST * width) & (reaches < LONGEST_RAY * width)
    for index in np.flatnonzero(rays)[:1]:
        more = f", with {rays.sum() - 1} more like it" * bool(rays.sum() > 1)
        warn(
            f"{given.place(index)}: the {what} of {reaches[index]:.4g} m stands far out from its "
            f"neighbours, like a ray through a gap in a wall. It is left out{more}."
        )
    return rays


def bridged(values: T, rays: Flags) -> T:
    """With the line between their neighbours in the rays' place."""
    ranks = np.arange(len(values))
    return np.interp(ranks, ranks[~rays], values[~rays]) if rays.any() else values
