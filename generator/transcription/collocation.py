"""Gauss-Legendre collocation on the interval from 0 to 1."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from generator.arrays import Array

MAX_DEGREE = 9


@dataclass(frozen=True, eq=False)
class Scheme:
    """A state is the polynomial through its values at `nodes`: 0 and then the Gauss points.

    Those values, times derivative[j], give its slope at Gauss point j; times `end`, its value at 1.
    """

    nodes: Array
    weights: Array
    derivative: Array
    end: Array

    @property
    def points(self) -> Array:
        return self.nodes[1:]

    def stations(self, edges: Array) -> Array:
        """A row for each interval: its first edge and its Gauss points."""
        return np.asarray(edges[:-1, None] + np.diff(edges)[:, None] * self.nodes)

    def integral(self, at: Array) -> Array:
        """Rows that turn an integrand at the Gauss points into its integral from 0 to `at`."""
        return np.asarray(
            at[:, None] * (self.weights @ lagrange(self.points, at[:, None] * self.points))
        )


@cache
def scheme(degree: int) -> Scheme:
    roots, weights = legendre.leggauss(degree)
    nodes = np.concatenate([[0.0], (roots + 1) / 2])
    gaps = nodes[:, None] - nodes + np.eye(degree + 1)
    products = gaps.prod(axis=1)
    derivative = products[:, None] / products / gaps
    derivative -= np.diag(derivative.sum(axis=1))
    return Scheme(nodes, weights / 2, derivative[1:], lagrange(nodes, np.array(1.0)))


def lagrange(nodes: Array, at: Array) -> Array:
    """The Lagrange basis of `nodes`, along a new last axis."""
    itself = np.eye(len(nodes), dtype=bool)
    factors = (at[..., None, None] - nodes) / (nodes[:, None] - nodes + itself)
    return np.asarray(np.where(itself, 1.0, factors).prod(axis=-1))
