"""Which cones stand near each other, and how wide a course they seem to mark."""

from typing import NamedTuple

import numpy as np
import shapely

from generator.common.arrays import Array, Flags, Indices, Points, median, runs

USUAL_WIDTH_M = 3.5
DOUBLE = 0.15  # In widths. Cones that stand closer are one cone, seen twice.
LIKELY_STEP = 2.0  # In spacings.
_ADJACENT = 8
_NEAR = 14
_DOUBTFUL_FARTHER = 1.5  # So that clutter of unknown colour does not hide the next coloured cone.
_GRID_M = 1e-4


class Field(NamedTuple):
    """`sides` is 0 for a cone that may be on either. `near` lists each cone's neighbours, and
    `likely` says how many of them, from the first on, are likely to be next on its edge.

    Of a doubled cone, only one is `single`. `gates` has a row for each left and right
    cone that face each other. `spacing` is the usual step along an edge, and at least the width.
    """

    points: Points
    sides: Indices
    single: Flags
    near: list[list[int]]
    likely: list[int]
    gates: Indices
    width: float
    spacing: float


def field_of(points: Points, sides: Indices) -> Field:
    # In an order of their own, so that the file's order decides nothing.
    on_grid = np.round(points / _GRID_M) * _GRID_M
    order = np.lexsort((sides, -np.abs(sides), on_grid.imag, on_grid.real))
    single = order[np.diff(on_grid[order], prepend=np.inf) != 0]
    links = single[_delaunay(on_grid[single])]
    width = _usual_step(points, links[sides[links].prod(axis=1) < 0], USUAL_WIDTH_M)

    kept, sides = _merged(points, sides, links, DOUBLE * width)
    if not kept[single].all():
        single = single[kept[single]]
        links = single[_delaunay(on_grid[single])]
    facing = sides[links].prod(axis=1)
    width = _usual_step(points, links[facing < 0], USUAL_WIDTH_M)
    spacing = max(width, _usual_step(points, links[facing > 0], width))
    gates = links[facing < 0]
    gates = np.where(sides[gates[:, :1]] > 0, gates, gates[:, ::-1])
    near, likely = _neighbours(points, sides, links, LIKELY_STEP * spacing)
    is_single = np.bincount(single, minlength=len(points)) > 0
    return Field(points, sides, is_single, near, likely, gates, width, spacing)


def _delaunay(points: Points) -> Indices:
    """The two ends of each edge of the triangulation of sorted, distinct points.

    Shapely's, as SciPy's takes ten times as long to import.
    """
    if len(points) < 3:
        return np.zeros((0, 2), np.intp)
    cloud = shapely.linestrings(points.real, points.imag)
    try:
        edges = shapely.delaunay_triangles(cloud, only_edges=True)
    except shapely.errors.GEOSException:
        return np.zeros((0, 2), np.intp)
    x, y = shapely.get_coordinates(edges).T
    return np.reshape(points.searchsorted(x + 1j * y), (-1, 2))


def _lengths(points: Points, links: Indices) -> Array:
    return np.asarray(np.abs(points[links[:, 0]] - points[links[:, 1]]))


def _usual_step(points: Points, links: Indices, default: float) -> float:
    """The median of the cones' shortest links."""
    shortest = np.full(len(points), np.inf)
    np.minimum.at(shortest, links.ravel(), _lengths(points, links).repeat(2))
    return median(shortest[shortest < np.inf]) if len(links) > 2 else default


def _merged(points: Points, sides: Indices, links: Indices, reach: float) -> tuple[Flags, Indices]:
    """Which cones stand for their doubles, and their sides by all that was seen of them."""
    kept, votes = np.ones(len(points), bool), sides.copy()
    for first, second in links[_lengths(points, links) < reach].tolist():
        if kept[first] and kept[second]:
            stays, goes = (first, second) if sides[first] or not sides[second] else (second, first)
            kept[goes] = False
            votes[stays] += votes[goes]
    return kept, np.sign(votes)


def _neighbours(
    points: Points, sides: Indices, links: Indices, reach: float
) -> tuple[list[list[int]], list[int]]:
    """The nearest of those within two links, as another leg's cones may hide the next one.

    Also how many of them are within `reach` and not of the other colour. Those come first.
    """
    own = np.arange(len(points))[:, None]
    starts, ends = np.concatenate([links, links[:, ::-1]]).T
    order = np.lexsort((np.abs(points[starts] - points[ends]), starts))
    cone, rank = runs(np.bincount(starts, minlength=len(points)))
    adjacent = own.repeat(_ADJACENT, axis=1)
    adjacent[cone[rank < _ADJACENT], rank[rank < _ADJACENT]] = ends[order][rank < _ADJACENT]

    around = np.sort(np.hstack([adjacent, adjacent[adjacent].reshape(len(points), -1)]), axis=1)
    far = np.abs(points[around] - points[own]) * np.where(sides, 1, _DOUBTFUL_FARTHER)[around]
    far[(around == own) | (np.diff(around, prepend=-1) == 0)] = np.inf
    ranks = far.argsort(axis=1)[:, :_NEAR]
    around, real = around[own, ranks], np.isfinite(far[own, ranks])
    likely = (
        real & (np.abs(points[around] - points[own]) < reach) & (sides[around] * sides[own] >= 0)
    )
    rows = around[own, np.argsort(~likely, axis=1, kind="stable")].tolist()
    near = [row[:count] for row, count in zip(rows, real.sum(axis=1).tolist(), strict=True)]
    return near, likely.sum(axis=1).tolist()
