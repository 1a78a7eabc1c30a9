"""What passes between a car and its controller, in no middleware's terms."""

import math
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Figures = dict[str, float | str]

_ABSURD = 1e3  # In m/s and rad/s.


@dataclass(frozen=True)
class Measurement:
    """A frame on the car: its pose in the world, and its velocity in its own axes."""

    time_s: float
    position: tuple[float, ...]
    orientation: tuple[float, ...]  # w, x, y, z
    forward_mps: float
    lateral_mps: float
    yaw_rate_radps: float

    @property
    def is_sound(self) -> bool:
        twist = self.forward_mps, self.lateral_mps, self.yaw_rate_radps
        finite = all(map(math.isfinite, (*self.position, *self.orientation)))
        return finite and any(self.orientation) and all(abs(each) < _ABSURD for each in twist)

    @property
    def axes(self) -> NDArray[np.float64]:
        """The rows are the frame's forward and left directions, in the world."""
        scaled = np.divide(self.orientation, max(map(abs, self.orientation)))
        w, x, y, z = scaled / np.linalg.norm(scaled)
        forward = [0.5 - y * y - z * z, x * y + w * z, x * z - w * y]
        left = [x * y - w * z, 0.5 - x * x - z * z, y * z + w * x]
        return np.multiply(2.0, [forward, left], dtype=np.float64)

    def moved_ahead(self, distance_m: float) -> "Measurement":
        """Of the frame that lies so far in front of this one."""
        position = tuple(self.position + distance_m * self.axes[0])
        lateral = self.lateral_mps + distance_m * self.yaw_rate_radps
        return Measurement(
            self.time_s, position, self.orientation, self.forward_mps, lateral, self.yaw_rate_radps
        )


@dataclass(frozen=True)
class Command:
    """`accel_mps2` is how quickly to reach the speed, up or down. 0 sets no limit."""

    speed_mps: float = 0.0
    steer_rad: float = 0.0
    accel_mps2: float = 0.0


class Level(IntEnum):
    """As ROS's diagnostics number them."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Status:
    """`state` is one word, for programs, and `text` is for people."""

    level: Level
    state: str
    text: str
    figures: Figures = field(default_factory=dict, compare=False)
