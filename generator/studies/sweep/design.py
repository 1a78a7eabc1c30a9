"""A sweep's cases: their numbers, their values, and an order in which each follows a neighbour."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.studies.sweep.axes import Axis, check_size

Cases = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Design:
    """Every combination of its factors. Each axis is one, except that sampled axes share theirs.

    Cases are numbered from 0, with the last factor running fastest. Those that differ only in
    continuous axes belong to one variant, and may start from each other's trajectories.
    """

    axes: Sequence[Axis]

    @classmethod
    def of(cls, axes: Sequence[Axis], samples: int | None, seed: int) -> Self:
        _check_sampling([axis.key for axis in axes if axis.sampled], samples, seed)
        count = prod(len(axis.values) for axis in axes if not axis.sampled) * (samples or 1)
        check_size(" × ".join(axis.key for axis in axes), count)
        bits = np.random.PCG64(seed)
        return cls([a.spread(_stratified(bits, samples or 0)) if a.sampled else a for a in axes])

    @property
    def keys(self) -> list[str]:
        return [axis.key for axis in self.axes]

    @cached_property
    def factors(self) -> list[int]:
        """Each axis's."""
        owners = [None if axis.sampled else axis.key for axis in self.axes]
        return list(map(list(dict.fromkeys(owners)).index, owners))

    @cached_property
    def shape(self) -> list[int]:
        return [len(self._axes_of(f)[0].values) for f in dict.fromkeys(self.factors)]

    @cached_property
    def count(self) -> int:
        return prod(self.shape)

    @cached_property
    def paths(self) -> Cases:
        """A row for each variant: its cases, so that one factor at a time changes, by one step."""
        continuous = [f for f in range(len(self.shape)) if self._axes_of(f)[0].continuous]
        firsts = self._walk([f for f in range(len(self.shape)) if f not in continuous], turn=False)
        # Most moves are along the last, so that is the one with the smallest steps.
        continuous.sort(key=self._step, reverse=True)
        return np.add.outer(firsts, self._walk(continuous, turn=True))

    def indices(self, cases: Any) -> list[tuple[Axis, Any]]:
        """Each axis, with the index of the value of a case, or of each of an array of them."""
        pairs = zip(self.axes, self.factors, strict=True)
        return [(axis, cases // prod(self.shape[f + 1 :]) % self.shape[f]) for axis, f in pairs]

    def values(self, case: int, *, continuous: bool) -> dict[str, Any]:
        return {a.key: a.value(i) for a, i in self.indices(case) if a.continuous == continuous}

    def labels(self, cases: Any) -> dict[str, Any]:
        return {axis.key: axis.labels[i] for axis, i in self.indices(cases)}

    def rounded(self, keys: Collection[str]) -> "Design":
        pairs = zip(self.axes, map(self.factors.count, self.factors), strict=True)
        return Design([a.rounded(distinct=n == 1) if a.key in keys else a for a, n in pairs])

    def _axes_of(self, factor: int) -> list[Axis]:
        return [axis for axis, f in zip(self.axes, self.factors, strict=True) if f == factor]

    def _columns(self, factor: int) -> list[Array]:
        return [np.asarray(axis.values) for axis in self._axes_of(factor) if axis.numeric]

    def _walk(self, factors: list[int], *, turn: bool) -> Cases:
        cases = np.zeros(1, np.int64)
        for factor in factors:
            columns = self._columns(factor)
            order = _serpentine(columns) if columns else np.arange(self.shape[factor])
            steps = np.tile(order * prod(self.shape[factor + 1 :]), (len(cases), 1))
            if turn:
                steps[1::2] = steps[1::2, ::-1]
            cases = (cases[:, None] + steps).ravel()
        return cases

    def _step(self, factor: int) -> float:
        """As a share of the values' size."""
        columns = self._columns(factor)
        if not columns:
            return np.inf
        spread = max(np.ptp(column) / (np.abs(column).max() or 1) for column in columns)
        return float(spread / self.shape[factor] ** (1 / len(columns)))


def _check_sampling(ranged: Sequence[str], samples: int | None, seed: int) -> None:
    if ranged and samples is None:
        raise InputError(
            f"{ranged[0]}: the range has no count. Give FROM:TO:COUNT, or sample it with --samples."
        )
    if samples is not None and not ranged:
        raise InputError("--samples has no range to sample. Vary a key as FROM:TO, with no count.")
    if samples is not None:
        check_whole("samples", samples, 1)
    check_whole("seed", seed, 0)


def check_whole(name: str, number: object, least: int) -> None:
    if not isinstance(number, Integral) or int(number) < least:
        raise InputError(f"--{name} is {number!r:.60}. Give a whole number from {least}.")


def _stratified(bits: "np.random.PCG64", samples: int) -> Array:
    """One share in each of `samples` equal strata of 0 to 1: a column of a Latin hypercube."""
    # NumPy keeps a bit generator's raw stream the same in every release, but not what it draws.
    strata = np.argsort(bits.random_raw(samples), kind="stable")
    return (strata + (bits.random_raw(samples) >> np.uint64(11)) / 2**53) / samples


def _serpentine(columns: Sequence[Array]) -> Cases:
    """A short way through scattered points: to and fro along strips, as a field is ploughed."""
    count = len(columns[0])
    strips = max(1, round((count / 3) ** (1 / len(columns))))
    strip = np.zeros(count, np.int64)
    for column in columns[:-1]:
        across = np.argsort(np.argsort(column, kind="stable")) * strips // count
        strip = strip * strips + np.where(strip % 2, strips - 1 - across, across)
    return np.lexsort((np.where(strip % 2, -columns[-1], columns[-1]), strip))
