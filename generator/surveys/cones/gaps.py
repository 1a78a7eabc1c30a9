"""Stands in for cones that are missing on the outside of a bend.

The straight line across such a gap may leave the car no way through.
"""

import numpy as np

from generator.common.arrays import Array, Points
from generator.common.errors import place_of
from generator.formats.waypoints import LEFT, RIGHT
from generator.surveys.cones.edges import Feet, feet_on
from generator.surveys.cones.lane import Lane
from generator.surveys.polyline import chords_around, unit

_GAP_STEPS = 1.45  # A step that is so much longer than one beside it lacks a cone.
_PINCHED = 0.75  # Of the width at the gap's ends.
RESTORED = 0.9
_REACH = 2  # In widths.


def filled(lane: Lane, cones: Points) -> tuple[Lane, list[str]]:
    """The lane, and a sentence on what was added to it."""
    left, added_left = _filled(lane.left, lane.right, LEFT, lane, cones)
    right, added_right = _filled(lane.right, lane.left, RIGHT, lane, cones)
    said = [
        f"A cone seems to be missing outside the bend at {place_of(point)}, so the road keeps its "
        "width there."
        for point in [*added_left, *added_right][:3]
    ]
    return lane._replace(left=left, right=right), said


def _filled(
    edge: Points, other: Points, side: int, lane: Lane, cones: Points
) -> tuple[Points, Points]:
    """The edge, and the first point that was added in each gap."""
    steps = np.abs(chords_around(edge, lane.closed))
    long = steps[1:-1] > np.maximum(_GAP_STEPS * np.minimum(steps[:-2], steps[2:]), lane.width)
    if not long.any():
        return edge, edge[:0]
    reach = _REACH * lane.width
    widths = _nearest(feet_on(other, -side, lane.closed, edge, reach), len(edge), lane.width)
    at_ends = np.minimum(widths[:-1], widths[1:])
    facing = feet_on(edge, side, lane.closed, other[: len(other) - lane.closed], lane.width)
    pinched = long[facing.chords] & (facing.inward > 0) & (facing.shares % 1 > 0)
    pinched &= facing.inward < _PINCHED * at_ends[facing.chords]
    opposite, chords, shares = facing.cones[pinched], facing.chords[pinched], facing.shares[pinched]

    ways = unit(chords_around(other, lane.closed))
    outwards = side * 1j * unit(ways[:-1] + ways[1:])[opposite]
    points = other[opposite] + RESTORED * at_ends[chords] * outwards
    free = np.array(
        [
            not _any_within(cones, edge[chord], point, edge[chord + 1])
            for chord, point in zip(chords, points, strict=True)
        ],
        bool,
    )
    points, chords, shares = points[free], chords[free], shares[free]
    ranks = np.append(np.arange(len(edge)), chords + shares)
    return np.append(edge, points)[ranks.argsort()], points[np.diff(chords, prepend=-1) != 0]


def _nearest(feet: Feet, count: int, most: float) -> Array:
    nearest = np.full(count, most)
    np.minimum.at(nearest, feet.cones[feet.inward > 0], feet.inward[feet.inward > 0])
    return nearest


def _any_within(cones: Points, start: complex, point: complex, end: complex) -> bool:
    """Whether a cone stands in the half ellipse on the chord that reaches as far as the point."""
    local, far = ((at - (start + end) / 2) / (end - start) * 2 for at in (cones, point))
    height = local.imag / (1.2 * far.imag or 1)
    return bool(np.any((height > 1e-6) & (local.real**2 + height**2 < 1)))
