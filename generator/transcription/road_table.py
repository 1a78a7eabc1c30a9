"""A road as one array of numbers, which a controller or a simulator takes at run time."""

import numpy as np

from generator.arrays import Array
from generator.roads.road import Road

_FORMAT = 1


def road_table(road: Road) -> Array:
    """`runtime/control/track.c` reads it, and docs/mpc.md gives the layout."""
    parts = [np.array([_FORMAT, road.closed, len(road.profiles)], dtype=float)]
    for profile in road.profiles:
        shape = np.array(profile.coefficients.shape, dtype=float)
        parts += [shape, profile.breaks, profile.coefficients.ravel()]
    return np.concatenate(parts)
