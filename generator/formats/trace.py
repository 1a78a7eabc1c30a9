"""Points as one file gives them, each with the place to name in a message."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.surveys.polyline import Indices, Points

FEWEST_POINTS = 8
_SAME_POINT_M = 1e-6


@dataclass(frozen=True, eq=False)
class Trace:
    """`lines` holds each point's line in the file, and `ranks` its rank among the points.

    `geographic` points are longitude + i·latitude, in degrees.
    """

    path: Path
    lines: Indices
    ranks: Indices
    points: Points
    heights: Array
    geographic: bool = False

    def __getitem__(self, which: Indices | slice) -> Self:
        return replace(
            self,
            lines=self.lines[which],
            ranks=self.ranks[which],
            points=self.points[which],
            heights=self.heights[which],
        )

    def distinct(self) -> Self:
        moved = np.abs(np.diff(self.points, prepend=np.inf)) > _SAME_POINT_M
        kept = self[np.flatnonzero(moved)]
        if len(kept.points) < FEWEST_POINTS:
            raise self.error(
                -1,
                f"it ends here, after {len(kept.points)} distinct points. "
                f"Give at least {FEWEST_POINTS}.",
            )
        return kept

    def place(self, index: int) -> str:
        line = self.lines[index]
        shared = np.ptp(self.ranks[self.lines == line]) > 0
        point = f", point {self.ranks[index] + 1}" if shared else ""
        return f"{self.path}, line {line}{point}"

    def error(self, index: int, complaint: str) -> InputError:
        return InputError(f"{self.place(index)}: {complaint}")

    def refuse(self, faulty: np.typing.NDArray[np.bool_], complaint: str) -> None:
        """Raises an error at the first faulty point, if there is one."""
        if faulty.any():
            raise self.error(int(faulty.argmax()), complaint)
