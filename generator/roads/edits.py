"""Cuts, restarts and reverses roads. The new road's stations count from 0."""

from dataclasses import replace
from typing import Any

import numpy as np

from generator.common.arrays import merged
from generator.roads.profile import Profile
from generator.roads.road import GIVEN, Road

_ANGLES = ("heading", "slope", "bank")
_SAME_STATION = 1e-9  # Of the road's length.


def sector(road: Road, start: float, end: float) -> Road:
    """An open road. On a lap, an `end` that is not past `start` lies in the next lap."""
    wraps = end <= start
    length = end - start + wraps * road.length

    def cut(name: str) -> Profile:
        profile: Profile = getattr(road, name)
        if not wraps:
            return profile.between(start, end)
        lap = profile.between(road.start, road.end)
        turns = np.rint(np.diff(lap(lap.breaks[[0, -1]]))[0] / (2 * np.pi)) * (name in _ANGLES)
        two_laps = lap.followed_by(lap.scaled(1, 2 * np.pi * turns))
        return two_laps.between(start - road.start, start - road.start + length)

    # The seam of a lap that has no other knots is as smooth as the rest.
    knots = merged(road.knots, road.knots + road.length) - start
    margin = _SAME_STATION * road.length
    inner = knots[(knots > margin) & (knots < length - margin) & (len(road.knots) > 2)]
    inner = inner[np.diff(inner, prepend=0) > margin]
    profiles: dict[str, Any] = {name: cut(name) for name in GIVEN}
    knots = np.concatenate([[0], inner, [length]])
    walls = tuple(wall.between(start, start + length, road.lap_length) for wall in road.walls)
    lap = (road.start, road.end) if road.closed else None
    grip_map = road.grip_map and road.grip_map.between(start, start + length, lap)
    origin = _centre(road, start)
    return Road(
        **profiles, knots=knots, closed=False, origin=origin, walls=walls, grip_map=grip_map
    )


def restarted(road: Road, start: float) -> Road:
    walls = tuple(wall.restarted(start, road.length) for wall in road.walls)
    return replace(sector(road, start, start), closed=True, walls=walls)


def reversed_road(road: Road) -> Road:
    def back(profile: Profile, factor: float = 1, plus: float = 0) -> Profile:
        return profile.between(road.start, road.end).reversed().scaled(factor, plus)

    return Road(
        heading=back(road.heading, plus=np.pi),
        slope=back(road.slope, -1),
        bank=back(road.bank, -1),
        cross_curvature=back(road.cross_curvature),
        offset_min=back(road.offset_max, -1),
        offset_max=back(road.offset_min, -1),
        grip=back(road.grip),
        knots=road.end - road.knots[::-1],
        closed=road.closed,
        origin=_centre(road, road.end),
        walls=tuple(wall.reversed(road.end) for wall in road.walls[::-1]),
        grip_map=road.grip_map and road.grip_map.reversed(road.end),
    )


def _centre(road: Road, s: float) -> tuple[float, float, float]:
    x, y, z = road.point(np.array(s), np.array(0.0))
    return float(x), float(y), float(z)
