"""Finds the loops of a map, and chooses the one that is most like a race track.

Lengths are in pixels. The pieces of wall are joined by their narrowest gates into a spanning tree.
Cutting any gate of that tree leaves an island, and the ring round it passes each obstacle on its
wider side.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from generator.common.arrays import Array, Flags, Indices, Points
from generator.surveys.map_gates import Gates, Ring, graph
from generator.surveys.map_outline import FRAME, WALL
from generator.surveys.polyline import nearest_shares

_MOST_ISLANDS = 40
_MOST_TRIALS = 80
_LEAST_GAIN = 1.03
_LEAST_WALLED = 0.25  # The share of each edge that is wall.
_USUAL = 1.6  # A width within this factor of the median is a usual one.
_ROOMY_M = 1.0  # A narrower loop may be the inside of a hollow barrier.
_PINCH = 0.4  # Of the usual width. A narrower gate is more likely a hole in a wall.
_RIVAL = 0.4  # Of the best loop's merit.


class Loop(NamedTuple):
    """`middle` has the middle of each gate, `widths` their lengths, and `width` the usual one."""

    island: Flags
    ring: Ring
    middle: Points
    widths: Array
    width: float
    length: float
    walled: float
    merit: float

    def miss(self, point: complex) -> float:
        """How far the point is from the road's middle, in half of the road's width there."""
        chords = np.roll(self.middle, -1) - self.middle
        feet = self.middle + chords * nearest_shares(np.array([point]), self.middle, chords)
        return float((2 * np.abs(feet - point) / self.widths).min())


class Loops:
    """`sizes` has the diagonal of each piece of wall."""

    def __init__(self, gates: Gates, pixel_m: float) -> None:
        self._gates, self._roomy = gates, _ROOMY_M / pixel_m
        self._boxes = _boxes(gates)
        self.sizes: Array = _diagonals(self._boxes)
        loops = (self._loop(island) for island in _islands(gates, self._boxes.copy()))
        self._all = sorted(filter(None, loops), key=lambda loop: -loop.merit)

    def likeliest(self) -> tuple[Loop | None, list[Loop]]:
        """The loop to drive, and others that might have been meant."""
        has_walls = np.mean(self._gates.kinds == WALL) > _LEAST_WALLED / 2
        loops = [loop for loop in self._all if loop.walled > _LEAST_WALLED or not has_walls]
        loops = [loop for loop in loops if np.mean(self._kinds(loop.ring.outer) == FRAME) < 0.5]
        if not loops:
            return None, []
        best = loops[0]
        rivals = [loop for loop in loops[1:] if loop.merit > _RIVAL * best.merit]
        # The floor of a hall runs round the track that stands in it.
        for loop in rivals:
            if best.island[loop.island].all() and _shared(loop, best) < 0.2:
                best = loop
                break
        best = self._improved(best, None)
        others: list[Loop] = []
        for loop in [loops[0], *rivals]:
            if all(_shared(loop, known) < 0.5 for known in [best, *others]):
                others.append(loop)
        return best, others

    def through(self, point: complex) -> Loop | None:
        """The likeliest loop that the point is on, or else one that it is just beside."""
        for reach in (1.0, 2.0):
            for loop in self._all:
                if loop.miss(point) <= reach:
                    return self._improved(loop, point)
        return None

    def _kinds(self, points: Indices) -> Indices:
        return self._gates.kinds[points]

    def _improved(self, loop: Loop, point: complex | None) -> Loop:
        """A gap wider than the road parts a wall, and its pieces may fall on the wrong side."""
        gates, trials = self._gates, _MOST_TRIALS
        while True:
            beside = np.unique(gates.pieces[np.concatenate(loop.ring)])
            beside = beside[(self.sizes[beside] > loop.width) & (beside != gates.outside)]
            best = loop
            for piece in beside[np.argsort(-self.sizes[beside])][: min(trials, _MOST_TRIALS // 4)]:
                trials -= 1
                other = self._loop(loop.island ^ self._with_fragments(piece, loop))
                if other and other.merit > max(best.merit, _LEAST_GAIN * loop.merit):
                    keeps = point is None or other.miss(point) <= max(1, loop.miss(point))
                    best = other if keeps and _shared(loop, other) > 0.3 else best
            if best is loop:
                return loop
            loop = best

    def _with_fragments(self, piece: int, loop: Loop) -> Flags:
        """The piece, and those on its side of the road that are too close to it to pass between."""
        gates = self._gates
        sides = loop.island[gates.parted]
        close = (gates.lengths < loop.width / 2) & (sides[0] == sides[1])
        links = graph(gates.parted[:, close], 1.0, gates.piece_count)
        groups = csgraph.connected_components(links, directed=False)[1]
        return np.asarray((groups == groups[piece]) & (groups != groups[gates.outside]))

    def _loop(self, island: Flags) -> Loop | None:
        if not (ring := self._gates.ring(island)):
            return None
        inner, outer = self._gates.points[ring.inner], self._gates.points[ring.outer]
        middle, widths = (inner + outer) / 2, np.abs(outer - inner)
        steps = np.abs(np.roll(middle, -1) - middle)
        length, order = float(steps.sum()), np.argsort(widths)
        width = float(widths[order[np.searchsorted(np.cumsum(steps[order]), length / 2)]])
        walled = [self._kinds(side) == WALL for side in ring]
        usual = np.abs(np.log(widths / width)) < np.log(_USUAL)
        # A long step is the bridge over an opening.
        sound = np.where(walled[0] & walled[1], 1, 0.3) * np.where(usual, 1, 0.4)
        share = float(sound @ np.minimum(steps, width / 3)) / length
        merit = length * share**2 * min(1, width / self._roomy) ** 2
        merit *= min(1, widths.min() / (_PINCH * width))
        least = min(float(steps @ side) for side in walled) / length
        return Loop(island, ring, middle, widths, width, length, least, merit)


def _shared(loop: Loop, other: Loop) -> float:
    """The share of a loop's gates that the other passes too."""
    own, others = ((np.minimum(*one.ring).astype(np.int64) << 32) + np.maximum(*one.ring)
                   for one in (loop, other))  # fmt: skip
    return float(np.isin(own, others).mean())


def _boxes(gates: Gates) -> Array:
    """For each piece the greatest x, y, -x and -y."""
    x, y = gates.points.real, gates.points.imag
    boxes = np.full((4, gates.piece_count), -np.inf)
    for row, values in zip(boxes, (x, y, -x, -y), strict=True):
        np.maximum.at(row, gates.pieces, values)
    return boxes.T.copy()


def _diagonals(boxes: Array) -> Array:
    return np.asarray(np.hypot(boxes[..., 0] + boxes[..., 2], boxes[..., 1] + boxes[..., 3]))


def _islands(gates: Gates, boxes: Array) -> Iterator[Flags]:
    """Those of the tree's gates that part the largest walls by the most."""
    count = gates.piece_count
    pairs = np.sort(gates.parted, axis=0).astype(np.int64)
    order = np.argsort(gates.lengths)
    order = order[pairs[0, order] != pairs[1, order]]
    order = order[np.unique(pairs[0, order] * count + pairs[1, order], return_index=True)[1]]
    tree = csgraph.minimum_spanning_tree(
        graph(pairs[:, order], gates.lengths[order], count)
    ).tocoo()
    links = np.array([tree.row, tree.col])

    leaders, promise = list(range(count)), np.zeros(tree.nnz)

    def leader(piece: int) -> int:
        while leaders[piece] != piece:
            leaders[piece] = leaders[leaders[piece]]
            piece = leaders[piece]
        return piece

    for link in np.argsort(tree.data):
        first, second = map(leader, links[:, link].tolist())
        promise[link] = _diagonals(boxes[[first, second]]).min() * np.sqrt(tree.data[link])
        leaders[second], boxes[first] = first, np.maximum(boxes[first], boxes[second])
    for link in np.argsort(-promise)[:_MOST_ISLANDS]:
        cut = graph(np.delete(links, link, axis=1), 1.0, count)
        halves = csgraph.connected_components(cut, directed=False)[1]
        yield halves != halves[gates.outside]
