"""A finer mesh from where a trajectory's errors are: the twin of `runtime/lap/remesh.c`."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from generator.common.arrays import Array
from generator.solvers.interpreted.nlp import evaluate
from generator.solvers.interpreted.trajectory import Trajectory
from generator.transcription.mesh import Mesh

_ORDERS = np.array([4.0, 2.0, 2.0, 2.0])
_OVERSHOOT = 0.55
_MOST_PARTS = 6
_GRAIN = 0.125


def remesh(mesh: Mesh, knots: Array, shares: Array, shortest_m: float) -> Mesh:
    """`shares` holds each interval's four errors over their aims."""
    nodes, steps = mesh.nodes, np.diff(mesh.nodes)
    cut = (shares > 1).any(axis=1) & (steps > shortest_m)
    wanted = ((shares / _OVERSHOOT) ** (1 / _ORDERS)).max(axis=1)
    needs = np.where(cut, np.minimum(np.ceil(wanted / _GRAIN) * _GRAIN, _MOST_PARTS), 1)
    kept = np.concatenate([[True], ~(cut[1:] & cut[:-1]), [True]]) | _among(knots, nodes)
    marks = np.append(0, np.cumsum(needs))
    ends = marks[kept]
    counts = np.append(0, np.cumsum(np.ceil(np.diff(ends))))
    return replace(
        mesh, nodes=np.interp(np.interp(np.arange(counts[-1] + 1), counts, ends), marks, nodes)
    )


def time_lost(trajectory: Trajectory) -> Array:
    """To each interval's stiff controls, as a share of the objective."""
    nlp, setup = trajectory.nlp, trajectory.nlp.setup
    (road,) = evaluate(setup.functions.road_sample, setup.road.profiles_at(nlp.point_stations))
    (values,) = evaluate(
        setup.functions.values, nlp.at_points(trajectory.variables), road, setup.car
    )
    shape = nlp.mesh.intervals, nlp.mesh.degree, len(setup.limits)
    limits = values[:, 1 + setup.states + setup.limits].reshape(shape)
    multipliers = nlp.point_rows(trajectory.row_multipliers)[:, setup.states :].reshape(shape)
    lost = np.zeros(nlp.mesh.intervals)
    for side, bounds in zip((-1, 1), setup.limit_bounds, strict=True):
        own = (side * multipliers).clip(0)
        slacks = np.where(np.isfinite(bounds), side * (bounds - limits), 0)
        spread = own.sum(axis=1) * (nlp.scheme.weights @ slacks) - (own * slacks).sum(axis=1)
        lost += spread.clip(0).sum(axis=1)
    return np.asarray(lost / abs(values[:, 0] @ nlp.point_lengths))


def has_knots(mesh: Mesh, knots: Array) -> bool:
    return bool(_among(mesh.nodes, knots).all())


def _among(stations: Array, s: Array) -> NDArray[np.bool_]:
    after = np.searchsorted(stations[1:-1], s) + 1
    distance = np.minimum(np.abs(s - stations[after - 1]), np.abs(stations[after] - s))
    return np.asarray(distance <= 1e-9 * np.ptp(stations))
