"""Finds the loops of a map, and chooses the one that is most like a race track.

Lengths are in pixels.
"""

from typing import NamedTuple

import numpy as np

from generator.common.arrays import Array, Flags, Indices, Points
from generator.surveys.maps.gates import Gates, Ring
from generator.surveys.maps.islands import Islands
from generator.surveys.maps.outline import FRAME, WALL
from generator.surveys.polyline import Polyline, distances, nearest_shares

_MOST_TRIALS = 80
_LEAST_GAIN = 1.03
_LONGEST_DETOUR, _CLEAR = 5, 0.75  # In road widths.
_LEAST_WALLED = 0.25  # The share of each edge that is wall.
_USUAL = 1.6  # A width within this factor of the median is a usual one.
_ROOMY_M = 1.0  # A narrower loop may be the inside of a hollow barrier.
_PINCH = 0.4  # Of the usual width. A narrower gate is more likely a hole in a wall.
_RIVAL = 0.4  # Of the best loop's merit.


class Loop(NamedTuple):
    """`middle` has the middle of each gate, `widths` their lengths, and `width` the usual one.

    `walled` is the share of wall in the edge that has less, and `soundness` the share of the loop
    that runs between two walls at about its usual width.
    """

    island: Flags
    ring: Ring
    middle: Points
    widths: Array
    width: float
    length: float
    walled: float
    soundness: float
    merit: float

    @property
    def line(self) -> Polyline:
        points = np.append(self.middle, self.middle[0])
        return Polyline.flat(points, distances(points))

    def miss(self, point: complex) -> float:
        """How far the point is from the road's middle, in half of the road's width there."""
        chords = np.roll(self.middle, -1) - self.middle
        feet = self.middle + chords * nearest_shares(np.array([point]), self.middle, chords)
        return float((2 * np.abs(feet - point) / self.widths).min())


class Loops:
    """`sizes` has the diagonal of each piece of wall."""

    def __init__(self, gates: Gates, pixel_m: float) -> None:
        self._gates, self._roomy = gates, _ROOMY_M / pixel_m
        self._islands = Islands(gates)
        self.sizes = self._islands.sizes
        loops = map(self._loop, self._islands.likeliest())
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
        # The floor of a hall runs round the track that stands in it. An infield is wider than that.
        for loop in rivals:
            slender = loop.merit / loop.width > _RIVAL * best.merit / best.width
            if slender and best.island[loop.island].all() and _shared(loop, best) < 0.2:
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
            beside = beside[(self.sizes[beside] > loop.width / 2) & (beside != gates.outside)]
            better = []
            for piece in beside[np.argsort(-self.sizes[beside])][: min(trials, _MOST_TRIALS // 4)]:
                trials -= 1
                moved = self._islands.cluster(piece, loop.island, loop.width / 2)
                other = self._loop(self._islands.filled(loop.island ^ moved))
                if other and _is_better(other, loop):
                    better.append(other)
            if point is not None:
                better = [one for one in better if one.miss(point) <= max(1, loop.miss(point))]
            if not better:
                return loop
            loop = max(better, key=lambda one: one.merit)

    def _loop(self, island: Flags) -> Loop | None:
        ring = self._gates.ring(island)
        if not ring or min(len(np.unique(side)) for side in ring) < 3:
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
        return Loop(island, ring, middle, widths, width, length, least, share, merit)


def _is_better(loop: Loop, other: Loop) -> bool:
    """Of two loops that differ in one place. A detour through a side room is no gain."""
    if _shared(other, loop) < 0.3:
        return False
    saved = (other.length - loop.length) / other.width
    if abs(saved) > _LONGEST_DETOUR:
        return loop.merit > _LEAST_GAIN * other.merit
    own = loop.widths[~np.isin(loop.middle, other.middle)]
    return bool(saved > 0.5 and (own > _CLEAR * other.width).all())


def _shared(loop: Loop, other: Loop) -> float:
    """The share of a loop's gates that the other passes too."""
    return float(np.isin(loop.middle, other.middle).mean())
