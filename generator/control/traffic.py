"""Obstacles that move along the road, and how near a car comes to them."""

from collections.abc import Mapping
from math import atan2, cos, hypot, inf, sin

import numpy as np

from bindings.controller import Controller
from generator.common.arrays import Array
from generator.roads.road import Road
from generator.scenarios.obstacles import nearest_place, world_pose
from generator.scenarios.scenario import Scenario

_CORNERS = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
_SHARES = np.linspace(0, 1, 9)[:, None, None]  # Of a step.
_HIGHEST = 0.9  # In wheelbases, as in runtime/control/encounters.c.
_POSE = ("x_m", "y_m", "z_m", "qw", "qx", "qy", "qz")


class Traffic:
    """`rows` are as `set_obstacles` takes them. Each keeps its offset and its angle to the road."""

    def __init__(self, controller: Controller) -> None:
        """The controller only converts poses."""
        self._controller = controller
        self.rows = np.empty((0, 7))
        self.places: list[list[float]] = []  # The station, the offset, the heading and the height.

    def add(self, place: list[float], length: float, width: float, speed: float) -> None:
        self.places.append(place)
        self.rows = np.vstack([self.rows, [*self._pose(place), length, width, speed]])

    def add_row(self, row: Array, road: Road) -> None:
        near = nearest_place(road, dict(zip("xyz", row[:3], strict=True)))
        # The controller would take a car that faces back for one on another stretch.
        along = world_pose(road, *near, 0.0)["yaw"]
        s, offset, _ = self._controller.to_road(row[:3], [cos(along / 2), 0, 0, sin(along / 2)])
        self._controller.reset()
        *_, z, along = self._pose([s, offset, 0, 0])
        self.places.append([s, offset, row[3] - along, row[2] - z])
        self.rows = np.vstack([self.rows, row])

    def move(self, index: int, place: list[float]) -> None:
        self.places[index] = place
        self.rows[index, :4] = self._pose(place)

    def advance(self, duration_s: float) -> None:
        for row, place in zip(self.rows, self.places, strict=True):
            if way := row[6] * cos(place[2]) * duration_s:
                tried = self._pose([place[0] + way, *place[1:]])
                covered = hypot(*(np.subtract(tried[:3], row[:3])))
                place[0] += way * abs(way) / max(covered, abs(way) / 10)
                row[:4] = self._pose(place)

    def rows_before(self, age_s: float) -> Array:
        """As a sensor saw them so long ago."""
        earlier = Traffic(self._controller)
        earlier.rows, earlier.places = self.rows.copy(), [*map(list, self.places)]
        earlier.advance(-age_s)
        return earlier.rows

    def _pose(self, place: list[float]) -> list[float]:
        (x, y, z), turn = self._controller.to_world(*place[:3])
        forward = _axes(turn)[0]
        return [x, y, z + place[3], atan2(forward[1], forward[0])]


class Clearance:
    """`least_m` is between the car's body and any obstacle, also between the poses that are added.

    It is negative after a contact. A car with no overhangs reaches from axle to axle.
    """

    def __init__(self, car: Scenario) -> None:
        front, rear, half_width, _ = car.body
        half_sizes = np.array([(front + rear) / 2, half_width])
        self._body = _CORNERS * half_sizes + [(front - rear) / 2, 0]
        self._reach = hypot(max(front, rear), half_sizes[1])
        self._highest = _HIGHEST * car.wheelbase
        self._last: tuple[Array, Array, Array, Array] | None = None
        self.least_m = inf

    def add_row(self, row: Mapping[str, float], obstacles: Array) -> None:
        pose = np.array([row[name] for name in _POSE])
        self.add(pose[:3], pose[3:], obstacles)

    def add(self, position: Array, orientation: Array, obstacles: Array) -> None:
        """The obstacles must be the same ones each time."""
        apart = obstacles[:, :3] - position
        now = apart, orientation, obstacles.copy(), np.sqrt((apart**2).sum(axis=1))
        last, self._last = self._last or now, now
        moved = np.sqrt(((apart - last[0]) ** 2).sum(axis=1))
        nearest = now[3] - moved - self._reach - np.hypot(obstacles[:, 4], obstacles[:, 5]) / 2
        for i in np.flatnonzero(nearest < self.least_m):
            (before, _), (after, height) = (
                _seen_from_car(each[0][i], _axes(each[1]), each[2][i]) for each in (last, now)
            )
            if abs(height) < self._highest or now[3][i] > 2 * abs(height) + self._reach:
                corners = before + _SHARES * (after - before)
                self.least_m = min(self.least_m, float(distance(self._body, corners).min()))


def distance(first: Array, second: Array) -> Array:
    """Between rectangles, by their anticlockwise corners. An overlap gives minus its depth."""
    pairs = np.array(np.broadcast_arrays(first, second))
    sides = (np.roll(pairs, -1, axis=-2) - pairs)[..., None, :]
    to_corners = pairs[::-1][..., None, :, :] - pairs[..., None, :]
    squares = (sides**2).sum(axis=-1) + 1e-300
    shares = ((to_corners * sides).sum(axis=-1) / squares).clip(0, 1)
    apart = np.linalg.norm(to_corners - shares[..., None] * sides, axis=-1).min(axis=(0, -2, -1))
    outward = to_corners[..., 0] * sides[..., 1] - to_corners[..., 1] * sides[..., 0]
    gaps = np.where(squares > 1e-200, outward / np.sqrt(squares), -inf).min(axis=-1)
    widest = gaps.max(axis=(0, -1))
    return np.asarray(np.where(widest > 0, apart, widest))


def _seen_from_car(apart: Array, axes: Array, obstacle: Array) -> tuple[Array, float]:
    """Its corners in the car's plane, and its height over that."""
    centre, level = axes @ apart, np.array([-sin(obstacle[3]), cos(obstacle[3]), 0])
    angle = atan2(-level @ axes[0], level @ axes[1])
    turn = np.array([[cos(angle), sin(angle)], [-sin(angle), cos(angle)]])
    return centre[:2] + _CORNERS * obstacle[4:6] / 2 @ turn, float(centre[2])


def _axes(quaternion: Array) -> Array:
    """Its rows point forward, left and up."""
    w, x, y, z = quaternion.tolist()
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)],
            [2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)],
            [2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)],
        ]
    )
