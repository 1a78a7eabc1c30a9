"""Finds the nearest of a map's cells, with NumPy alone: SciPy takes longer to import."""

from itertools import product

import numpy as np

from generator.common.arrays import Array, Indices, Points, median

_PROBES = 7


def spacing_of(centres: Points) -> float:
    """The usual distance from a cell to its neighbour, or 0 if there is none."""
    probes = centres[np.linspace(0, len(centres) - 1, _PROBES + 2).astype(np.intp)[1:-1]]
    squares = ((centres.real - at.real) ** 2 + (centres.imag - at.imag) ** 2 for at in probes)
    nearest = median(np.array([each.min(where=each > 0, initial=np.inf) for each in squares]))
    return float(np.sqrt(nearest)) if np.isfinite(nearest) else 0.0


def nearest_cells(centres: Points, points: Points, spacing: float, reach: float) -> Indices:
    """For each point its cell's index, or -1 if none is within `reach`.

    The cells are sorted into squares of their spacing, which is exact for a regular map. Points
    in an empty square look in those around it, and then in ever larger ones.
    """
    side = max(spacing, reach / 1024)
    corner = centres[0] - side * (0.5 + 0.5j)
    centres, points = centres - corner, points - corner
    found = _Squares(centres, side).cell_in(points)
    while len(lost := np.flatnonzero(found < 0)) and side < 2 * reach:
        squares, at = _Squares(centres, side), points[lost]
        best, least = found[lost], np.full(len(lost), reach)
        for east, north in product((-1, 0, 1), repeat=2):
            cells = squares.cell_in(at + side * complex(east, north))
            gaps = np.where(cells < 0, np.inf, np.abs(centres[cells] - at))
            best, least = np.where(gaps < least, cells, best), np.minimum(gaps, least)
        found[lost], side = best, 2 * side
    return found


class _Squares:
    """One cell stands for all those in a square."""

    def __init__(self, centres: Points, side: float) -> None:
        self._side = side
        keys = self._keys_of(centres)
        self._order = np.argsort(keys, kind="stable")  # Quick, as maps come in order.
        self._keys = keys[self._order]

    def cell_in(self, points: Points) -> Indices:
        keys = self._keys_of(points)
        at = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        return np.where(self._keys[at] == keys, self._order[at], -1)

    def _keys_of(self, points: Points) -> Array:
        return np.asarray(
            np.floor(points.real / self._side) * 2**26 + np.floor(points.imag / self._side)
        )
