"""What a scenario says of a track file that the file itself may not."""

from math import pi
from pathlib import Path
from typing import NamedTuple

from generator.common.errors import warn

_ACROSS_RAD = 1.4


class StartPose(NamedTuple):
    """In the file's frame: `point` is x + iy, or longitude + i·latitude in degrees."""

    point: complex
    yaw: float


def points_across(askew: float) -> bool:
    """Whether a pose that is turned so far from the road tells no direction."""
    return _ACROSS_RAD < abs(askew) < pi - _ACROSS_RAD


class Hints(NamedTuple):
    """What is None is left to the file. `width` is the full width.

    `altitudes` tells whether the file's heights count.
    """

    closed: bool | None = None
    width: float | None = None
    start_pose: StartPose | None = None
    altitudes: bool | None = None

    def warn_if_width(self, path: Path) -> None:
        if self.width is not None:
            warn(f"{path}: the file gives the road's widths, so track.width is not used.")


NO_HINTS = Hints()
