"""Finds the pixels of a map that bound its free space. A point is column + i·row."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from generator.common.arrays import Flags, Indices, Points

WALL, UNKNOWN, FRAME = range(3)
_SPECK_PIXELS, _SPECK_M2 = 4, 0.01  # A speck is no larger than the greater of these.
_BLIND_SPOT_M2 = 0.25
_NEIGHBOURS = np.ones((3, 3), dtype=bool)


class Outline(NamedTuple):
    """`points` are the blocked pixels beside a free one, and `kinds` says what blocks each.

    `blocked` has a frame of one pixel round the map, so its indices are those of the map plus 1.
    """

    points: Points
    kinds: Indices
    specks: Points
    blocked: Flags

    def is_blocked(self, points: Points) -> Flags:
        rows, columns = (np.rint(part).astype(np.intp) + 1 for part in (points.imag, points.real))
        return np.asarray(self.blocked[rows, columns])


def outline_of(walls: Flags, unknown: Flags | None, pixel_m: float) -> Outline:
    walls = np.pad(walls, 1)
    specks = _specks(walls, max(_SPECK_PIXELS, _SPECK_M2 / pixel_m**2))
    walls.flat[specks] = False
    blocked = walls.copy()
    if unknown is not None:
        # Streaks between a lidar's rays, and a wall's grey fringe, are too thin to hide anything.
        unseen = _grown(~_grown(~np.pad(unknown, 1, constant_values=True)))
        if unseen[1:-1, 1:-1].any():
            blocked |= unseen
            spots = _small_blobs(blocked, _BLIND_SPOT_M2 / pixel_m**2, walls)
            blocked.flat[spots] = False
    blocked[[0, -1]] = blocked[:, [0, -1]] = True

    rows, columns = np.divmod(np.flatnonzero(_rim(blocked)), blocked.shape[1])
    framed = (rows % (blocked.shape[0] - 1) == 0) | (columns % (blocked.shape[1] - 1) == 0)
    kinds = np.where(walls[rows, columns], WALL, np.where(framed, FRAME, UNKNOWN))
    speck_rows, speck_columns = np.divmod(specks, blocked.shape[1])
    points = columns + 1j * rows - (1 + 1j), speck_columns + 1j * speck_rows - (1 + 1j)
    return Outline(points[0], kinds, points[1], blocked)


def _specks(walls: Flags, most: float) -> Indices:
    """The pixels of small blobs. Blobs with up to two pixels between them count as one."""
    labels, _ = ndimage.label(_grown(walls), _NEIGHBOURS)
    own = labels[walls]
    return np.asarray(np.flatnonzero(walls)[(np.bincount(own) <= most)[own]])


def _small_blobs(blocked: Flags, most: float, walls: Flags) -> Indices:
    """The pixels of small blobs that hold no wall."""
    labels, count = ndimage.label(blocked, _NEIGHBOURS)
    small = np.ones(count + 1, dtype=bool)
    small[0] = small[labels[walls]] = False
    sizes = np.zeros(count + 1, dtype=np.intp)
    for rows in np.array_split(labels, 1 + labels.size // 1_000_000):  # Each is copied as 64 bits.
        sizes += np.bincount(rows.ravel(), minlength=count + 1)
    return np.flatnonzero((small & (sizes <= most))[labels])


def _grown(pixels: Flags) -> Flags:
    """By one pixel to all eight sides. SciPy's dilation takes twenty times as long."""
    tall = pixels.copy()
    tall[1:] |= pixels[:-1]
    tall[:-1] |= pixels[1:]
    grown = tall.copy()
    grown[:, 1:] |= tall[:, :-1]
    grown[:, :-1] |= tall[:, 1:]
    return grown


def _rim(blocked: Flags) -> Flags:
    inner = blocked.copy()
    inner[1:] &= blocked[:-1]
    inner[:-1] &= blocked[1:]
    inner[:, 1:] &= blocked[:, :-1]
    inner[:, :-1] &= blocked[:, 1:]
    return blocked & ~inner
