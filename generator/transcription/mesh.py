"""Chooses where along the road the intervals lie."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from generator.common.arrays import Array, Indices, merged
from generator.roads.road import Road

DEFAULT_DEGREE = 3
LEAST_RADAU_DEGREE = 2

# A chosen mesh spends one interval on so many wheelbases of road, and one more on so much turning.
_WHEELBASES_PER_INTERVAL = 6.0
_TURN_PER_INTERVAL_RAD = 0.15
_FEWEST_CHOSEN = 40

# Bounds hold only at the collocation points, so no corner of an edge may fit between two of them.
_MOST_INTRUSION = 0.007  # Of the road's width.
_MOST_GRIP_DIP = 0.01
_WIDEST_GAP = 0.39  # Between the points of an interval of the default degree, as a share of it.
_PROBES_PER_WIDTH = 16
_MOST_PROBES = 400_000
_GRADING = 0.7  # How much an interval may lengthen per metre from a corner.


@dataclass(frozen=True, eq=False)
class Mesh:
    """`radau` chooses that transcription over the paper's; `runtime/lap/collocation.h` has both."""

    nodes: Array
    degree: int
    radau: bool = False

    @property
    def numbers(self) -> dict[str, int]:
        """The fields of the C structure that are numbers, in its order."""
        return {"intervals": self.intervals, "degree": self.degree, "radau": int(self.radau)}

    @property
    def intervals(self) -> int:
        return len(self.nodes) - 1


@dataclass(frozen=True, eq=False)
class Spacing:
    """`need` counts the intervals that the road deserves up to each of `stations`."""

    knots: Array
    stations: Array
    need: Array

    @property
    def intervals(self) -> int:
        return max(ceil(self.need[-1]), len(self.knots) - 1, _FEWEST_CHOSEN)

    def mesh(self, intervals: int, degree: int) -> Mesh:
        """Equal need in each interval, with a node on every knot if there are enough."""
        knots = self.knots if intervals >= len(self.knots) - 1 else self.knots[[0, -1]]
        marks = np.interp(knots, self.stations, self.need)
        index = np.concatenate([[0], np.cumsum(_apportion(np.diff(marks), intervals))])
        needs = np.interp(np.arange(intervals + 1), index, marks)
        nodes = np.interp(needs, self.need, self.stations)
        nodes[index] = knots
        return Mesh(nodes, degree)


def spacing(road: Road, wheelbase: float, launch_m: float | None, *, even: bool) -> Spacing:
    """Intervals are shorter in bends and at corners of the edges, unless they are to be `even`.

    `launch_m` is the distance in which the car could have reached its fixed start speed. Time
    per metre is singular that far before the start, so a slow start needs short intervals.
    """
    stations = road.stations(per_piece=8)
    if launch_m is not None:
        near = road.start + np.geomspace(launch_m, launch_m + road.length, 64)[1:-1] - launch_m
        stations = merged(stations, near)
    middle, step = (stations[1:] + stations[:-1]) / 2, np.diff(stations)
    turn = np.linalg.norm(road.turn_rates(middle), axis=0)
    density = 1 / (_WHEELBASES_PER_INTERVAL * wheelbase) + turn / _TURN_PER_INTERVAL_RAD
    if even:
        density = np.full_like(step, density @ step / road.length)
    else:
        density = np.maximum(density, _corner_density(road, middle, 1 / density.min()))
    if launch_m is not None:
        density = np.maximum(density, 1 / (middle - road.start + launch_m))
    return Spacing(road.knots, stations, np.concatenate([[0], np.cumsum(density * step)]))


def _corner_density(road: Road, at: Array, longest: float) -> Array | float:
    """Intervals per metre that it takes to see each corner of the edges, and each dip in grip."""
    profiles = (road.offset_min, road.offset_max, road.grip)
    if not any(profile.coefficients[:, 1:].any() for profile in profiles):
        return 0.0
    few = np.linspace(road.start, road.end, 65)
    width = float(np.mean(road.offset_max(few) - road.offset_min(few)))
    count = int(np.clip(_PROBES_PER_WIDTH * road.length / min(width, longest), 64, _MOST_PROBES))
    s, step = np.linspace(road.start, road.end, count + 1, retstep=True)
    right, left, grip = (profile(s[:-1]) for profile in profiles)
    tolerance = _MOST_INTRUSION * (left - right)
    rooms = np.array([-right, left, grip])
    tolerances = np.array([tolerance, tolerance, np.full(count, _MOST_GRIP_DIP)])

    lengths, reach = np.full(count, longest), 1
    while reach * step < _WIDEST_GAP * longest and reach < count:
        padded = np.pad(rooms, [(0, 0), (reach, reach)], "wrap" if road.closed else "edge")
        dips = (padded[:, :count] + padded[:, 2 * reach :]) / 2 - rooms
        excess = (dips / tolerances).max(axis=0)
        needed = 2 * reach * step / _WIDEST_GAP / np.clip(excess, 1, 4 if reach == 1 else 2)
        lengths = np.where(excess > 1, np.minimum(lengths, needed), lengths)
        reach *= 2

    ramp = _GRADING * s[:-1]
    ahead = np.minimum.accumulate(lengths - ramp) + ramp
    behind = np.minimum.accumulate((lengths + ramp)[::-1])[::-1] - ramp
    if road.closed:
        ahead = np.minimum(ahead, ahead[-1] + ramp - ramp[0])
        behind = np.minimum(behind, behind[0] + ramp[-1] - ramp)
    return np.asarray(1 / np.interp(at, s[:-1], np.minimum(ahead, behind)))


def _apportion(sizes: Array, total: int) -> Indices:
    """At least one for each size; each further one goes where the parts are then largest."""
    shares = np.maximum(np.round(sizes / sizes.sum(), 10), 1e-10)  # Rounding must not break ties.
    counts = 1 + np.floor(shares * (total - len(sizes))).astype(np.intp)
    for _ in range(total - counts.sum()):
        counts[np.argmax(shares / counts)] += 1
    return np.asarray(counts)
