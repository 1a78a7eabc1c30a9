"""Chooses where along the road the intervals lie."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from generator.arrays import Array, merged
from generator.roads.road import Road

MAX_INTERVALS = 20_000
DEFAULT_DEGREE = 3

# A chosen mesh spends one interval on so many wheelbases of road, and one more on so much turning.
_WHEELBASES_PER_INTERVAL = 6.0
_TURN_PER_INTERVAL_RAD = 0.15
_FEWEST_CHOSEN = 40


@dataclass(frozen=True, eq=False)
class Mesh:
    edges: Array
    degree: int

    @property
    def intervals(self) -> int:
        return len(self.edges) - 1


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
        """Equal need in each interval, with an edge on every knot if there are enough."""
        knots = self.knots if intervals >= len(self.knots) - 1 else self.knots[[0, -1]]
        marks = np.interp(knots, self.stations, self.need)
        index = np.concatenate([[0], np.cumsum(_apportion(np.diff(marks), intervals))])
        edges = np.interp(
            np.interp(np.arange(intervals + 1), index, marks), self.need, self.stations
        )
        edges[index] = knots
        return Mesh(edges, degree)


def spacing(road: Road, wheelbase: float, launch_m: float | None, *, even: bool) -> Spacing:
    """Intervals are shorter in bends, unless they are to be `even`.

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
    if launch_m is not None:
        density = np.maximum(density, 1 / (middle - road.start + launch_m))
    return Spacing(road.knots, stations, np.concatenate([[0], np.cumsum(density * step)]))


def _apportion(sizes: Array, total: int) -> np.typing.NDArray[np.int64]:
    """At least one for each size; each further one goes where the parts are then largest."""
    shares = np.maximum(np.round(sizes / sizes.sum(), 10), 1e-10)  # Rounding must not break ties.
    counts: np.typing.NDArray[np.int64] = 1 + np.floor(shares * (total - len(sizes))).astype(
        np.int64
    )
    for _ in range(total - counts.sum()):
        counts[np.argmax(shares / counts)] += 1
    return counts
