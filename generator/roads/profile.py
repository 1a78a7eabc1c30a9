"""Piecewise polynomials in the station s.

SciPy has these too, but importing its interpolation package takes longer than many solves.
"""

from dataclasses import dataclass
from math import comb, perm
from typing import Self

import numpy as np

from generator.common.arrays import Array

_SLIVER = 1e-9  # Of a stretch: a piece so short comes from rounding.


@dataclass(frozen=True, eq=False)
class Profile:
    """Piece i is the sum over k of coefficients[i, k] * (s - breaks[i])**k."""

    breaks: Array
    coefficients: Array

    def __call__(self, s: Array, derivative: int = 0) -> Array:
        """At a break, the piece that starts there answers."""
        inner, powers = self.breaks[1:-1], range(derivative, self.coefficients.shape[1])
        value = np.zeros(np.shape(s))
        if not powers:
            return value
        piece = inner.searchsorted(s, side="right") if len(inner) else 0
        along = s - self.breaks.take(piece) if len(powers) > 1 else 0
        rows = self.coefficients.take(piece, axis=0)
        for power in reversed(powers):
            if power < powers[-1]:
                value *= along
            value += perm(power, derivative) * rows[..., power] if derivative else rows[..., power]
        return value

    @property
    def is_zero(self) -> bool:
        return not self.coefficients.any()

    @classmethod
    def constant(cls, start: float, end: float, value: float) -> Self:
        return cls(np.array([start, end], dtype=float), np.array([[value]], dtype=float))

    @classmethod
    def linear(cls, s: Array, values: Array) -> Self:
        return cls(s, np.column_stack([values[:-1], np.diff(values) / np.diff(s)]))

    @classmethod
    def pchip(cls, s: Array, values: Array, closed: bool = False) -> Self:
        """The cubic of Fritsch and Butland, which never overshoots its data.

        If it is `closed`, the last value repeats the first, and the derivatives there agree too.
        """
        step, secant = np.diff(s), np.diff(values) / np.diff(s)
        if closed:
            return cls.hermite(s, values, _means(*(np.pad(a, 1, "wrap") for a in (step, secant))))
        if len(s) == 2:
            return cls.linear(s, values)
        first, last = _end_derivative(step, secant), _end_derivative(step[::-1], secant[::-1])
        return cls.hermite(s, values, np.concatenate([[first], _means(step, secant), [last]]))

    @classmethod
    def hermite(cls, s: Array, values: Array, rate: Array) -> Self:
        step = np.diff(s)
        secant = np.diff(values) / step
        quadratic = (3 * secant - 2 * rate[:-1] - rate[1:]) / step
        cubic = (rate[:-1] + rate[1:] - 2 * secant) / step**2
        return cls(s, np.column_stack([values[:-1], rate[:-1], quadratic, cubic]))

    @classmethod
    def quintic(cls, s: Array, values: Array, first: Array, second: Array) -> Self:
        """Through values with given first and second derivatives."""
        step = np.diff(s)
        # What the parabola from each piece's start misses at its end.
        value = (np.diff(values) / step - first[:-1]) / step - second[:-1] / 2
        rate, bend = np.diff(first) / step - second[:-1], np.diff(second) / 2
        higher = [
            (10 * value - 4 * rate + bend) / step,
            (-15 * value + 7 * rate - 2 * bend) / step**2,
            (6 * value - 3 * rate + bend) / step**3,
        ]
        return cls(s, np.column_stack([values[:-1], first[:-1], second[:-1] / 2, *higher]))

    def between(self, start: float, end: float) -> Self:
        """That stretch, with s counted from `start`."""
        margin = _SLIVER * (end - start)
        inner = self.breaks[1:-1]
        starts = np.append(start, inner[(inner > start + margin) & (inner < end - margin)])
        piece = np.searchsorted(inner, starts + margin, side="right")
        coefficients = _shifted(self.coefficients[piece], starts - self.breaks[piece])
        return type(self)(np.append(starts, end) - start, coefficients)

    def followed_by(self, other: Self) -> Self:
        later = other.breaks[1:] - other.breaks[0] + self.breaks[-1]
        coefficients = np.concatenate([self.coefficients, other.coefficients])
        return type(self)(np.append(self.breaks, later), coefficients)

    def reversed(self) -> Self:
        """With s counted back from the last break."""
        at_ends = _shifted(self.coefficients, np.diff(self.breaks))
        signs = (-1.0) ** np.arange(at_ends.shape[1])
        return type(self)(self.breaks[-1] - self.breaks[::-1], at_ends[::-1] * signs)

    def scaled(self, factor: float, plus: float) -> Self:
        coefficients = factor * self.coefficients
        coefficients[:, 0] += plus
        return type(self)(self.breaks, coefficients)


def _shifted(coefficients: Array, by: Array) -> Array:
    """The same polynomials, each about a point that lies so much further on."""
    shifted = np.zeros_like(coefficients)
    for power in range(coefficients.shape[1]):
        for lower in range(power + 1):
            shifted[:, lower] += comb(power, lower) * coefficients[:, power] * by ** (power - lower)
    return shifted


def _means(step: Array, secant: Array) -> Array:
    """The weighted harmonic mean of each two secants, or 0 where their signs differ."""
    before, after = secant[:-1], secant[1:]
    weight_before, weight_after = 2 * step[1:] + step[:-1], step[1:] + 2 * step[:-1]
    top = (weight_before + weight_after) * before * after
    bottom = weight_before * after + weight_after * before
    return np.asarray(np.divide(top, bottom, out=np.zeros_like(top), where=before * after > 0))


def _end_derivative(step: Array, secant: Array) -> float:
    rate = ((2 * step[0] + step[1]) * secant[0] - step[0] * secant[1]) / (step[0] + step[1])
    if np.sign(rate) != np.sign(secant[0]):
        return 0.0
    return float(np.sign(rate) * min(abs(rate), 3 * abs(secant[0])))
