"""The edges of a map's loop, which have every wall pixel's centre on them or behind them."""

import numpy as np

from generator.common.arrays import Array, Indices, Points
from generator.surveys.maps.gates import Gates
from generator.surveys.maps.search import Found
from generator.surveys.polyline import Polyline, nearest_shares

WALLS_OWN = 0.12  # In road widths. A speck this near an edge is a part of its wall.


def edge_through(gates: Gates, ends: Indices, along: Array) -> Polyline:
    """Through the gates' ends on one side. Each has the middle station of its gates."""
    firsts = np.flatnonzero(ends != np.roll(ends, 1))
    length = along[-1] - along[0]
    twice = np.append(along[:-1], along + length)
    lasts = np.append(firsts[1:], firsts[0] + len(ends)) - 1
    stations = (twice[firsts] + twice[lasts]) / 2
    points = gates.points[ends[firsts]]
    return Polyline.flat(np.append(points, points[0]), np.append(stations, stations[0] + length))


def dented(edges: list[Polyline], found: Found) -> tuple[list[Polyline], Points]:
    """The edges, drawn in to the pixels that the gates ignored; and the specks left on the road."""
    specks = found.outline.specks
    points = np.append(specks, found.outline.points) if found.gates.cell > 1 else specks
    if not len(points):
        return edges, specks
    import shapely

    right, left = (shapely.Polygon(np.column_stack([e.points.real, e.points.imag])) for e in edges)
    x, y = points.real, points.imag
    outer, inner = (right, left) if right.area > left.area else (left, right)
    on_road = np.flatnonzero(shapely.contains_xy(outer, x, y))
    on_road = on_road[~shapely.intersects_xy(inner, x[on_road], y[on_road])]

    starts = np.concatenate([edge.points[:-1] for edge in edges])
    chords = np.concatenate([np.diff(edge.points) for edge in edges])
    on_left = np.arange(len(starts)) >= len(edges[0].points) - 1
    # A thin wall's two faces have the same points, so each chord is moved a little onto its road.
    nudge = np.where(on_left, -1e-3j, 1e-3j) * np.exp(1j * np.angle(chords))
    ends = np.column_stack([starts + nudge, starts + chords + nudge])
    tree = shapely.STRtree(shapely.linestrings(ends.real, ends.imag))
    (_, nearest), gaps = tree.query_nearest(
        shapely.points(x[on_road], y[on_road]), return_distance=True, all_matches=False
    )
    left_out = (on_road < len(specks)) & (gaps > WALLS_OWN * found.loop.width)
    dents, nearest = points[on_road[~left_out]], nearest[~left_out]
    places = nearest + nearest_shares(dents, starts[nearest], chords[nearest]).clip(1e-3, 1 - 1e-3)

    def with_points(edge: Polyline, own: Array, added: Points) -> Polyline:
        ranks = np.arange(len(edge.points))
        order = np.argsort(np.append(ranks, own), kind="stable")
        along = np.append(edge.along, np.interp(own, ranks, edge.along))
        return Polyline.flat(np.append(edge.points, added)[order], along[order])

    lefts, shift = on_left[nearest], len(edges[0].points) - 1
    return [
        with_points(edges[0], places[~lefts], dents[~lefts]),
        with_points(edges[1], places[lefts] - shift, dents[lefts]),
    ], points[on_road[left_out]]
