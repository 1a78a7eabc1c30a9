"""Lays a friction map and patches on a road's stations and offsets, and smooths them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from generator.common.arrays import Array, Indices, Points, median
from generator.common.errors import InputError, place_of, warn
from generator.common.notes import note
from generator.formats.friction_map import FrictionCells
from generator.roads.grip_map import GripMap
from generator.roads.road import Road
from generator.surveys.cells import nearest_cells, spacing_of
from generator.surveys.filters import widen

_WIDEST_SCALE_M = 12  # A wider road does not carry a larger car.
_STEPS_PER_REACH = 3
_MOST_NODES = 2_000_000
_SUBSAMPLES = 4  # In each direction, of a node's cell on the rim of a polygon.
_NOTABLE_GAP = 0.005  # Of the road's area.
_FAINT = 0.9  # The share of a patch's depth that smoothing should leave.
_NOTABLE_MOVE = 0.01
_MOST_WIDENING = 4
# Shares of the friction.
_MOST_RIPPLE = 0.002  # The mean of what twice the smoothing would remove.
_COARSENING = 0.003  # The most that halving the grid may change it.

# Lengths are in road widths.
_SMOOTHING = (1 / 4, 1 / 16)
_VERGE = 1 / 4
_CELL_REACH = 1 / 8


class Stretch(NamedTuple):
    """On a lap, stations that fall run through the start."""

    stations: tuple[float, float]
    offsets: tuple[float, float]


class Patch(NamedTuple):
    """Within its `area`, the friction is `grip` times what lies under it, plus `mu`."""

    origin: str
    area: Stretch | Points
    grip: float
    mu: float


def grip_map_of(
    road: Road,
    cells: FrictionCells | None,
    patches: Sequence[Patch],
    smoothing: tuple[float, float] | None,
) -> GripMap:
    """`smoothing` is how far a change is spread each way: along the road, and across it."""
    usual = _SMOOTHING[0] * _scale(road), _SMOOTHING[1] * _scale(road)
    grid = _Grid(road, smoothing or usual)
    layers = np.array([np.ones(grid.shape), np.zeros(grid.shape)])  # The factors, and the fixed.
    if cells:
        layers = _calmed(grid, cells, may_widen=smoothing is None)
    for patch in patches:
        area = patch.area
        cover = _of_stretch(grid, area) if isinstance(area, Stretch) else _of_polygon(grid, area)
        _warn_if_faint(grid, patch, cover)
        layers[:, cover.rows] *= 1 + cover.shares * (patch.grip - 1)
        layers[1, cover.rows] += cover.shares * patch.mu
    laid = grid.grip_map(grid.smoothed(layers).round(9)).coarsened(_COARSENING).thinned()
    if not road.closed:
        return laid
    lap = laid.between(road.start, road.end, (road.start, road.end))
    return replace(lap, stations=lap.stations + road.start)


class _Cover(NamedTuple):
    """The share of each node's cell that a patch covers, in the grid's rows around it."""

    rows: Indices
    shares: Array


class _Grid:
    """Even steps, from end to end and somewhat past both edges. A lap omits its last station."""

    def __init__(self, road: Road, smoothing: tuple[float, float]) -> None:
        self.road, probes, verge = road, road.stations(per_piece=8), _VERGE * _scale(road)
        right, left = road.offset_min(probes).min() - verge, road.offset_max(probes).max() + verge
        wanted = _STEPS_PER_REACH * np.array([road.length, left - right]) / smoothing
        wanted /= max(1, sqrt(wanted.prod() / _MOST_NODES))
        # Counts that can be halved thrice.
        rows, columns = (8 * ceil(min(count, _MOST_NODES / 8) / 8) for count in wanted)
        self.s, self.along = np.linspace(road.start, road.end, rows + 1, retstep=True)
        self.s = self.s[:-1] if road.closed else self.s
        self.offsets, self.across = np.linspace(right, left, columns + 1, retstep=True)
        self.shape = len(self.s), len(self.offsets)
        self.edges = road.offset_min(self.s)[:, None], road.offset_max(self.s)[:, None]
        beyond = np.maximum(self.edges[0] - self.offsets, self.offsets - self.edges[1])
        self.on_road = beyond <= self.across / 2

    @cached_property
    def edge_points(self) -> list[Points]:
        return [self.points(self.s, edge[:, 0]) for edge in self.edges]

    def points(self, s: Array, offsets: Array) -> Points:
        """As seen from above. Beyond an edge the surface may fold, so the edge stands in."""
        road = self.road
        s = np.clip(s, road.start, road.end)
        xyz = road.point(s, np.clip(offsets, road.offset_min(s), road.offset_max(s)))
        return np.asarray(xyz[..., 0] + 1j * xyz[..., 1])

    def smoothed(self, values: Array, reach: int = _STEPS_PER_REACH) -> Array:
        """By a raised cosine of so many steps each way, which never overshoots."""
        weights = (1 + np.cos(np.pi * np.arange(1 - reach, reach) / reach)) / (2 * reach)
        for mode in ("wrap" if self.road.closed else "clip", "clip"):
            longer = values.take(np.arange(1 - reach, values.shape[-2] + reach - 1), -2, mode=mode)
            values = (sliding_window_view(longer, len(weights), -2) @ weights).swapaxes(-1, -2)
        return values

    def grip_map(self, layers: Array) -> GripMap:
        s = np.append(self.s, self.road.end) if self.road.closed else self.s
        factors, fixed = layers.take(np.arange(len(s)), axis=1, mode="wrap")
        return GripMap(s, self.offsets, factors, fixed if fixed.any() else None)


def _scale(road: Road) -> float:
    s = np.linspace(road.start, road.end, 65)
    return min(median(road.offset_max(s) - road.offset_min(s)), _WIDEST_SCALE_M)


def _calmed(grid: _Grid, cells: FrictionCells, *, may_widen: bool) -> Array:
    """A map's layers. One that is rough all over is smoothed further, as each ripple under a wheel
    would cost mesh intervals and iterations."""
    fixed = _of_cells(grid, cells)
    given = np.where(fixed > 0, fixed, cells.mu.mean())
    kept, reach = grid.smoothed(given), _STEPS_PER_REACH
    while may_widen and reach < _MOST_WIDENING * _STEPS_PER_REACH:
        wider = grid.smoothed(given, 2 * reach)
        if np.abs(wider / kept - 1)[grid.on_road].mean() < _MOST_RIPPLE:
            break
        kept, reach = wider, 2 * reach
    layers = np.array([fixed == 0, fixed])
    if reach > _STEPS_PER_REACH:
        layers, kept = grid.smoothed(layers, reach), grid.smoothed(kept)
    moved = np.abs(kept - given)[grid.on_road & (fixed > 0)]
    if moved.max() > _NOTABLE_MOVE:
        note(
            f"{cells.path}: The friction is smoothed over {reach * grid.along:.2g} m along the "
            f"road and {reach * grid.across:.2g} m across, which moves it by {moved.mean():.3f} on "
            f"average and {moved.max():.2f} at most. See track.friction_smoothing."
        )
    return layers


def _of_cells(grid: _Grid, cells: FrictionCells) -> Array:
    """The friction of each node's nearest cell, or 0 where the map has none."""
    points, spacing = grid.points(grid.s[:, None], grid.offsets), spacing_of(cells.points)
    reach = max(2 * spacing, _CELL_REACH * _scale(grid.road))
    found = np.full(grid.shape, -1)
    found[grid.on_road] = nearest_cells(cells.points, points[grid.on_road], spacing, reach)
    bare = grid.on_road & (found < 0)
    if (found < 0).all():
        raise InputError(
            f"{cells.path}: no cell lies on the road. The map is around "
            f"{place_of(cells.points.mean())}, and the road around {place_of(points.mean())}. "
            "Give both in the same frame."
        )
    if (share := bare.sum() / grid.on_road.sum()) > _NOTABLE_GAP:
        warn(
            f"{cells.path}: {share:.0%} of the road has no cell within {reach:.3g} m, first at "
            f"s = {grid.s[bare.any(axis=1).argmax()]:.0f} m. The friction there is vehicle.mu."
        )
    # Beyond an edge, the friction is that at the edge.
    first = grid.on_road.argmax(axis=1)[:, None]
    last = first + grid.on_road.sum(axis=1, keepdims=True) - 1
    found = np.take_along_axis(found, np.clip(np.arange(grid.shape[1]), first, last), axis=1)
    return np.where(found < 0, 0, cells.mu[found])


def _of_stretch(grid: _Grid, stretch: Stretch) -> _Cover:
    def overlap(nodes: Array, step: float, low: float, high: float) -> Array:
        return np.asarray(
            np.diff(np.clip(nodes[:, None] + [-step / 2, step / 2], low, high)) / step
        )

    road, (start, end) = grid.road, stretch.stations
    if road.closed:
        end += road.length * (end < start)
        laps = (grid.s + lap * road.length for lap in (-1, 0, 1, 2))
        along = sum(overlap(s, grid.along, start, end) for s in laps)
    else:
        # One that reaches an end of the road goes on past it.
        start, end = -np.inf if start <= road.start else start, np.inf if end >= road.end else end
        along = overlap(grid.s, grid.along, start, end)
    rows = np.flatnonzero(widen(np.ravel(along) > 0, _STEPS_PER_REACH, closed=False))
    across = overlap(grid.offsets, grid.across, *stretch.offsets)
    return _Cover(rows, np.outer(np.ravel(along)[rows], across))


def _of_polygon(grid: _Grid, corners: Points) -> _Cover:
    import shapely  # Only polygons need it.

    polygon = shapely.Polygon(np.column_stack([corners.real, corners.imag]))
    shapely.prepare(polygon)

    def inside(s: Array, offsets: Array) -> Array:
        points = grid.points(s, offsets)
        return np.asarray(shapely.contains_xy(polygon, points.real, points.imag), float)

    right, left = grid.edge_points
    centre, margin = corners.mean(), np.abs(left - right) + 2 * _STEPS_PER_REACH * grid.along
    reach = np.abs(corners - centre).max() + margin
    rows = np.flatnonzero(np.abs((right + left) / 2 - centre) < reach)
    s = grid.s[rows]
    shares = inside(s[:, None], grid.offsets)
    on_rim = np.zeros(shares.shape, bool)
    for rim, values in [(on_rim, shares), (on_rim.T, shares.T)]:
        changes = values[1:] != values[:-1]
        rim[1:] |= changes
        rim[:-1] |= changes
    row, column = np.nonzero(on_rim)
    parts = (np.arange(_SUBSAMPLES) + 0.5) / _SUBSAMPLES - 0.5
    shares[row, column] = inside(
        s[row, None, None] + grid.along * parts[:, None],
        grid.offsets[column, None, None] + grid.across * parts,
    ).mean(axis=(1, 2))
    return _Cover(rows, shares)


def _warn_if_faint(grid: _Grid, patch: Patch, cover: _Cover) -> None:
    if not cover.shares.any():
        warn(f"{patch.origin} lies off the road, or is too small to be seen. Check its place.")
    elif (most := grid.smoothed(cover.shares).max()) < _FAINT:
        warn(
            f"{patch.origin} is so small that smoothing leaves {most:.0%} of its depth. "
            "Make it larger, or shorten track.friction_smoothing."
        )
