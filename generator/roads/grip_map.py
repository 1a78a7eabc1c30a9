"""Friction that varies across a road as well as along it, on a grid of stations and offsets."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from generator.common.arrays import Array, Indices
from generator.common.lookup import LookupTable

WIDEST_ROUNDING = 0.5  # The grid is smoothed already, and has no corner worth keeping.
_RUN_ON_M = 20  # How far the grid goes on past a road's ends, for the wheels ahead and behind.


@dataclass(frozen=True, eq=False)
class GripMap:
    """The friction at a node is the car's own times `factors`, plus `fixed`.

    Both have a row for each station. A scenario's road has it all in `factors`, so that whatever
    scales the car's friction later, as a controller's share of it does, scales the whole map.
    """

    stations: Array
    offsets: Array
    factors: Array
    fixed: Array | None = None

    def for_car(self, mu: float) -> Self:
        if self.fixed is None:
            return self
        return replace(self, factors=self.factors + self.fixed / mu, fixed=None)

    @cached_property
    def table(self) -> LookupTable:
        """As the equations read it."""
        axes = self.stations, self.offsets
        return LookupTable(axes, self.factors[..., None], rounding=WIDEST_ROUNDING)

    def __call__(self, s: Array, offset: Array) -> Array:
        """The factors, joined by straight lines, and level beyond the grid."""
        (row, ahead), (column, left) = _cell(self.stations, s), _cell(self.offsets, offset)
        near, far = (
            self.factors[at, column] * (1 - left) + self.factors[at, column + 1] * left
            for at in (row, row + 1)
        )
        return np.asarray(near * (1 - ahead) + far * ahead)

    def between(self, start: float, end: float, lap: tuple[float, float] | None) -> Self:
        """That stretch, with s counted from `start`. It may run through the ends of a `lap`."""
        rows, s = np.arange(len(self.stations)), self.stations
        if lap:
            length = lap[1] - lap[0]
            own = rows[(s > lap[0] - 1e-9 * length) & (s < lap[1] - 1e-9 * length)]
            rows, s = np.tile(own, 4), (s[own] + length * np.arange(-1, 3)[:, None]).ravel()
        first, last = s.searchsorted([start - _RUN_ON_M, end + _RUN_ON_M])
        kept = slice(max(first - 1, 0), last + 1)
        return self._of(rows[kept], s[kept] - start, slice(None), self.offsets)

    def reversed(self, end: float) -> Self:
        back = slice(None, None, -1)
        return self._of(back, end - self.stations[back], back, -self.offsets[back])

    def coarsened(self, tolerance: float) -> Self:
        """An even grid, halved each way for as long as no value moves by this share."""
        both = self._both
        rows, columns = (
            slice(None, None, _longest_stride(each, tolerance * both.sum(axis=0).min()))
            for each in (both.swapaxes(0, 1), both.swapaxes(0, 2))
        )
        return self._of(rows, self.stations[rows], columns, self.offsets[columns])

    def thinned(self) -> Self:
        """Without the rows and columns deep inside stretches where nothing changes."""
        both = self._both
        rows = _near_changes(np.abs(np.diff(both, axis=1)).max(axis=(0, 2)))
        columns = _near_changes(np.abs(np.diff(both, axis=2)).max(axis=(0, 1)))
        return self._of(rows, self.stations[rows], columns, self.offsets[columns])

    @property
    def _both(self) -> Array:
        return np.array([self.factors] if self.fixed is None else [self.factors, self.fixed])

    def _of(
        self, rows: Indices | slice, stations: Array, columns: Indices | slice, offsets: Array
    ) -> Self:
        fixed = None if self.fixed is None else self.fixed[rows][:, columns]
        return type(self)(stations, offsets, self.factors[rows][:, columns], fixed)


def _cell(nodes: Array, at: Array) -> tuple[Indices, Array]:
    place = np.interp(at, nodes, np.arange(len(nodes)))
    first = np.minimum(place.astype(np.intp), len(nodes) - 2)
    return first, place - first


def _longest_stride(values: Array, tolerance: float) -> int:
    """Along the first axis. Each halving's error is about four times the last one's."""
    stride = 1
    while len(values) % 2 and len(values) > 2:
        values, dropped = values[::2], values[1::2]
        if np.abs((values[1:] + values[:-1]) / 2 - dropped).max() > tolerance:
            break
        stride *= 2
    return stride


def _near_changes(changes: Array) -> Indices:
    """The nodes within two steps of a change or an end, so that the grid is even around each."""
    return np.flatnonzero(
        np.convolve(np.pad(changes > 0, 2, constant_values=1), np.ones(4), "valid")
    )
