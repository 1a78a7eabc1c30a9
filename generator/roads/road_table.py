"""A road as one array of numbers, which a controller or a simulator takes at run time."""

from typing import Any

import numpy as np

from generator.common.arrays import Array
from generator.roads.profile import Profile
from generator.roads.road import CHANNELS, GIVEN, Road
from generator.roads.wall import Wall

_FORMAT = 1
_LARGEST = 1e100  # Products of a few such numbers are still finite.


def road_table(road: Road) -> Array:
    """`runtime/control/track.c` reads it, and docs/mpc.md gives the layout."""
    parts = [np.array([_FORMAT, road.closed, len(road.profiles)], dtype=float)]
    for profile in road.profiles:
        shape = np.array(profile.coefficients.shape, dtype=float)
        parts += [shape, profile.breaks, profile.coefficients.ravel()]
    return np.concatenate(parts)


def read_road_table(table: Array, knots: Array, walls: tuple[Wall, ...] = ()) -> Road:
    """Raises ValueError unless the table is whole."""
    if not _moderate(table) or list(table[:3:2]) != [_FORMAT, len(CHANNELS)]:
        raise ValueError("not a road table")
    profiles, rest = [], table[3:]
    for _ in CHANNELS:
        pieces, order = map(int, rest[:2])
        if min(pieces, order) < 1:
            raise ValueError("not a profile")
        breaks, coefficients, rest = np.split(rest[2:], [pieces + 1, pieces + 1 + pieces * order])
        profiles.append(Profile(breaks, coefficients.reshape(pieces, order)))
    for s in (knots, *(profile.breaks for profile in profiles)):
        if s.ndim != 1 or len(s) < 2 or not (_moderate(s) and (np.diff(s) > 0).all()):
            raise ValueError("not increasing stations")
    given: dict[str, Any] = dict(zip(GIVEN, profiles, strict=False))
    road = Road(**given, knots=knots, closed=bool(table[1]), walls=walls)
    vars(road)["profiles"] = tuple(profiles)  # The centreline as saved, not integrated again.
    with np.errstate(all="ignore"):
        if not _moderate(road.profiles_at(road.stations(per_piece=1))):
            raise ValueError("not a road")
    return road


def _moderate(values: Array) -> bool:
    return bool((np.abs(values) < _LARGEST).all())
