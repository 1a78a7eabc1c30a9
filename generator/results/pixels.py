"""Cuts a map down to what a picture can show."""

import numpy as np

from generator.common.arrays import Flags, Points
from generator.surveys.backdrop import Pixels


def around(pixels: Pixels, points: Points, margin: float) -> Pixels:
    """The part that comes within `margin` metres of the box round these points."""
    places, extra = (points - pixels.corner) / pixels.step, margin / abs(pixels.step)
    rows, columns = (
        slice(max(int(along.min() - extra), 0), max(int(along.max() + extra), 0) + 1)
        for along in (places.imag, places.real)
    )
    corner = pixels.corner + pixels.step * complex(columns.start, rows.start)
    return Pixels(pixels.walls[rows, columns], pixels.unknown[rows, columns], corner, pixels.step)


def coarser(pixels: Pixels, factor: int) -> Pixels:
    """A block is a wall if any of its pixels is, so that no thin wall is lost."""

    def pooled(flags: Flags) -> Flags:
        for axis, size in enumerate(flags.shape):
            flags = np.logical_or.reduceat(flags, np.arange(0, size, factor), axis)
        return flags

    return Pixels(pooled(pixels.walls), pooled(pixels.unknown), pixels.corner, pixels.step * factor)


def corners_of_walls(pixels: Pixels) -> Points:
    """Two opposite corners of the box round their faces, or none. A solid surround is no face."""
    faces = np.diff(pixels.walls, axis=0)[:, 1:] | np.diff(pixels.walls, axis=1)[1:]
    rows, columns = (np.flatnonzero(faces.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return np.zeros(0, complex)
    return np.asarray(pixels.corner + pixels.step * (columns[[0, -1]] + 1j * rows[[0, -1]]))
