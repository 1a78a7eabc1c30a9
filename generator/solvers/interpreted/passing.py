"""The sides on which a car can pass its obstacles: the twin of `runtime/lap/passing.c`.

A side is that of the car on which it has the obstacle: 0 for the right, and 1 for the left.
"""

from dataclasses import replace

import numpy as np

from generator.common.arrays import Array, Flags
from generator.scenarios.scenario import MAX_INTERVALS
from generator.solvers.interpreted.footprint import Footprints
from generator.solvers.interpreted.nlp import Setup
from generator.solvers.interpreted.trajectory import Trajectory
from generator.solvers.interpreted.tuning import TUNING
from generator.transcription.mesh import Mesh

_EVEN_LOOKS = 17


class Passing:
    """By side: the footprints that are `forced` there, and those that one there has `implied`."""

    def __init__(self, footprints: Footprints, setup: Setup) -> None:
        self._footprints, count = footprints, len(footprints.all)
        shares = (np.arange(_EVEN_LOOKS) + 0.5) / _EVEN_LOOKS
        looks = (
            np.append(of.knots, of.first + shares * (of.last - of.first)) for of in footprints.all
        )
        self._looks = [s if footprints.period else footprints.on_road(s) for s in looks]
        self._rooms = [
            [footprints.room(of, side, s) for side in range(2)]
            for of, s in zip(footprints.all, self._looks, strict=True)
        ]
        self.forced = np.zeros((2, count), bool)
        self.implied = np.tile(np.eye(count, dtype=bool), (2, 1, 1))
        for i in range(count):
            self._look_beside(i, setup)
        for forced, implied in zip(self.forced, self.implied, strict=True):
            for through in range(count):
                implied[implied[:, through]] |= implied[through]
            forced |= implied[forced].any(axis=0)

    @property
    def closed_s(self) -> float | None:
        """The station at which the footprints close the road."""
        for i in np.flatnonzero(self.forced.all(axis=0)):
            return float(self._footprints.on_road(np.array(self._footprints.all[i].s)))
        return None

    def push(self, i: int, side: int, way: Trajectory) -> float:
        """How far the way must move to have a footprint on a side, or less than 0."""
        offsets = way.at(self._footprints.on_road(self._looks[i]))[:, 0] * way.nlp.setup.scales[0]
        return float(((2 * side - 1) * offsets - self._rooms[i][side]).max())

    def nearest_sides(self, way: Trajectory) -> Flags:
        """The choice of `on_left`, among the open ones, that pushes the way least."""
        chosen = self.forced.copy()
        for i in range(chosen.shape[1]):
            undecided = ~(chosen[0] | chosen[1])
            if undecided[i]:
                right, left = (
                    max(self.push(int(j), side, way) for j in np.flatnonzero(own[i] & undecided))
                    for side, own in enumerate(self.implied)
                )
                chosen[int(left < right)] |= self.implied[int(left < right), i]
        return np.asarray(chosen[1])

    def _look_beside(self, i: int, setup: Setup) -> None:
        footprints, s = self._footprints, self._looks[i]
        lower, upper = setup.drawn_bounds(footprints.on_road(s))
        edges = -lower[:, 0] * footprints.wheelbase, upper[:, 0] * footprints.wheelbase
        narrowest = TUNING.NARROWEST_GAP * footprints.wheelbase
        for side, room in enumerate(self._rooms[i]):
            self.forced[1 - side, i] |= (room + edges[1 - side] < narrowest).any()
            for j, other in enumerate(footprints.all):
                at, own = footprints.beside(other, s)
                if j != i and at.any():
                    stuck = (room[at] + footprints.room(other, 1 - side, own) < narrowest).any()
                    self.implied[side, i, j] |= stuck
                    self.implied[1 - side, j, i] |= stuck


def footprint_knots(footprints: Footprints, stations: Array) -> Array:
    """In order. Each is further than the slack from the others, and from the stations given."""
    found: list[float] = []
    for s in footprints.on_road(np.concatenate([of.knots for of in footprints.all])):
        if abs(np.append(stations, found) - s).min() > footprints.slack:
            found.append(s)
    return np.sort(found)


def with_nodes(mesh: Mesh, knots: Array, slack: float) -> Mesh:
    """The knots take the place of the nodes that are near them."""
    if mesh.intervals + len(knots) > MAX_INTERVALS:
        return mesh
    apart = abs(mesh.nodes[:, None] - knots).min(axis=1, initial=np.inf)
    return replace(mesh, nodes=np.sort(np.append(mesh.nodes[apart > slack], knots)))
