"""Lines through surveyed points."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from generator.common.arrays import Array, Points, runs
from generator.formats.waypoints import FEWEST_POINTS, Waypoints
from generator.roads.profile import Profile

_SAME_POINT_M = 1e-6


@dataclass(frozen=True, eq=False)
class Polyline:
    """`along` gives each point an increasing station. A closed line repeats its first point."""

    points: Points
    heights: Array
    along: Array
    closed: bool

    @classmethod
    def through(cls, given: Waypoints, closed: bool, grain: float) -> Self:
        """Stations are distances, in which scatter finer than `grain` does not count."""
        line = cls(given.points, given.heights, distances(given.points), closed)
        coarse = line.thinned(grain)
        return replace(line, along=np.interp(line.along, coarse.along, distances(coarse.points)))

    @classmethod
    def flat(cls, points: Points, along: Array, closed: bool = True) -> Self:
        return cls(points, np.zeros(len(points)), along, closed)

    @property
    def length(self) -> float:
        return float(self.along[-1] - self.along[0])

    def __call__(self, at: Array) -> Points:
        return np.asarray(np.interp(self._within(at), self.along, self.points))

    def height(self, at: Array) -> Array:
        return np.asarray(np.interp(self._within(at), self.along, self.heights))

    def directions(self, at: Array, reach: float) -> Points:
        """Unit vectors midway between the chords that go `reach` ahead and behind."""
        here = self(at)
        return unit(unit(self(at + reach) - here) + unit(here - self(at - reach)))

    def reversed(self, about: float | None = None) -> Self:
        """Stations count back from its last one, or from the one that is given."""
        along = (self.along[-1] if about is None else about) - self.along[::-1]
        return replace(self, points=self.points[::-1], heights=self.heights[::-1], along=along)

    def restarted(self, first: int) -> Self:
        """The same closed line from another of its points. Stations run on past the old end."""
        order = np.append(np.arange(first, len(self.points) - 1), np.arange(first + 1))
        along = np.append(self.along[first:-1], self.along[: first + 1] + self.length)
        return replace(self, points=self.points[order], heights=self.heights[order], along=along)

    def shifted(self, across: Points, rise: Array) -> Self:
        return replace(self, points=self.points + across, heights=self.heights + rise)

    def thinned(self, step: float) -> Self:
        """The ends, and between them the mean of the points in each `step`."""
        bins = np.floor((self.along - self.along[0]) / step)
        bins[0], bins[-1] = -1, bins[-1] + 1
        bounds = np.flatnonzero(np.concatenate([[True], bins[1:] != bins[:-1], [True]]))
        if len(bounds) > len(bins):
            return self
        firsts, counts = bounds[:-1], np.diff(bounds)
        points, heights, along = (
            np.add.reduceat(values, firsts) / counts
            for values in (self.points, self.heights, self.along)
        )
        return replace(self, points=points.astype(complex), heights=heights, along=along)

    def rounded(self, step: float, most_left: float, most_right: float) -> Self:
        """Points at most `step` apart, on arcs that leave the chords by no more than is given."""
        chords = np.diff(self.points)
        counts = 1 + (np.abs(chords) / step).astype(np.intp)
        if counts.max() == 1:
            return self
        chord, rank = runs(counts)
        chord, share = np.append(chord, len(chords) - 1), np.append(rank / counts[chord], 1)
        bulge = 4j * unit(chords) * np.clip(self._sagittas(), -most_right, most_left)
        points = self.points[chord] + share * (chords[chord] + (1 - share) * bulge[chord])
        along = self.along[chord] + share * np.diff(self.along)[chord]

        heights = np.full(len(points), self.heights[0])
        if np.ptp(self.heights):
            gaps = np.maximum(np.abs(chords), 1e-3 * step)
            own = np.append(0, np.cumsum(gaps))
            heights = Profile.pchip(own, self.heights)(own[chord] + share * gaps[chord])
        return replace(self, points=points, heights=heights, along=along)

    def _sagittas(self) -> Array:
        """How far left of each chord the line would run, were it as curved as the gentler end."""
        chords = chords_around(self.points, self.closed)
        lengths = np.abs(chords)
        curvature = 2 * turns(chords) / np.maximum(lengths[1:] + lengths[:-1], 1e-12)
        if not self.closed and len(curvature) > 2:
            curvature[[0, -1]] = curvature[[1, -2]]
        before, after = curvature[:-1], curvature[1:]
        gentler = np.clip(0, np.minimum(before, after), np.maximum(before, after))
        # A chord far longer than its neighbours is a straight, for which no points were needed.
        curved = np.minimum(lengths[1:-1], 2 * np.maximum(lengths[:-2], lengths[2:]))
        return np.asarray(-gentler * curved**2 / 8)

    def _within(self, at: Array) -> Array:
        return self.along[0] + (at - self.along[0]) % self.length if self.closed else at


def distinct(given: Waypoints) -> Waypoints:
    kept = given[np.flatnonzero(np.abs(np.diff(given.points, prepend=np.inf)) > _SAME_POINT_M)]
    if (count := len(kept.points)) < FEWEST_POINTS:
        found = f"it ends here, after {count} distinct points"
        raise given.error(-1, f"{found}. Give at least {FEWEST_POINTS}.")
    return kept


def chords_around(points: Points, closed: bool) -> Points:
    """The chord into each point, and last the one out of the last point."""
    chords = np.diff(points)
    first, last = chords[:1], chords[-1:]
    return np.concatenate([last, chords, first] if closed else [first, chords, last])


def distances(points: Points) -> Array:
    return np.append(0.0, np.cumsum(np.abs(np.diff(points))))


def unit(vectors: Points) -> Points:
    return np.asarray(vectors * (1 / np.maximum(np.abs(vectors), 1e-100)))


def turns(chords: Points) -> Array:
    """The angle from each chord to the next, positive left."""
    return np.asarray(np.angle(chords[1:] * chords[:-1].conj()))


def nearest_shares(points: Points, starts: Points, chords: Points) -> Array:
    """How far along each chord, from 0 to 1, it comes nearest to its point."""
    squares = np.maximum(np.abs(chords) ** 2, 1e-100)
    return np.asarray(np.clip(((points - starts) * chords.conj()).real / squares, 0, 1))
