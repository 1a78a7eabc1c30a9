"""Cuts off the dead ends that an edge runs into and out of, such as a lay-by or a pit entry."""

from typing import NamedTuple

import numpy as np

from generator.common.arrays import Array, Indices, Points
from generator.common.errors import place_of, warn
from generator.formats.waypoints import LEFT, Waypoints
from generator.surveys import filters
from generator.surveys.layout import LONGEST_RAY
from generator.surveys.polyline import Polyline, distances, nearest_shares, unit

_MOST_POINTS = 96  # Among which a pocket's mouth is sought.
_MOST_OTHERS = 2000
_MOST_TRIES = 400
_MOST_POCKETS = 100
_TAUT = 1.1  # A mouth widens as long as each metre of it saves so many of the edge.
_LEAST_ROOM = 0.9  # Between a mouth and the other edge, as a share of the room at its ends.

# Lengths are in road widths.
_LEAST_DETOUR = 1
_LEAST_DEPTH = 1 / 3
_WIDEST_MOUTH = 4
_AROUND = 2
_HAIR = 0.02


class Pocket(NamedTuple):
    """`ranks` are those of its points in the edge. The `deepest` lies `depth` from the road."""

    edge: Waypoints
    sign: int
    ranks: Indices
    deepest: int
    depth: float


def found(
    given: Waypoints, edge: Polyline, stations: Array, facing: Points, sign: int, width: float
) -> list[Pocket]:
    """The `edge` goes through the `given` points. The other edge is `facing` its `stations`."""
    points = edge(stations)
    rungs = unit(points[1:] + points[:-1] - facing[1:] - facing[:-1])
    # In a pocket the edge runs towards the other one, away from it, or backwards.
    detours = np.diff(stations) - sign * (np.diff(points).conj() * rungs).imag
    suspect = filters.widen(detours > 0.4 * np.diff(stations), 4, closed=False)
    bounds = np.flatnonzero(np.diff(suspect, prepend=False, append=False)).reshape(-1, 2)
    sums = np.append(0, np.cumsum(detours))
    bounds = bounds[np.diff(sums[bounds])[:, 0] > _LEAST_DETOUR * width]

    count, along = len(edge.points) - edge.closed, edge.along
    if edge.closed:
        along = np.concatenate([along[:-1] + lap * edge.length for lap in range(-1, 3)])
    pockets = []
    for first, last in stations[bounds[:_MOST_POCKETS]]:
        # The edge may have run beside the road for as long as it takes to come back.
        around = min(_AROUND * width + last - first, (0.8 * edge.length - last + first) / 2)
        low, high = along.searchsorted([first - around, last + around])
        ranks = np.arange(max(low - 1, 0), min(high + 1, len(along))) % count
        since = stations - first + around
        since = since % edge.length if edge.closed else since
        near = np.flatnonzero((since >= 0) & (since <= last - first + 2 * around))
        if mouth := _mouth(edge.points[ranks], facing[near[np.argsort(since[near])]], sign, width):
            before, ranks, after = np.split(ranks, [mouth[0] + 1, mouth[1]])
            depths = _depths(edge.points[ranks], edge.points[np.append(before, after)])
            if depths.max() < LONGEST_RAY * width:
                pockets.append(Pocket(given, sign, ranks, ranks[depths.argmax()], depths.max()))
    return pockets


def without(edge: Waypoints, pockets: list[Pocket]) -> Waypoints:
    kept = np.ones(len(edge.points), dtype=bool)
    for pocket in pockets:
        kept[pocket.ranks] = False
    if not kept[0]:  # A lap ends on its first point.
        return edge[np.append(np.flatnonzero(kept[:-1]), kept.argmax())]
    return edge[np.flatnonzero(kept)]


def warn_of(pockets: list[Pocket], origin: complex) -> None:
    for edge, sign, _, deepest, depth in sorted(pockets, key=lambda pocket: -pocket.depth)[:1]:
        point, side = origin + edge.points[deepest], "left" if sign == LEFT else "right"
        more = f", with {len(pockets) - 1} more like it" * (len(pockets) > 1)
        warn(
            f"{edge.place(deepest)}: near {place_of(point)} the "
            f"{side} edge lies {depth:.1f} m from the fitted road, in a dead end such as a lay-by "
            f"or a pit entry. It is left out{more}."
        )


def _depths(points: Points, rest: Points) -> Array:
    """How far from the rest of the edge they lie."""
    rest = rest[np.linspace(0, len(rest) - 1, _MOST_POINTS).astype(np.intp)]
    depths = np.full(len(points), np.inf)
    for start, chord in zip(rest[:-1, None], np.diff(rest)[:, None], strict=True):
        gaps = np.abs(start + nearest_shares(points, start, chord) * chord - points)
        depths = np.minimum(depths, gaps)
    return depths


def _mouth(points: Points, other: Points, sign: int, width: float) -> tuple[int, int] | None:
    """The chord that saves most, of those that cut off nothing but a deep bay of the road."""
    along, other = distances(points), other[:: 1 + len(other) // _MOST_OTHERS]
    marks = np.linspace(0, along[-1], _MOST_POINTS)
    ends = np.flatnonzero(np.diff(marks.searchsorted(along), prepend=-1))
    gaps = np.abs(points[ends, None] - other)
    rooms, abreast = gaps.min(axis=1), distances(other)[gaps.argmin(axis=1)]

    first, last = np.triu_indices(len(ends), 2)
    chords, arcs = points[ends[last]] - points[ends[first]], along[ends[last]] - along[ends[first]]
    spans = np.abs(chords)
    # Round a hairpin, the other edge makes the detour too.
    passed = np.abs(abreast[last] - abreast[first])
    deep = (arcs > 2 * spans + _LEAST_DETOUR * width) & (passed < 2 * (spans + width))
    tries = np.flatnonzero(deep & (spans < _WIDEST_MOUTH * width))
    for best in tries[np.argsort((_TAUT * spans - arcs)[tries])][:_MOST_TRIES]:
        one, two = first[best], last[best]
        ranks, chord = np.arange(ends[one], ends[two]), chords[[best]]
        start, (least, most) = points[ranks[:1]], np.sort(rooms[[one, two]])
        if rooms[one:two].max() < least + _LEAST_DEPTH * width:
            continue
        passage = np.abs(start + nearest_shares(other, start, chord) * chord - other).min()
        if passage < _LEAST_ROOM * least:
            continue
        # A wall that juts into the road must stay. Outside a bend, a long lane also passes the
        # chord's line, but far from the other edge.
        inwards = sign * ((points[ranks] - start) * unit(chord).conj()).imag < -_HAIR * width
        if not (np.interp(ranks[inwards], ends, rooms) < most + _HAIR * width).any():
            return int(ends[one]), int(ends[two])
    return None
