"""Shares out the path of cases, so that each worker stays on a stretch of its own."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from generator.studies.sweep.batch import Neighbour
from generator.studies.sweep.design import Cases, Design

_MOST_CASES = 2000
_BATCH_S = 2.0
LEAST_BATCH_S = 0.2
_BATCHES_PER_S = 20


def batch_seconds(lanes: int) -> float:
    """On a large cluster batches grow longer, or the one client could not keep up."""
    return max(_BATCH_S, lanes / _BATCHES_PER_S)


@dataclass(eq=False)
class Lane:
    """`taken` is with `worker`, and `ahead` is still to come. `pace_s` is a recent case's time."""

    ahead: Cases
    taken: Cases
    neighbour: Neighbour | None = None
    pace_s: float | None = None
    worker: str | None = None
    beyond: int | None = None  # The last case of the lane that runs towards it.

    @property
    def spare(self) -> int:
        """The cases that it could hand over: none if they are nearly done."""
        if self.pace_s and self.pace_s * len(self.ahead) < LEAST_BATCH_S:
            return 0
        return max(len(self.ahead) - 1, 0)


class Lanes:
    def __init__(self, design: Design, cases: Cases) -> None:
        self._design = design
        self._busy: list[Lane] = []
        self._arrived: dict[int, Lane] = {}
        self._idle = [Lane(cases, cases[:0])] if len(cases) else []

    @property
    def finished(self) -> bool:
        return not self._busy and not self._idle

    def start(self, width: int) -> list[Lane]:
        """The lanes that are to take a batch now, so that up to `width` are busy."""
        free = width - len(self._busy)
        while len(self._idle) < free and self._split(free - len(self._idle)):
            pass
        starting, self._idle = self._idle[: max(free, 0)], self._idle[max(free, 0) :]
        for lane in starting:
            self._take(lane, batch_seconds(width))
        self._busy += starting
        return starting

    def give_back(self, lane: Lane, unfinished: Cases) -> None:
        self._busy.remove(lane)
        if len(unfinished):
            lane.ahead = np.concatenate([unfinished, lane.ahead])
        if len(lane.ahead):
            self._idle.append(lane)
        elif lane.beyond is not None:
            self._arrived[lane.beyond] = lane
            if len(self._arrived) > len(self._busy) + 1:
                del self._arrived[next(iter(self._arrived))]

    def _split(self, wanted: int) -> bool:
        """Hands the far end of the longest stretch to other lanes.

        They run towards each other in pairs, so that the first to arrive can go on warm.
        """
        lanes = self._busy + self._idle
        spare = [lane.spare for lane in lanes]
        if not lanes or max(spare) < 1:
            return False
        longest = lanes[int(np.argmax(spare))]
        share = max(1, round(wanted * max(spare) / sum(spare)))
        longest.ahead, *parts = np.array_split(longest.ahead, 1 + min(share, max(spare)))
        for index, part in enumerate(parts):
            ahead = part if index % 2 else part[::-1]
            lane = self._arrived.pop(int(ahead[0]), Lane(ahead, ahead[:0], pace_s=longest.pace_s))
            lane.ahead, lane.beyond = ahead, None
            self._idle.append(lane)
            if not index % 2:
                oncoming = self._idle[-2] if index else longest
                lane.beyond, oncoming.beyond = int(oncoming.ahead[-1]), int(ahead[-1])
        return True

    def _take(self, lane: Lane, seconds: float) -> None:
        # What is taken cannot be shared out any more, so half stays behind while that is worth it.
        count = ceil(len(lane.ahead) / 2)
        if lane.pace_s:
            count = max(count, int(LEAST_BATCH_S / lane.pace_s))
            count = min(count, ceil(seconds / lane.pace_s))
        families = self._design.family(lane.ahead[: min(count, _MOST_CASES)])
        count = int(np.argmax(families != families[0])) or len(families)
        lane.taken, lane.ahead = lane.ahead[:count], lane.ahead[count:]
        if lane.neighbour and self._design.family(lane.neighbour.case) != families[0]:
            lane.neighbour = None
