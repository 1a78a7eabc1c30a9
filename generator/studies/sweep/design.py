"""A sweep's cases: their numbers, their values, and an order in which each follows a neighbour."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.studies.sweep.axes import Axis, Span, check_size

Cases = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Design:
    """Every combination of its factors. `factors` names each axis's; sampled axes share one.

    Cases are numbered from 0, with the last factor running fastest. Those that differ only in
    gradual axes are a family, and may start from each other's lines.
    """

    axes: tuple[Axis, ...]
    factors: tuple[int, ...]

    @classmethod
    def of(cls, given: Sequence[Axis | Span], samples: int | None, seed: int) -> Self:
        spans = [item for item in given if isinstance(item, Span)]
        _check_sampling(spans, samples, seed)
        lengths = [len(item.values) for item in given if isinstance(item, Axis)]
        check_size(" × ".join(item.key for item in given), prod(lengths) * (samples or 1))
        shares = iter(_hypercube(len(spans), samples or 0, seed))
        axes = [item.at(next(shares)) if isinstance(item, Span) else item for item in given]
        owners = [None if isinstance(item, Span) else item.key for item in given]
        return cls(tuple(axes), tuple(map(list(dict.fromkeys(owners)).index, owners)))

    @property
    def keys(self) -> list[str]:
        return [axis.key for axis in self.axes]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        lengths = {f: len(axis.values) for f, axis in zip(self.factors, self.axes, strict=True)}
        return tuple(lengths.values())

    @cached_property
    def count(self) -> int:
        return prod(self.shape)

    @cached_property
    def _strides(self) -> list[int]:
        return [prod(self.shape[factor + 1 :]) for factor in range(len(self.shape))]

    @cached_property
    def _abrupt(self) -> list[int]:
        return [f for f, axis in zip(self.factors, self.axes, strict=True) if not axis.gradual]

    def places(self, cases: Any) -> list[Any]:
        """For each axis, the index of the value of a case, or of each of an array of them."""
        return [cases // self._strides[f] % self.shape[f] for f in self.factors]

    def values(self, case: int, *, gradual: bool) -> dict[str, Any]:
        pairs = zip(self.axes, self.places(case), strict=True)
        return {axis.key: axis.value(i) for axis, i in pairs if axis.gradual == gradual}

    def labels(self, cases: Any) -> dict[str, Any]:
        pairs = zip(self.axes, self.places(cases), strict=True)
        return {axis.key: axis.labels[i] for axis, i in pairs}

    def family(self, cases: Any) -> Any:
        """A family goes by the number of its first case."""
        strides, shape = self._strides, self.shape
        return sum((cases // strides[f] % shape[f] * strides[f] for f in self._abrupt), 0 * cases)

    def families(self) -> Cases:
        return self._walk({f: np.arange(self.shape[f]) for f in self._abrupt}, turning=False)

    def members(self) -> Cases:
        """A way through the first family that changes one factor at a time, by one step."""
        gradual = [f for f in range(len(self.shape)) if f not in self._abrupt]
        # Most moves are along the last, so that is the one with the smallest steps.
        gradual.sort(key=self._step, reverse=True)
        return self._walk({f: self._order(f) for f in gradual}, turning=True)

    def path(self) -> Cases:
        return np.add.outer(self.families(), self.members()).ravel()

    def rounded(self, keys: Collection[str]) -> Self:
        axes = (
            axis.rounded(distinct=self.factors.count(f) == 1) if axis.key in keys else axis
            for f, axis in zip(self.factors, self.axes, strict=True)
        )
        return replace(self, axes=tuple(axes))

    def _walk(self, orders: dict[int, Cases], *, turning: bool) -> Cases:
        cases = np.zeros(1, np.int64)
        for factor, order in orders.items():
            steps = np.tile(order * self._strides[factor], (len(cases), 1))
            if turning:
                steps[1::2] = steps[1::2, ::-1]
            cases = (cases[:, None] + steps).ravel()
        return cases

    def _columns(self, factor: int) -> list[Array]:
        pairs = zip(self.factors, self.axes, strict=True)
        return [np.asarray(axis.values) for f, axis in pairs if f == factor and axis.numeric]

    def _order(self, factor: int) -> Cases:
        columns = self._columns(factor)
        return _through(columns) if columns else np.arange(self.shape[factor])

    def _step(self, factor: int) -> float:
        """As a share of the values' size."""
        columns = self._columns(factor)
        if not columns:
            return np.inf
        spread = max(np.ptp(column) / (np.abs(column).max() or 1) for column in columns)
        return float(spread / self.shape[factor] ** (1 / len(columns)))


def _check_sampling(spans: Sequence[Span], samples: int | None, seed: int) -> None:
    if spans and samples is None:
        raise InputError(
            f"{spans[0].key}: the range has no count. Give FROM:TO:COUNT, or sample it with "
            "--samples."
        )
    if samples is not None and not spans:
        raise InputError("--samples has no range to sample. Vary a key as FROM:TO, with no count.")
    if samples is not None:
        check_whole("samples", samples, 1)
    check_whole("seed", seed, 0)


def check_whole(name: str, number: object, least: int) -> None:
    if not isinstance(number, Integral) or int(number) < least:
        raise InputError(f"--{name} is {number!r:.60}. Give a whole number from {least}.")


def _hypercube(keys: int, samples: int, seed: int) -> list[Array]:
    """For each key, one share in each of `samples` equal strata of 0 to 1."""
    # NumPy keeps a bit generator's raw stream the same in every release, but not what it draws.
    bits = np.random.PCG64(seed)
    shares = []
    for _ in range(keys):
        strata = np.argsort(bits.random_raw(samples), kind="stable")
        within = (bits.random_raw(samples) >> np.uint64(11)) / 2**53
        shares.append((strata + within) / samples)
    return shares


def _through(columns: Sequence[Array]) -> Cases:
    """A short way through scattered points: to and fro along strips, as a field is ploughed."""
    count = len(columns[0])
    strips = max(1, round((count / 3) ** (1 / len(columns))))
    strip = np.zeros(count, np.int64)
    for column in columns[:-1]:
        across = np.argsort(np.argsort(column, kind="stable")) * strips // count
        strip = strip * strips + np.where(strip % 2, strips - 1 - across, across)
    return np.lexsort((np.where(strip % 2, -columns[-1], columns[-1]), strip))
