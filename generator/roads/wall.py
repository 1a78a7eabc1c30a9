"""An edge as points that straight lines join."""

from typing import NamedTuple, Self

import numpy as np

from generator.common.arrays import Array, runs


class Wall(NamedTuple):
    """`points` has a row of x, y and z for each of the `stations`, which never fall.

    A lap does not repeat its first point.
    """

    stations: Array
    points: Array

    def between(self, start: float, end: float, lap: float | None) -> Self:
        """That stretch, with s counted from `start`. `lap` is the length of a closed road."""
        s, points = self
        if lap:
            s, points = np.concatenate([s + n * lap for n in range(-1, 3)]), np.tile(points, (4, 1))
        inner = (s > start) & (s < end)
        first, last = np.array([np.interp([start, end], s, axis) for axis in points.T]).T
        stations = np.concatenate([[start], s[inner], [end]]) - start
        return type(self)(stations, np.vstack([first, points[inner], last]))

    def subdivided(self, longest: float, lap: float | None) -> Self:
        """With points added on each chord that spans more stations than `longest`."""
        rows = np.column_stack(self)
        ends = np.vstack([rows[1:], rows[0] + [lap, 0, 0, 0] if lap else rows[-1]])
        parts = 1 + ((ends - rows)[:, 0] / longest).astype(np.intp)
        chord, rank = runs(parts)
        rows = rows[chord] + (ends - rows)[chord] * (rank / parts[chord])[:, None]
        if lap:
            past = rows[:, 0] > lap
            rows[past, 0] -= lap
            rows = np.roll(rows, past.sum(), axis=0)
        return type(self)(rows[:, 0], rows[:, 1:])

    def restarted(self, start: float, lap: float) -> Self:
        passed = int(np.searchsorted(self.stations, start))
        stations = np.append(self.stations[passed:], self.stations[:passed] + lap) - start
        return type(self)(stations, np.roll(self.points, -passed, axis=0))

    def reversed(self, end: float) -> Self:
        return type(self)(end - self.stations[::-1], self.points[::-1])
