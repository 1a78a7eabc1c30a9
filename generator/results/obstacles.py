"""Where a scenario's obstacles are at each moment, for pictures."""

from collections.abc import Mapping

import numpy as np

from generator.common.arrays import Array
from generator.roads.road import Road
from generator.scenarios.obstacles import nearest_place

COLOUR = "#00857c"  # No speed has it.
_LANE_POINTS = 4000


def ground_corners(road: Road, row: Array, times: Array) -> Array:
    """By moment, corner and axis. They run anticlockwise, parallel to the road.

    One that moves keeps its offset and its angle to the road, and stops where an open road ends.
    """
    centre, (yaw, length, width, speed) = row[:3], row[3:]
    s, offset = nearest_place(road, dict(zip("xyz", centre, strict=True)))
    (origin,), (axes,) = _frames(road, np.array([s]), offset)
    # Its direction is the one in the road's plane that has its yaw when seen from above.
    along, left, _ = axes @ [-np.sin(yaw), np.cos(yaw), 0]
    forward = np.exp(1j * np.arctan2(-along, left)) * np.copysign(1, axes[2, 2])
    flat = forward * np.array([length + 1j * width, -length + 1j * width]) / 2
    flat = np.append(flat, -flat)
    own = axes @ (centre - origin) + np.column_stack([flat.real, flat.imag, np.zeros(4)])
    origins, turned = _frames(road, _driven(road, s, offset, speed * forward.real * times), offset)
    return np.asarray(origins[:, None] + own @ turned)


def passing_time(road: Road, row: Array, lap: Mapping[str, Array]) -> float:
    """When the car of a lap is nearest to it."""
    times = np.linspace(lap["t_s"][0], lap["t_s"][-1], _LANE_POINTS)
    car = np.column_stack([np.interp(times, lap["t_s"], lap[f"{axis}_m"]) for axis in "xyz"])
    apart = ground_corners(road, row, times).mean(axis=1) - car
    return float(times[np.linalg.norm(apart, axis=1).argmin()])


def _driven(road: Road, s: float, offset: float, metres: Array) -> Array:
    """The stations after so many metres at an offset."""
    stations = np.linspace(road.start, road.end, _LANE_POINTS)
    steps = np.diff(_frames(road, stations, offset)[0], axis=0)
    way = np.append(0, np.cumsum(np.linalg.norm(steps, axis=1)))
    reached = np.interp(s, stations, way) + metres
    return np.asarray(np.interp(reached % way[-1] if road.closed else reached, way, stations))


def _frames(road: Road, s: Array, offset: float) -> tuple[Array, Array]:
    """The road's points, and for each the rows forward, left and up."""
    right, left = road.offset_min(s), road.offset_max(s)
    inside, step = np.clip(offset, right, left), 1e-5 * (left - right)
    behind, ahead = np.maximum(s - step, road.start), np.minimum(s + step, road.end)
    forward = road.point(ahead, inside) - road.point(behind, inside)
    up = np.cross(forward, road.point(s, inside + step) - road.point(s, inside - step))
    axes = np.stack([forward, np.cross(up, forward), up], axis=1)
    return road.point(s, inside), axes / np.linalg.norm(axes, axis=2, keepdims=True)
