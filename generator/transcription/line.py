"""A line on one mesh, in NumPy: the interpreted twin of `runtime/line.c` and `report.c`."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from casadi import Function

from generator.arrays import Array
from generator.transcription.collocation import lagrange
from generator.transcription.mesh import Mesh
from generator.transcription.nlp import Indices, Nlp, evaluate


@dataclass(frozen=True, eq=False)
class Line:
    nlp: Nlp
    variables: Array
    bound_multipliers: Array
    row_multipliers: Array

    def at(self, s: Array) -> Array:
        """A point's variables at each station, from the collocation polynomials."""
        interval, share = self._locate(s)
        scheme, states = self.nlp.scheme, self.nlp.setup.states
        nodes = self.variables[self.nlp.interval_index[interval]]
        return np.hstack(
            [
                np.einsum("sn,snv->sv", lagrange(scheme.nodes, share), nodes[:, :, :states]),
                np.einsum("sn,snv->sv", lagrange(scheme.points, share), nodes[:, 1:, states:]),
            ]
        )

    def transfer(self, target: Nlp) -> "Line":
        """This line on another mesh. Multipliers go as densities, joined by straight lines."""
        source, states = self.nlp, self.nlp.setup.states
        if _same_mesh(target.mesh, source.mesh):
            return replace(self, nlp=target)

        def spread(density: Array, s: Array) -> Array:
            return np.column_stack([np.interp(s, source.point_stations, d) for d in density.T])

        variables = target.pack(self.at(target.stations))
        bounds = np.zeros_like(variables)
        density = self.bound_multipliers[source.point_index] / source.point_lengths[:, None]
        bounds[target.point_index] = (
            spread(density, target.point_stations) * target.point_lengths[:, None]
        )
        density = source.point_rows(self.row_multipliers) / _row_measure(source)
        rows = target.pack_rows(
            self.row_multipliers[: len(source.setup.fixed)],
            spread(density, target.point_stations) * _row_measure(target),
            spread(density[:, :states], target.mesh.edges[1:]),
        )
        return Line(target, variables, bounds, rows)

    @property
    def lap_time(self) -> float:
        return float(self._pace.ravel() @ self.nlp.point_lengths)

    def columns(self, s: Array) -> dict[str, Array]:
        scheme, steps = self.nlp.scheme, np.diff(self.nlp.mesh.edges)
        interval, share = self._locate(s)
        at_edges = np.concatenate([[0], np.cumsum(steps * (self._pace @ scheme.weights))])
        within = steps[interval] * (scheme.integral(share) * self._pace[interval]).sum(axis=1)
        columns = self._evaluate(self.nlp.setup.functions.report, self.at(s), s)
        table = [at_edges[interval] + within, s, *columns.T]
        return dict(zip(self.nlp.setup.functions.column_names, table, strict=True))

    @cached_property
    def _pace(self) -> Array:
        """Seconds per metre, by interval and Gauss point."""
        nlp = self.nlp
        variables = self.variables[nlp.point_index]
        pace = self._evaluate(nlp.setup.functions.pace, variables, nlp.point_stations)
        return pace.reshape(nlp.mesh.intervals, -1)

    def _evaluate(self, function: Function, variables: Array, s: Array) -> Array:
        setup = self.nlp.setup
        return evaluate(function, variables, setup.road.sample(s), setup.car)[0]

    def _locate(self, s: Array) -> tuple[Indices, Array]:
        edges = self.nlp.mesh.edges
        interval = np.searchsorted(edges[1:-1], s, side="right")
        return interval, (s - edges[interval]) / np.diff(edges)[interval]


def _same_mesh(a: Mesh, b: Mesh) -> bool:
    """To within rounding, as the edges of a line saved on another CPU differ in their last bits."""
    if (a.intervals, a.degree) != (b.intervals, b.degree):
        return False
    return bool(np.abs(a.edges - b.edges).max() <= 1e-9 * np.ptp(a.edges))


def _row_measure(nlp: Nlp) -> Array:
    """What a density is multiplied by to give the multiplier of each of a point's rows."""
    weights = np.tile(nlp.scheme.weights, nlp.mesh.intervals)
    counts = [nlp.setup.states, len(nlp.setup.limits)]
    return np.repeat(np.column_stack([weights, nlp.point_lengths]), counts, axis=1)
