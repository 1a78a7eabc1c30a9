"""Which cases a batch gets, so that few of them start cold.

A batch is a range of positions along the cases, which runs forwards or backwards.
"""

from collections.abc import Iterable

import numpy as np

from generator.studies.sweep.design import Cases


class Backlog:
    """The positions that no batch holds. `variants` gives each position's."""

    def __init__(self, variants: Cases) -> None:
        self._variants = variants
        # The one more stands for the positions beyond both ends.
        self._free = np.append(np.ones(len(variants), bool), False)

    def take(self, start: int, step: int, threads: int, most: int) -> range:
        """Batches shrink with the backlog, so that all threads finish together."""
        size = min(most, 1 + int(np.count_nonzero(self._free)) // (threads + 1))
        stop = start
        while abs(stop - start) < size and self._free[stop]:
            if self._variants[stop] != self._variants[start]:
                break
            self._free[stop] = False
            stop += step
        return range(start, stop, step)

    def give_back(self, positions: list[int]) -> None:
        self._free[positions] = True

    def cold_start(self, running: Iterable[range]) -> tuple[int, int] | None:
        """A start and a step in the longest free stretch, as far from the others as can be."""
        stretches = np.flatnonzero(np.diff(self._free, prepend=False)).reshape(-1, 2)
        if not len(stretches):
            return None
        first, end = stretches[np.diff(stretches).argmax()].tolist()
        approached = {(batch.stop, batch.step) for batch in running}
        if (first, 1) not in approached:
            return first, 1
        return ((first + end) // 2, 1) if (end - 1, -1) in approached else (end - 1, -1)
