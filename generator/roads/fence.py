"""The stretch of an edge beside a car, and its fence: the twin of `runtime/common/fence.c`.

Each array has a row for each place of the car. A *spot* is along + i·out, in the edge's frame.
"""

from typing import NamedTuple, Self

import numpy as np

from generator.common.arrays import Array, Indices, Points
from generator.roads.wall import Wall

_QUARTER_TURN = 1.6
_STEEPEST_FENCE, _CORNER_SLOPE = 2, 0.5
_LEAST_CORNER = 0.1
_LEAST_FENCE_TURN = 1e-4
_WIDEST_POST, _POST_PER_TURN = 1.25, 10


class Outline(NamedTuple):
    front: float
    rear: float
    half_width: float
    radius: float

    @property
    def behind(self) -> float:
        return float(np.hypot(self.rear, self.half_width)) + self.radius

    @property
    def ahead(self) -> float:
        return float(np.hypot(self.front, self.half_width)) + self.radius


class EdgeFrames(NamedTuple):
    point: Array
    along: Array
    outward: Array
    offset: Array

    @classmethod
    def of(cls, rows: Array) -> Self:
        """Each row is an `rg_edge_frame`."""
        return cls(rows[:, :3], rows[:, 3:6], rows[:, 6:9], rows[:, 9])

    def spots(self, points: Array) -> Points:
        relative = points - self.point
        along, out = ((relative * axis).sum(axis=1) for axis in (self.along, self.outward))
        return np.asarray(along + 1j * (out + self.offset))

    def points(self, spots: Points) -> Array:
        along, out = spots.real[:, None], (spots.imag - self.offset)[:, None]
        return np.asarray(self.point + along * self.along + out * self.outward)


def stretches(
    wall: Wall,
    lap: float | None,
    frames: EdgeFrames,
    s: Array,
    outline: Outline,
    further: Array | float = 0.0,
) -> Points:
    """The wall's spots in the outline's reach and `further` behind. Short rows repeat the last."""
    count, stations = len(wall.stations), wall.stations
    if lap:
        stations = np.concatenate([stations - lap, stations, stations + lap])

    def before(at: Array) -> Indices:
        found = (np.searchsorted(stations, at, "right") - 1).clip(0, len(stations) - 2)
        return np.asarray(found - count * bool(lap))

    def spots(indices: Indices) -> Points:
        return frames.spots(wall.points[indices % count])

    reach = outline.behind + outline.ahead + _QUARTER_TURN * np.abs(frames.offset) + further
    reach = np.minimum(reach, (lap or np.inf) / 2)
    lowest, highest, first = before(s - reach), before(s + reach) + 1, before(s)
    last = first + 1
    while (on := (first > lowest) & (spots(first).real >= -outline.behind - further)).any():
        first = first - on
    while (on := (last < highest) & (spots(last).real <= outline.ahead)).any():
        last = last + on
    ranks = range((last - first).max() + 1)
    return np.column_stack([spots(np.minimum(first + rank, last)) for rank in ranks])


def lowest_crossing(spots: Points, along: Array | float) -> Array:
    """How far out each stretch passes `along`, or infinity if it does not."""
    behind = spots.real <= along
    crosses, steps = behind[:, 1:] != behind[:, :-1], np.diff(spots)
    slopes = steps.imag / np.where(crosses, steps.real, 1)
    outs = spots.imag[:, :-1] + slopes * (along - spots.real[:, :-1])
    return np.asarray(outs.min(axis=1, where=crosses, initial=np.inf))


def fences(spots: Points, offsets: Array, outline: Outline) -> Array:
    """`offsets` are the edge's own. Each row of the result is an `rg_fence`."""
    along, out = spots.real, spots.imag
    lengths = np.array([outline.rear, outline.front])
    turned = (lengths - outline.half_width * _CORNER_SLOPE) / np.hypot(1, _CORNER_SLOPE)
    rear, front = np.maximum(turned, _LEAST_CORNER * lengths)
    in_reach = (along >= -outline.behind) & (along <= outline.ahead)

    def mark(at: float) -> Array:
        risen = out + _STEEPEST_FENCE * np.abs(at - along)
        lowest = np.minimum(
            risen.min(1, where=in_reach, initial=np.inf), lowest_crossing(spots, at)
        )
        return np.asarray(np.minimum(lowest, offsets + _STEEPEST_FENCE * abs(at)))[:, None]

    def line(inner: float, outer: float) -> tuple[Array, Array]:
        """Its slope, and how far out it is at its inner mark."""
        height = mark(inner)
        rise = np.minimum(mark(outer) - height, _CORNER_SLOPE * abs(outer - inner))
        slope, beside = rise / (outer - inner), (along - inner) * (outer - along) >= 0
        depths = height + slope * (along - inner) - out
        return slope, height - depths.max(1, where=beside, initial=0, keepdims=True)

    rear_slope, rear_out = line(-rear, -outline.behind)
    front_slope, front_out = line(front, outline.ahead)
    chord, between = (front_out - rear_out) / (front + rear), (along > -rear) & (along < front)
    depths = np.where(between, rear_out + chord * (along + rear) - out, 0).clip(0)
    depth = depths.max(axis=1, keepdims=True)
    lines, posts = [], []
    ends = [
        (-rear, rear_out, rear_slope, -outline.behind, front),
        (front, front_out, front_slope, outline.ahead, -rear),
    ]
    for at, height, slope, outer, other in ends:
        turns = depths / np.where(between, np.abs(along - at), 1)
        of_line = np.sign(at) * (slope - chord)
        turn = np.maximum(turns.max(axis=1, keepdims=True), of_line)
        furthest = at + 1j * height + (turn <= of_line) * (1 + 1j * slope) * (outer - at)
        beside = np.where((along - furthest.real) * (other - along) > 0, spots, furthest)
        turn = np.sign(at) * (turn + _LEAST_FENCE_TURN)
        corner = at + 1j * (height - depth) - (1 + 1j * chord) * depth / turn
        length = outline.front + outline.rear
        posts += _post(corner, chord, chord + turn, np.hstack([furthest, beside]), length)
        cosine = 1 / np.hypot(1, slope)
        lines += [-slope * cosine, cosine, (height - slope * at) * cosine]
    return np.hstack(lines + posts)


def _post(corner: Points, first: Array, second: Array, spots: Points, length: float) -> list[Array]:
    """Rounds off the corner between two slopes, as far as the spots allow."""
    halving = 1j * np.exp(0.5j * (np.arctan(first) + np.arctan(second)))
    half_turn = np.abs(np.arctan(second) - np.arctan(first)) / 2
    tangent, secant = np.tan(half_turn), 1 / np.cos(half_turn)
    inward = ((spots - corner) / halving).real * secant
    through = inward + np.sqrt((inward**2 - (tangent * np.abs(spots - corner)) ** 2).clip(0))
    widest = length * np.minimum(_WIDEST_POST, _POST_PER_TURN * tangent)
    radius = (through.min(axis=1, keepdims=True) / tangent**2).clip(0, widest)
    centre = corner + radius * secant * halving
    return [centre.real, centre.imag, radius]
