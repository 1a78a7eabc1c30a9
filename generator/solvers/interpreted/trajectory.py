"""A trajectory on one mesh, in NumPy: the twin of `runtime/lap/trajectory.c` and its users."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from casadi import Function

from bindings.solution import stepped_stations
from generator.common.arrays import Array, Indices
from generator.common.evaluation import evaluate
from generator.solvers.interpreted.collocation import lagrange
from generator.solvers.interpreted.nlp import Nlp
from generator.transcription.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Trajectory:
    nlp: Nlp
    variables: Array
    bound_multipliers: Array
    row_multipliers: Array

    def at(self, s: Array) -> Array:
        """A point's variables at each station, from the collocation polynomials."""
        interval, share = self.locate(s)
        nlp, scheme = self.nlp, self.nlp.scheme
        parts = [
            np.einsum("sn,snv->sv", lagrange(supports, share), self.variables[index[interval]])
            for supports, index in (
                (scheme.supports, nlp.state_index),
                (scheme.points, nlp.algebraic_index),
                (scheme.control_supports, nlp.control_index),
            )
        ]
        return np.hstack(parts)

    @property
    def bound_densities(self) -> Array:
        """The multipliers of the bounds of each point's variables, for each metre."""
        nlp, scheme = self.nlp, self.nlp.scheme
        held = self.bound_multipliers[nlp.bounded_index] / scheme.weights[:, None]
        controls = self.bound_multipliers[nlp.control_index] / scheme.control_weights[:, None]
        both = np.concatenate([held, scheme.control_at @ controls], axis=2)
        return (both / np.diff(nlp.mesh.nodes)[:, None, None]).reshape(-1, nlp.setup.width)

    def transfer(self, target: Nlp) -> "Trajectory":
        """On another mesh. Multipliers go as densities, joined by straight lines."""
        source, states, scheme = self.nlp, self.nlp.setup.states, target.scheme
        if _same_mesh(target.mesh, source.mesh):
            return replace(self, nlp=target)

        def spread(density: Array, s: Array) -> Array:
            return np.column_stack([np.interp(s, source.point_stations, d) for d in density.T])

        held = source.setup.first_control
        by_support = self.at(target.stations)
        variables = target.pack(by_support)
        by_point = by_support[:-1].reshape(target.interval_index.shape)[:, 1:]
        variables[target.control_index] = scheme.control_fit @ by_point[..., held:]

        bounds = np.zeros_like(variables)
        density = spread(self.bound_densities, target.point_stations).reshape(by_point.shape)
        density *= np.diff(target.mesh.nodes)[:, None, None]
        bounds[target.bounded_index] = density[..., :held] * scheme.weights[:, None]
        fitted = scheme.control_fit @ density[..., held:]
        bounds[target.control_index] = fitted * scheme.control_weights[:, None]

        density = source.point_rows(self.row_multipliers) / _row_measure(source)
        rows, places = np.zeros(target.row_count), target.support_rows
        fixed = len(source.setup.fixed)
        rows[:fixed] = self.row_multipliers[:fixed]
        at_points = spread(density, target.point_stations)
        rows[places[target.is_point]] = at_points * _row_measure(target)
        continuity = places[~target.is_point][1:, :states]
        rows[continuity] = -spread(density[:, :states], target.mesh.nodes[1:])
        return Trajectory(target, variables, bounds, rows)

    @property
    def lap_time(self) -> float:
        return float(self._pace.ravel() @ self.nlp.point_lengths)

    def columns(self, step: float | None) -> dict[str, Array]:
        """Rows lie `step` metres apart, or else on the mesh's nodes and points."""
        s = self.nlp.stations[~self.nlp.repeats_node]
        s = s if step is None else stepped_stations(s[0], s[-1], step)
        functions = self.nlp.setup.functions
        columns = self._evaluate(functions.report, self.at(s), s)
        integrands = self._at_points(functions.integrands) if functions.model.totals else ()
        totals = (self._integral(each, s) for each in integrands)
        table = [self._integral(self._pace, s), s, *columns.T, *totals]
        return dict(zip(functions.column_names, table, strict=True))

    @cached_property
    def _pace(self) -> Array:
        """Seconds per metre, by interval and point."""
        return np.asarray(self._at_points(self.nlp.setup.functions.pace)[0])

    def _at_points(self, function: Function) -> Array:
        """By result, interval and point."""
        nlp = self.nlp
        values = self._evaluate(function, nlp.at_points(self.variables), nlp.point_stations)
        return values.T.reshape(-1, nlp.mesh.intervals, nlp.mesh.degree)

    def _integral(self, per_metre: Array, s: Array) -> Array:
        scheme, steps = self.nlp.scheme, np.diff(self.nlp.mesh.nodes)
        interval, share = self.locate(s)
        at_nodes = np.concatenate([[0], np.cumsum(steps * (per_metre @ scheme.weights))])
        within = steps[interval] * (scheme.integral(share) * per_metre[interval]).sum(axis=1)
        return np.asarray(at_nodes[interval] + within)

    def _evaluate(self, function: Function, variables: Array, s: Array) -> Array:
        setup = self.nlp.setup
        return evaluate(function, variables, setup.road.profiles_at(s), setup.car)[0]

    def locate(self, s: Array) -> tuple[Indices, Array]:
        """Each station's interval, and its share of that."""
        nodes = self.nlp.mesh.nodes
        interval = np.searchsorted(nodes[1:-1], s, side="right")
        return interval, (s - nodes[interval]) / np.diff(nodes)[interval]


def _same_mesh(a: Mesh, b: Mesh) -> bool:
    """To within rounding, as a mesh saved on another CPU differs in its last bits."""
    rounding = 1e-9 * np.ptp(a.nodes)
    return a.numbers == b.numbers and bool(np.abs(a.nodes - b.nodes).max() <= rounding)


def _row_measure(nlp: Nlp) -> Array:
    """What a density is multiplied by to give the multiplier of each of a point's rows."""
    weights = np.tile(nlp.scheme.weights, nlp.mesh.intervals)
    counts = [nlp.setup.states, len(nlp.setup.constraints)]
    return np.repeat(np.column_stack([weights, nlp.point_lengths]), counts, axis=1)
