"""Collocation on the interval from 0 to 1: the twin of `runtime/lap/collocation.c`."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from generator.common.arrays import Array


@dataclass(frozen=True, eq=False)
class Scheme:
    """A state is the polynomial through its values at `supports`: 0 and the collocation points.

    Those values, times derivative[j], give its derivative at point j; times `end`, its value at 1.
    An algebraic variable is the polynomial through its values at `points`, and a control through
    those at `control_supports`.
    """

    supports: Array
    weights: Array
    derivative: Array
    end: Array
    control_supports: Array

    @property
    def points(self) -> Array:
        return self.supports[1:]

    @cached_property
    def control_at(self) -> Array:
        """Turns a control's values into those at the points."""
        return lagrange(self.control_supports, self.points)

    @cached_property
    def control_weights(self) -> Array:
        return self.weights @ self.control_at

    @cached_property
    def control_fit(self) -> Array:
        """The reverse of `control_at`, by least squares."""
        weighted = self.control_at.T * self.weights
        return np.asarray(np.linalg.solve(weighted @ self.control_at, weighted))

    def stations(self, nodes: Array) -> Array:
        """A row for each interval: its first node and its points, all short of its far node."""
        stations = nodes[:-1, None] + np.diff(nodes)[:, None] * self.supports
        return np.where(self.supports < 1, stations, np.nextafter(nodes[1:, None], -np.inf))

    def integral(self, at: Array) -> Array:
        """Rows that turn an integrand at the points into its integral from 0 to `at`."""
        basis = lagrange(self.points, at[:, None] * self.points)
        return np.asarray(at[:, None] * (self.weights @ basis))


@cache
def scheme(degree: int, radau: bool) -> Scheme:
    roots, weights = (_radau if radau else legendre.leggauss)(degree)
    supports = np.concatenate([[0.0], (roots + 1) / 2])
    differences = supports[:, None] - supports + np.eye(degree + 1)
    products = differences.prod(axis=1)
    derivative = products[:, None] / products / differences
    derivative -= np.diag(derivative.sum(axis=1))
    controls = np.array([0.0, 1.0]) if radau else supports[1:]
    end = lagrange(supports, np.array(1.0))
    return Scheme(supports, weights / 2, derivative[1:], end, controls)


def _radau(degree: int) -> tuple[Array, Array]:
    """Points and weights from -1 to 1."""
    lower = legendre.Legendre.basis(degree - 1)
    roots = np.append((legendre.Legendre.basis(degree) - lower).roots()[:-1], 1.0)
    return roots, (1 + roots) / (degree * lower(roots)) ** 2


def lagrange(supports: Array, at: Array) -> Array:
    """The Lagrange basis of `supports`, along a new last axis."""
    itself = np.eye(len(supports), dtype=bool)
    factors = (at[..., None, None] - supports) / (supports[:, None] - supports + itself)
    return np.asarray(np.where(itself, 1.0, factors).prod(axis=-1))
