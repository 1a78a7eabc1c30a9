"""What a trajectory does between its collocation points: the twin of `runtime/lap/verify.c`."""

from typing import Any

import numpy as np
from casadi import Function

from bindings.solution import Check
from generator.common.arrays import Array
from generator.roads.road import EDGES
from generator.solvers.interpreted.integrator import Rates, integrate
from generator.solvers.interpreted.nlp import Indices
from generator.solvers.interpreted.trajectory import Trajectory

_TOLERANCE = 1e-6
_BROKEN_DEFECT = 1.0
_SAMPLES_PER_POINT, _SAMPLES_PER_RADAU_POINT = 3, 5
_LEAST_DENSITY = 1.5
_MOST_GAPS = 10_000


def verify(trajectory: Trajectory) -> Check:
    nodes, setup = trajectory.nlp.mesh.nodes, trajectory.nlp.setup
    density = max(setup.functions.check_density, trajectory.nlp.mesh.radau * _LEAST_DENSITY)
    wanted = np.ceil(density * (np.diff(nodes) / setup.scales[0]))
    each = _SAMPLES_PER_RADAU_POINT if trajectory.nlp.mesh.radau else _SAMPLES_PER_POINT
    gaps = np.maximum(each * trajectory.nlp.mesh.degree, wanted.clip(max=_MOST_GAPS))
    counts = gaps.astype(int) + 1
    intervals, firsts = np.repeat(np.arange(len(gaps)), counts), np.cumsum(counts) - counts
    s = _stations(
        trajectory, intervals, (np.arange(len(intervals)) - firsts[intervals]) / gaps[intervals]
    )
    variables, samples = trajectory.at(s), setup.road.profiles_at(s)
    lower, upper, beyond = _bounds(trajectory, s, variables, samples)
    (values,) = _Batch(setup.functions.values, len(s), [2])(
        variables, _rows(trajectory, samples), setup.car
    )
    limits = values[:, 1 + setup.states + setup.limits]
    excess = np.hstack(
        [_excess(variables, lower, upper)[:, 1:], _excess(limits, *setup.limit_bounds)]
    )
    names = [variable.name for variable in setup.functions.variables[1:]]
    names += [setup.functions.model.constraints[i].name for i in setup.limits]
    by_interval = (
        np.maximum.reduceat(values, firsts).clip(0) for values in (excess.max(axis=1), beyond)
    )
    table = np.column_stack([nodes[:-1], nodes[1:], _defects(trajectory), *by_interval])
    corners = np.concatenate([getattr(setup.road, name).breaks[1:-1] for name in EDGES])
    if len(s := corners[(corners > nodes[0]) & (corners < nodes[-1])]):
        beyond = _bounds(trajectory, s, trajectory.at(s), setup.road.profiles_at(s))[2]
        np.maximum.at(table[:, -1], np.searchsorted(nodes[1:-1], s, side="right"), beyond)
    worst = names[np.argmax(excess.max(axis=0))] if excess.any() else None
    return Check.of(table, worst, holds=bool((table[:, 2:] / setup.tolerances <= 1).all()))


def _bounds(
    trajectory: Trajectory, s: Array, variables: Array, samples: Array
) -> tuple[Array, Array, Array]:
    """The lower and the upper bounds, and how far the car is past the road's edges."""
    setup = trajectory.nlp.setup
    places = np.column_stack([s - setup.road.start, setup.road.end - s])
    lower, upper = _Batch(setup.functions.bounds, len(s), [1, 2])(
        samples, setup.car, np.zeros(1), places
    )
    return lower, upper, np.maximum(lower - variables, variables - upper)[:, 0] * setup.scales[0]


def _stations(trajectory: Trajectory, intervals: Indices, shares: Array | float) -> Array:
    """Just short of the far edge, as the road may jump there."""
    nodes = trajectory.nlp.mesh.nodes
    s = nodes[intervals] + np.diff(nodes)[intervals] * shares
    return np.asarray(np.minimum(s, np.nextafter(nodes[intervals + 1], -np.inf)))


class _Batch:
    """A point function of `count` points, called on NumPy's own memory, as CasADi's matrices take
    longer to fill than the function does to run. The `shared` arguments serve all points."""

    def __init__(self, function: Function, count: int, shared: list[int]) -> None:
        self._mapped = function.map("batch", "serial", count, shared, [])
        self._buffer: Any
        self._buffer, self._run = self._mapped.buffer()
        self._shapes = [(count, function.numel_out(i)) for i in range(function.n_out())]

    def __call__(self, *arguments: Array) -> list[Array]:
        given = [np.ascontiguousarray(argument) for argument in arguments]
        results = [np.empty(shape) for shape in self._shapes]
        for i, argument in enumerate(given):
            self._buffer.set_arg(i, argument.data)
        for i, result in enumerate(results):
            self._buffer.set_res(i, result.data)
        self._run()
        return results


def _rows(trajectory: Trajectory, samples: Array) -> Array:
    return _Batch(trajectory.nlp.setup.functions.road_sample, len(samples), [])(samples)[0]


def _excess(values: Array, lower: Array, upper: Array) -> Array:
    nearest = np.clip(values, lower, upper)
    return np.asarray(np.abs(values - nearest) / np.maximum(1, np.abs(nearest)))


def _defects(trajectory: Trajectory) -> Array:
    nlp, setup = trajectory.nlp, trajectory.nlp.setup
    at_nodes = trajectory.variables[nlp.support_index[:: nlp.mesh.degree + 1, : setup.states]]

    def rates_of(intervals: Indices, shares: Array) -> Rates:
        s = _stations(trajectory, intervals, shares).ravel()
        controls = trajectory.at(s)[:, setup.states :].reshape(*shares.shape, -1)
        rows = _rows(trajectory, setup.road.profiles_at(s)).reshape(*shares.shape, -1)
        lengths = np.diff(nlp.mesh.nodes)[intervals, None]
        evaluate = _Batch(setup.functions.values, len(intervals), [2])

        def rates(at: int, states: Array) -> Array:
            (values,) = evaluate(np.hstack([states, controls[at]]), rows[at], setup.car)
            return np.asarray(lengths * values[:, 1 : 1 + setup.states])

        return rates

    ends, whole = integrate(rates_of, at_nodes[:-1], _TOLERANCE)
    return np.where(whole, np.abs(ends - at_nodes[1:]).max(axis=1), _BROKEN_DEFECT)
