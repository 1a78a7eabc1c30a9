"""The two edges of a course as lines, and where they are cut for its start and its finish."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from generator.common.arrays import Array, Points
from generator.formats.waypoints import LEFT, RIGHT
from generator.surveys.cones.walk import Course
from generator.surveys.polyline import distances, nearest_shares, unit

# In widths.
_SAME_PLACE = 0.02  # A cut this near to a cone is made at the cone.
_ASKEW, _BEHIND = 0.5, 0.2  # Against an edge that lies across a car's heading, or faces away.
_OTHER_LEG = 2.5  # Two feet that lie further apart belong to different legs.
_MOST_LEAD = 3  # How much sooner one edge may begin than the other.

_ONWARD = 0.3  # The least cosine of the turn into a gap, and out of it.
_WIDEST_GAP = 0.5  # Of the length.


class Section(NamedTuple):
    """A cut across the lane near a point, which lies `off` outside it, or 0 if it is within."""

    stations: tuple[float, float]
    middle: complex
    way: complex
    off: float


class _Foot(NamedTuple):
    station: float
    point: complex
    way: complex
    cost: float


class Lane(NamedTuple):
    """The edges of a lap end on their first points."""

    left: Points
    right: Points
    closed: bool
    width: float

    @property
    def length(self) -> float:
        """Along the left edge, as are the first of a section's stations."""
        return float(distances(self.left)[-1])

    @property
    def ends(self) -> Points:
        """The middle of its start, and that of its finish."""
        return np.asarray(self.left[[0, -1]] + self.right[[0, -1]]) / 2

    def section(self, point: complex, heading: complex = 0) -> Section:
        """Where legs cross, a `heading` chooses the one that lies along it, either way."""
        left, right = self._feet(point, heading)
        if abs(left.point - right.point) > _OTHER_LEG * self.width:
            inwards = -1j * left.way if left.cost < right.cost else 1j * right.way
            nearer = left if left.cost < right.cost else right
            left, right = self._feet(nearer.point + inwards * self.width / 2, nearer.way)
        middle = (left.point + right.point) / 2
        off = max(abs(point - middle) - abs(left.point - right.point) / 2, 0)
        return Section((left.station, right.station), middle, left.way + right.way, off)

    def _feet(self, point: complex, heading: complex) -> Iterator[_Foot]:
        for edge, side in [(self.left, LEFT), (self.right, RIGHT)]:
            steps = np.diff(edge)
            ways, shares = unit(steps), nearest_shares(np.array([point]), edge[:-1], steps)
            gaps = point - (edge[:-1] + shares * steps)
            askew = np.abs((ways * np.conj(heading)).imag)
            behind = side * (gaps * ways.conj()).imag > 0
            costs = np.abs(gaps) + self.width * (_ASKEW * askew + _BEHIND * behind)
            at = int(costs.argmin())
            station = float(distances(edge)[at] + shares[at] * abs(steps[at]))
            yield _Foot(station, point - gaps[at], ways[at], costs[at])

    def reversed(self) -> Self:
        return self._replace(left=self.right[::-1], right=self.left[::-1])

    def starting(self, at: Section) -> Self:
        """A lap goes all the way round from there."""
        edges = []
        for edge, station in zip((self.left, self.right), at.stations, strict=True):
            before, after = self._split(edge, station)
            edges.append(np.append(after, before[1:]) if self.closed else after)
        return self._replace(left=edges[0], right=edges[1])

    def ending(self, at: Section) -> Self:
        left, right = (self._split(e, s)[0] for e, s in zip(self[:2], at.stations, strict=True))
        return self._replace(left=left, right=right, closed=False)

    def squared(self) -> Self:
        """An open lane begins where both its edges have begun, and ends likewise."""
        lane = self
        for _ in range(0 if self.closed else 2):
            left, right = lane._abreast(lane.left, lane.right), lane._abreast(lane.right, lane.left)
            lane = lane._replace(left=left, right=right).reversed()
        return lane

    def _abreast(self, edge: Points, other: Points) -> Points:
        """From where it faces the other's first point."""
        along = distances(edge)
        near = np.linspace(0, min(_MOST_LEAD * self.width, along[-1] / 3), 200)
        return self._split(edge, near[np.abs(np.interp(near, along, edge) - other[0]).argmin()])[1]

    def widest_gap(self) -> tuple[float, int, int]:
        """The longest stretch with no cone on either side, and the chord of each edge there."""
        lengths = np.abs(np.diff(self.left)), np.abs(np.diff(self.right))
        middles = [(edge[1:] + edge[:-1]) / 2 for edge in (self.left, self.right)]
        gaps = [(0.0, 0, 0)]
        for left in lengths[0].argsort()[-8:].tolist():
            right = int(np.abs(middles[1] - middles[0][left]).argmin())
            gaps.append((float(min(lengths[0][left], lengths[1][right])), left, right))
        return max(gaps)

    def opened(self, left: int, right: int) -> Self:
        """A lap without these two chords."""
        edges = np.roll(self.left[:-1], -left - 1), np.roll(self.right[:-1], -right - 1)
        return self._replace(left=edges[0], right=edges[1], closed=False)

    def joined(self) -> Self | None:
        """As a lap, if its end leads on to its start."""
        gap = self.ends[0] - self.ends[1]
        ways = unit(np.diff(self.left)[[0, -1]]) + unit(np.diff(self.right)[[0, -1]])
        onward = (unit(ways) * unit(gap).conj()).real.min() > _ONWARD
        if not onward or abs(gap) > _WIDEST_GAP * self.length:
            return None
        left, right = (np.append(edge, edge[0]) for edge in (self.left, self.right))
        return self._replace(left=left, right=right, closed=True)

    def _split(self, edge: Points, station: float) -> tuple[Points, Points]:
        """Both parts have the point at the station."""
        along: Array = distances(edge)
        nearest = along[np.abs(along - station).argmin()]
        station = nearest if abs(nearest - station) < _SAME_PLACE * self.width else station
        cut = np.interp(station, along, edge)
        return np.append(edge[along < station], cut), np.append(cut, edge[along > station])


def lane_of(course: Course, points: Points, width: float) -> Lane:
    left, right = (points[edge + edge[: course.closed]] for edge in (course.left, course.right))
    return Lane(left, right, course.closed, width)
