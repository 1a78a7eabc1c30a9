"""A road as one array of numbers, which a controller or a simulator takes at run time."""

from typing import Any

import numpy as np

from generator.common.arrays import Array
from generator.roads.grip_map import GripMap
from generator.roads.profile import Profile
from generator.roads.road import CHANNELS, GIVEN, Road
from generator.roads.wall import Wall

_PLAIN, _WITH_GRIP_MAP = 1, 2  # The formats. Older libraries take the first.
_LARGEST = 1e100  # Products of a few such numbers are still finite.


def road_table(road: Road) -> Array:
    """`runtime/control/track.c` reads it, and docs/mpc.md gives the layout."""
    grid = road.grip_map
    parts = [
        np.array([_WITH_GRIP_MAP if grid else _PLAIN, road.closed, len(road.profiles)], dtype=float)
    ]
    for profile in road.profiles:
        shape = np.array(profile.coefficients.shape, dtype=float)
        parts += [shape, profile.breaks, profile.coefficients.ravel()]
    if grid:
        shape = np.array(grid.factors.shape, dtype=float)
        parts += [shape, grid.stations, grid.offsets, grid.factors.ravel()]
    return np.concatenate(parts)


def read_road_table(table: Array, knots: Array, walls: tuple[Wall, ...] = ()) -> Road:
    """Raises ValueError unless the table is whole."""
    known = [_PLAIN, len(CHANNELS)], [_WITH_GRIP_MAP, len(CHANNELS)]
    if not _moderate(table) or list(table[:3:2]) not in known:
        raise ValueError("not a road table")
    profiles, rest = [], table[3:]
    for _ in CHANNELS:
        pieces, order = map(int, rest[:2])
        if min(pieces, order) < 1:
            raise ValueError("not a profile")
        breaks, coefficients, rest = np.split(rest[2:], [pieces + 1, pieces + 1 + pieces * order])
        profiles.append(Profile(breaks, coefficients.reshape(pieces, order)))
    grid = _grip_map(rest) if table[0] == _WITH_GRIP_MAP else None
    axes = (grid.stations, grid.offsets) if grid else ()
    for s in (knots, *axes, *(profile.breaks for profile in profiles)):
        if s.ndim != 1 or len(s) < 2 or not (_moderate(s) and (np.diff(s) > 0).all()):
            raise ValueError("not increasing stations")
    given: dict[str, Any] = dict(zip(GIVEN, profiles, strict=False))
    road = Road(**given, knots=knots, closed=bool(table[1]), walls=walls, grip_map=grid)
    vars(road)["profiles"] = tuple(profiles)  # The centreline as saved, not integrated again.
    with np.errstate(all="ignore"):
        if not _moderate(road.profiles_at(road.stations(per_piece=1))):
            raise ValueError("not a road")
    return road


def _grip_map(numbers: Array) -> GripMap:
    rows, columns = map(int, numbers[:2])
    if not 2 <= min(rows, columns) <= rows * columns <= len(numbers):
        raise ValueError("not a grid")
    ends = np.cumsum([rows, columns, rows * columns])
    stations, offsets, factors, _ = np.split(numbers[2:], ends)
    if not (factors > 0).all():
        raise ValueError("no grip")
    return GripMap(stations, offsets, factors.reshape(rows, columns))


def _moderate(values: Array) -> bool:
    return bool((np.abs(values) < _LARGEST).all())
