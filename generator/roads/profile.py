"""Piecewise polynomials in the station s.

SciPy has these too, but importing its interpolation package takes longer than many solves.
"""

from dataclasses import dataclass
from math import perm
from typing import Self

import numpy as np

from generator.arrays import Array


@dataclass(frozen=True, eq=False)
class Profile:
    """Piece i is the sum over k of coefficients[i, k] * (s - breaks[i])**k."""

    breaks: Array
    coefficients: Array

    def __call__(self, s: Array, derivative: int = 0) -> Array:
        """At a break, the piece that starts there answers."""
        piece = np.searchsorted(self.breaks[1:-1], s, side="right")
        along, value = s - self.breaks[piece], np.zeros(np.shape(s))
        for power in reversed(range(derivative, self.coefficients.shape[1])):
            value = value * along + perm(power, derivative) * self.coefficients[piece, power]
        return value

    @classmethod
    def constant(cls, start: float, end: float, value: float) -> Self:
        return cls(np.array([start, end]), np.array([[value]]))

    @classmethod
    def linear(cls, s: Array, values: Array) -> Self:
        return cls(s, np.column_stack([values[:-1], np.diff(values) / np.diff(s)]))

    @classmethod
    def pchip(cls, s: Array, values: Array) -> Self:
        """The cubic of Fritsch and Butland, which never overshoots its data."""
        if len(s) == 2:
            return cls.linear(s, values)
        return cls.hermite(s, values, _monotone_slopes(np.diff(s), np.diff(values) / np.diff(s)))

    @classmethod
    def hermite(cls, s: Array, values: Array, slope: Array) -> Self:
        step = np.diff(s)
        secant = np.diff(values) / step
        quadratic = (3 * secant - 2 * slope[:-1] - slope[1:]) / step
        cubic = (slope[:-1] + slope[1:] - 2 * secant) / step**2
        return cls(s, np.column_stack([values[:-1], slope[:-1], quadratic, cubic]))


def _monotone_slopes(step: Array, secant: Array) -> Array:
    before, after = secant[:-1], secant[1:]
    weight_before, weight_after = 2 * step[1:] + step[:-1], step[1:] + 2 * step[:-1]
    harmonic_mean = np.divide(
        (weight_before + weight_after) * before * after,
        weight_before * after + weight_after * before,
        out=np.zeros_like(before),
        where=before * after > 0,
    )
    return np.concatenate(
        [[_end_slope(step, secant)], harmonic_mean, [_end_slope(step[::-1], secant[::-1])]]
    )


def _end_slope(step: Array, secant: Array) -> float:
    slope = ((2 * step[0] + step[1]) * secant[0] - step[0] * secant[1]) / (step[0] + step[1])
    if np.sign(slope) != np.sign(secant[0]):
        return 0.0
    return float(np.sign(slope) * min(abs(slope), 3 * abs(secant[0])))
