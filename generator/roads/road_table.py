"""A road as one array of numbers, which a controller or a simulator takes at run time."""

from typing import Any

import numpy as np

from generator.common.arrays import Array
from generator.roads.profile import Profile
from generator.roads.road import CHANNELS, GIVEN, Road

_FORMAT = 1


def road_table(road: Road) -> Array:
    """`runtime/control/track.c` reads it, and docs/mpc.md gives the layout."""
    parts = [np.array([_FORMAT, road.closed, len(road.profiles)], dtype=float)]
    for profile in road.profiles:
        shape = np.array(profile.coefficients.shape, dtype=float)
        parts += [shape, profile.breaks, profile.coefficients.ravel()]
    return np.concatenate(parts)


def read_road_table(table: Array, knots: Array) -> Road:
    """Raises ValueError unless the table is whole."""
    if (
        len(table) < 3
        or not np.isfinite(table).all()
        or (table[0], table[2]) != (_FORMAT, len(CHANNELS))
    ):
        raise ValueError("not a road table")
    profiles, rest = [], table[3:]
    for _ in CHANNELS:
        pieces, order = map(int, rest[:2])
        breaks, coefficients, rest = np.split(rest[2:], [pieces + 1, pieces + 1 + pieces * order])
        if min(pieces, order) < 1 or not (np.diff(breaks) > 0).all():
            raise ValueError("not a profile")
        profiles.append(Profile(breaks, coefficients.reshape(pieces, order)))
    if (
        knots.ndim != 1
        or len(knots) < 2
        or not (np.isfinite(knots).all() and (np.diff(knots) > 0).all())
    ):
        raise ValueError("not a road's knots")
    given: dict[str, Any] = dict(zip(GIVEN, profiles, strict=False))
    road = Road(**given, knots=knots, closed=bool(table[1]))
    vars(road)["profiles"] = tuple(
        profiles
    )  # The centreline as it was saved, not integrated again.
    return road
