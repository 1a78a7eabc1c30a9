"""A finer mesh from where a trajectory's errors are: the twin of `runtime/lap/remesh.c`."""

from dataclasses import replace

import numpy as np

from generator.common.arrays import Array, Flags
from generator.solvers.interpreted.tuning import TUNING
from generator.transcription.mesh import Mesh


def remesh(mesh: Mesh, knots: Array, shares: Array, shortest_m: float) -> Mesh:
    """`shares` holds each interval's four errors over their aims."""
    nodes, steps = mesh.nodes, np.diff(mesh.nodes)
    cut = (shares > 1).any(axis=1) & (steps > shortest_m)
    orders = np.array([TUNING.DEFECT_ORDER] + 3 * [TUNING.OTHER_ORDER])
    grains = np.ceil(((shares / TUNING.OVERSHOOT) ** (1 / orders)).max(axis=1) / TUNING.GRAIN)
    needs = np.where(cut, np.minimum(grains * TUNING.GRAIN, TUNING.MOST_PARTS), 1)
    kept = np.concatenate([[True], ~(cut[1:] & cut[:-1]), [True]]) | _among(knots, nodes)
    marks = np.append(0, np.cumsum(needs))
    ends = marks[kept]
    counts = np.append(0, np.cumsum(np.ceil(np.diff(ends))))
    places = np.interp(np.arange(counts[-1] + 1), counts, ends)
    return replace(mesh, nodes=np.interp(places, marks, nodes))


def has_knots(mesh: Mesh, knots: Array) -> bool:
    return bool(_among(mesh.nodes, knots).all())


def _among(stations: Array, s: Array) -> Flags:
    after = np.searchsorted(stations[1:-1], s) + 1
    distance = np.minimum(np.abs(s - stations[after - 1]), np.abs(stations[after] - s))
    return np.asarray(distance <= 1e-9 * np.ptp(stations))
