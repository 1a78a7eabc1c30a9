"""Which way a trace's car points."""

import numpy as np

from generator.common.arrays import Array
from generator.results.trace import Trace
from generator.roads.road import Road


def body_axes(road: Road, trace: Trace) -> Array:
    """Rotations whose columns are the car's forward, left and up directions.

    A path that has no orientation of its own lies on the road, and points where it goes.
    """
    lap = trace.columns
    if "qw" not in lap:
        return _along_path(road, lap["s_m"], lap["offset_m"])
    vector = np.column_stack([lap["qx"], lap["qy"], lap["qz"]])
    turned = [
        axis + 2 * np.cross(vector, np.cross(vector, axis) + lap["qw"][:, None] * axis)
        for axis in np.eye(3)
    ]
    return np.stack(turned, axis=-1)


def _along_path(road: Road, s: Array, offset: Array) -> Array:
    step = 1e-7 * road.length
    here = road.point(s, offset)
    ahead, across = road.point(s + step, offset) - here, road.point(s, offset + step) - here
    up = _unit(np.cross(ahead, across))
    if len(s) > 1:
        ahead = np.gradient(s)[:, None] * ahead + np.gradient(offset)[:, None] * across
    forward = _unit(ahead)
    return np.stack([forward, np.cross(up, forward), up], axis=-1)


def _unit(vectors: Array) -> Array:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors / np.maximum(lengths, np.finfo(float).tiny))
