"""Settles the edges of a walked course, so that every cone of it stands on or outside them."""

from cmath import phase
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from generator.common.arrays import Array, Flags, Indices, Points
from generator.formats.waypoints import LEFT, RIGHT
from generator.surveys.cones.field import DOUBLE, Field
from generator.surveys.cones.lane import Lane, lane_of
from generator.surveys.cones.walk import Course
from generator.surveys.polyline import nearest_shares, unit

_ON_EDGE_M = 1e-6
_PASSABLE_M = 1.6  # A Formula Student car gets through such a gap.
_SAME_LEG = np.arange(-3, 4)  # The chords around one, in which a cone has only one foot.
# In widths.
_BESIDE = 0.4  # How far outside an edge a cone still belongs to it.
_WIDEST = 1.25
_MOST_INROAD = 0.35  # A cone that stands further into the road belongs to neither edge.
# How much a cone that stands outside its neighbours' chord may add to an edge's turns, in radians.
_SMOOTH, _ROUGH = 0.35, 1.6


class Feet(NamedTuple):
    """Where cones come nearest to each leg of an edge, and how far they stand towards the road."""

    cones: Indices
    chords: Indices
    shares: Array
    inward: Array


def settled(course: Course, field: Field) -> Course:
    closed, walked = course.closed, course.left + course.right
    spare = np.flatnonzero(np.bincount(walked, minlength=len(field.points)) == 0)
    left = _widened(course.left, LEFT, closed, field, spare)
    right = _widened(course.right, RIGHT, closed, field, spare)
    left, right, _ = _narrowed(Course(left, right, closed), field.points, field.width)
    uses = Counter(left + right)
    smooth = Course(
        _smoothed(left, LEFT, closed, field, uses),
        _smoothed(right, RIGHT, closed, field, uses),
        closed,
    )
    # An edge that has come in may have come near to a cone that was too far into the road.
    return smooth if smooth[:2] == (left, right) else _narrowed(smooth, field.points, field.width)


def past_strays(lane: Lane, cones: Points, visible: Flags) -> tuple[Lane, Flags]:
    """Passes the cones in the middle of the road on their wider side, and tells which they are."""
    strays = places(lane, cones)[1] & visible
    if strays.any():
        rooms = [_room(feet, len(cones), lane.width) for feet in _both_feet(lane, cones)]
        strays &= np.maximum(*rooms) > _PASSABLE_M
        lane = dented(lane, cones[strays], inroad=0.5)
    return lane, strays


def dented(lane: Lane, cones: Points, inroad: float = _MOST_INROAD) -> Lane:
    """With the cones that stand less than `inroad` of the way across the road."""
    left, right = (edge[: len(edge) - lane.closed] for edge in (lane.left, lane.right))
    points = np.concatenate([cones, left, right])
    ranks = list(range(len(cones), len(points)))
    course = Course(ranks[: len(left)], ranks[len(left) :], lane.closed)
    return lane_of(_narrowed(course, points, lane.width, len(cones), inroad), points, lane.width)


def _narrowed(
    course: Course,
    points: Points,
    width: float,
    cones: int | None = None,
    inroad: float = _MOST_INROAD,
) -> Course:
    """The same for a course. If only the first of the `points` are cones, `cones` counts them."""
    edges = []
    both = _both_feet(lane_of(course, points, width), points[:cones])
    for edge, feet, others, tie in zip(course[:2], both, both[::-1], (1, -1), strict=True):
        across = feet.inward + _room(others, len(points), width)[feet.cones]
        # Where legs overlap, a cone of one's right edge may stand just inside another's left.
        most = np.maximum(inroad * across, DOUBLE * width) + tie * _ON_EDGE_M
        inside = (feet.inward > _ON_EDGE_M) & (feet.inward < most)
        edges.append(_with(edge, feet, inside))
    return Course(edges[0], edges[1], course.closed)


def places(lane: Lane, points: Points) -> tuple[Flags, Flags]:
    """Which cones stand on an edge or beside it, and which astray on the road."""
    beside, between = np.zeros(len(points), bool), np.ones(len(points), bool)
    for feet in _both_feet(lane, points):
        inside = feet.inward > _ON_EDGE_M
        beside[feet.cones[~inside & (feet.inward > -_BESIDE * lane.width)]] = True
        between &= np.bincount(feet.cones[inside], minlength=len(points)) > 0
    return beside, between & ~beside


def _both_feet(lane: Lane, points: Points) -> tuple[Feet, Feet]:
    reach = _WIDEST * lane.width
    left = feet_on(lane.left, LEFT, lane.closed, points, reach)
    return left, feet_on(lane.right, RIGHT, lane.closed, points, reach)


def _room(feet: Feet, count: int, width: float) -> Array:
    """How far each cone stands from this edge, on the road's side of it."""
    room, facing = np.full(count, width), feet.inward > -_BESIDE * width
    np.minimum.at(room, feet.cones[facing], np.maximum(feet.inward[facing], 0))
    return room


def feet_on(line: Points, side: int, closed: bool, points: Points, reach: float) -> Feet:
    """Of the cones within `reach`. Those beyond an open edge's ends have none."""
    starts, steps, ends = line[:-1], np.diff(line), line[1:]
    low_x, high_x = np.sort([starts.real, ends.real], axis=0)
    low_y, high_y = np.sort([starts.imag, ends.imag], axis=0)
    boxes = shapely.box(low_x - reach, low_y - reach, high_x + reach, high_y + reach)
    chords, cones = shapely.STRtree(shapely.points(points.real, points.imag)).query(boxes)

    def wrapped(ranks: Indices) -> Indices:
        return ranks % len(steps) if closed else ranks.clip(0, len(steps) - 1)

    around, at = wrapped(chords[:, None] + _SAME_LEG), points[cones, None]
    all_shares = nearest_shares(at, starts[around], steps[around])
    all_gaps = at - (starts[around] + all_shares * steps[around])
    nearest = np.abs(all_gaps).round(9).argmin(axis=1)
    own = around[np.arange(len(around)), nearest] == chords
    shares, gaps = (values[own, len(_SAME_LEG) // 2] for values in (all_shares, all_gaps))
    cones, chords = cones[own], chords[own]

    # At a corner, the side is told by both of its chords.
    corner = (shares == 1).astype(np.intp) - (shares == 0)
    way = unit(steps[chords]) + unit(steps[wrapped(chords + corner)])
    inward = np.copysign(np.abs(gaps), -side * (gaps * way.conj()).imag)
    beyond = (wrapped(chords + corner) != chords + corner) & (not closed)
    kept = (np.abs(gaps) <= reach) & ~(beyond & (np.abs(gaps) > _ON_EDGE_M))
    return Feet(cones[kept], chords[kept], shares[kept], inward[kept])


def _with(edge: list[int], feet: Feet, chosen: Flags) -> list[int]:
    ranks = np.append(
        np.arange(len(edge)), (feet.chords + feet.shares.clip(1e-6, 1 - 1e-6))[chosen]
    )
    cones = np.append(edge, feet.cones[chosen])[ranks.argsort(kind="stable")]
    return list(cones.tolist())


def _widened(edge: list[int], side: int, closed: bool, field: Field, spare: Indices) -> list[int]:
    """With the `spare` cones that the walk cut off, where they continue the edge."""
    points, sides, width = field.points, field.sides, field.width
    feet = feet_on(points[edge + edge[:closed]], side, closed, points[spare], width)
    feet = feet._replace(cones=spare[feet.cones])
    chosen = (feet.inward <= _ON_EDGE_M) & (feet.shares > 0) & (feet.shares < 1)
    chosen &= (sides[feet.cones] == side) | (feet.inward > -_BESIDE * width)
    for index in np.flatnonzero(chosen):
        cone = feet.cones[index]
        around = _window(edge, feet.chords[index] - 1, 4, closed)
        line = points[[*around[:2], cone, *around[2:]]].tolist()
        chosen[index] = _roughness(line) < _SMOOTH
    return _with(edge, feet, chosen)


def _smoothed(
    edge: list[int], side: int, closed: bool, field: Field, uses: Counter[int]
) -> list[int]:
    """Without the cones that stick out: doubles, clutter, and those of a leg close by."""
    edge, at, rank = list(edge), field.points.tolist(), int(not closed)

    def sticks_out(rank: int) -> bool:
        cone = edge[rank]
        into, onward = at[cone] - at[edge[rank - 1]], at[edge[(rank + 1) % len(edge)]] - at[cone]
        if (turn := -side * phase(onward * into.conjugate())) < 0:
            return False
        if min(abs(into), abs(onward)) < DOUBLE * field.width:
            return True
        most = _SMOOTH if uses[cone] > 1 or field.sides[cone] != side else _ROUGH
        # It adds at most twice its own turn.
        return (
            2 * turn > most
            and _roughness([at[c] for c in _window(edge, rank - 2, 5, closed)]) > most
        )

    while rank < len(edge) - (not closed) and len(edge) > 3:
        if sticks_out(rank):
            uses[edge.pop(rank)] -= 1
            rank = max(rank - 2, int(not closed))
        else:
            rank += 1
    return edge


def _window(edge: list[int], first: int, count: int, closed: bool) -> list[int]:
    ranks, last = range(first, first + count), len(edge) - 1
    return [edge[rank % len(edge) if closed else min(max(rank, 0), last)] for rank in ranks]


def _roughness(line: list[complex]) -> float:
    """What the middle one of five points adds to their turns. On a bend, that is nothing."""
    return _turning(line) - _turning(line[:2] + line[3:])


def _turning(line: list[complex]) -> float:
    steps = [end - start for start, end in pairwise(line) if end != start]
    return sum(abs(phase(second / first)) for first, second in pairwise(steps))
