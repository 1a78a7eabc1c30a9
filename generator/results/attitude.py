"""Which way a lap's car points."""

from collections.abc import Mapping

import numpy as np

from generator.common.arrays import Array, normalised
from generator.roads.road import Road


def to_world(lap: Mapping[str, Array], in_body: Array) -> Array:
    """Turns a vector, or one for each row, by the lap's quaternions."""
    axis = np.column_stack([lap["qx"], lap["qy"], lap["qz"]])
    return in_body + 2 * np.cross(axis, np.cross(axis, in_body) + lap["qw"][:, None] * in_body)


def body_axes(road: Road, lap: Mapping[str, Array]) -> Array:
    """Rotations whose columns are the car's forward, left and up directions.

    A path that has no orientation of its own lies on the road, and points where it goes.
    """
    if "qw" in lap:
        return np.stack([to_world(lap, axis) for axis in np.eye(3)], axis=-1)
    s, offset, step = lap["s_m"], lap["offset_m"], 1e-7 * road.length
    here = road.point(s, offset)
    ahead, across = road.point(s + step, offset) - here, road.point(s, offset + step) - here
    up = normalised(np.cross(ahead, across))
    if len(s) > 1:
        ahead = np.gradient(s)[:, None] * ahead + np.gradient(offset)[:, None] * across
    forward = normalised(ahead)
    return np.stack([forward, np.cross(up, forward), up], axis=-1)
