"""Finds the pixels of a map that bound its free space. A point is column + i·row."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from generator.common.arrays import Flags, Indices, Points
from generator.surveys.maps.graphs import groups

WALL, UNKNOWN, FRAME = range(3)
_SPECK_PIXELS, _SPECK_M2 = 4, 0.01  # A speck is no larger than the greater of these.
_BLIND_SPOT_M2 = 0.25
_LEAST_FAINT_M = 0.6
_DOT_SPECKS = 4  # The largest dot of a dotted wall.
_DOTS_APART_M = 1.0
_LEAST_DOTS = 4  # In a row, each midway between two others.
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
        return _at(self.blocked, points)


class Layers:
    """A map's pixels by what they mean, each in a frame of one pixel."""

    def __init__(self, walls: Flags, unknown: Flags, pixel_m: float) -> None:
        self._walls, self._pixel_m = np.pad(walls, 1), pixel_m
        self._specks = _specks(self._walls, pixel_m)
        self._walls.flat[self._specks] = False
        self._unknown = np.pad(unknown, 1, constant_values=True)
        # Streaks between a lidar's rays, and a wall's grey fringe, are too thin to hide anything.
        self._unseen = _grown(~_grown(~self._unknown))

    @cached_property
    def faint(self) -> Flags:
        """Long thin lines of unknown pixels, clear of the walls."""
        thin = self._unknown & ~self._unseen & ~_grown(self._walls)
        thin[[0, -1]] = thin[:, [0, -1]] = False
        pixels, blobs = _blobs(thin, thin)
        thin.flat[pixels[np.bincount(blobs)[blobs] * self._pixel_m < _LEAST_FAINT_M]] = False
        return thin

    def is_faint(self, points: Points) -> Flags:
        return _at(self.faint, points)

    def outline(self, faint_walls: bool = False, walls_alone: bool = False) -> Outline:
        walls = self._walls | self.faint if faint_walls else self._walls
        blocked = walls.copy()
        if not walls_alone and self._unseen[1:-1, 1:-1].any():
            blocked |= self._unseen
            blocked.flat[_blind_spots(blocked, walls, _BLIND_SPOT_M2 / self._pixel_m**2)] = False
        blocked[[0, -1]] = blocked[:, [0, -1]] = True

        rim, (height, width) = np.flatnonzero(_rim(blocked)), blocked.shape
        points = _places(rim, width)
        framed = np.isin(points.real, (-1, width - 2)) | np.isin(points.imag, (-1, height - 2))
        kinds = np.where(walls.flat[rim], WALL, np.where(framed, FRAME, UNKNOWN))
        return Outline(points, kinds, _places(self._specks, width), blocked)


def _at(framed: Flags, points: Points) -> Flags:
    rows, columns = np.rint([points.imag, points.real]).astype(np.intp) + 1
    return np.asarray(framed[rows, columns])


def _places(pixels: Indices, width: int) -> Points:
    rows, columns = np.divmod(pixels, width)
    return np.asarray(columns - 1 + 1j * (rows - 1))


def _blobs(pixels: Flags, joined_by: Flags) -> tuple[Indices, Indices]:
    """The index of each pixel, and the number of its blob, from 0."""
    indices = np.flatnonzero(pixels)
    if not len(indices):
        return indices, indices
    return indices, ndimage.label(joined_by, _NEIGHBOURS)[0].ravel()[indices] - 1


def _specks(walls: Flags, pixel_m: float) -> Indices:
    """The pixels of small blobs in no row. Blobs with up to two pixels between them are one."""
    pixels, blobs = _blobs(walls, _grown(walls))
    sizes = np.bincount(blobs) / max(_SPECK_PIXELS, _SPECK_M2 / pixel_m**2)
    is_dot, is_speck = sizes <= _DOT_SPECKS, sizes <= 1
    if is_speck.any() and is_dot.sum() > _LEAST_DOTS:
        own = is_dot[blobs]
        sums = np.zeros(len(sizes), complex)
        np.add.at(sums, blobs[own], _places(pixels[own], walls.shape[1]))
        sums *= pixel_m / np.bincount(blobs)
        is_speck[is_dot] &= ~_in_rows(sums[is_dot])
    return np.asarray(pixels[is_speck[blobs]])


def _in_rows(dots: Points) -> Flags:
    """Which dots stand in an even row, as cones do, and the remains of a wall."""
    places = np.column_stack([dots.real, dots.imag])
    gaps, nearest = (found[:, 1:] for found in KDTree(places).query(places, 3))
    askew = np.abs(dots[nearest].sum(axis=1) - 2 * dots) / gaps.sum(axis=1)
    midway = (gaps[:, 1] < _DOTS_APART_M) & (askew < 0.25)
    ranks = np.repeat(np.arange(len(dots)), 2)
    mutual = (nearest[nearest.ravel()] == ranks[:, None]).any(axis=1)
    links = np.array([ranks, nearest.ravel()])
    rows = groups(links[:, mutual & midway[links].all(axis=0)], len(dots))
    in_row = np.bincount(rows)[rows] >= _LEAST_DOTS
    in_row[nearest[in_row]] = True
    return np.asarray(in_row)


def _blind_spots(blocked: Flags, walls: Flags, most: float) -> Indices:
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
