"""Carries a course on where only one of its edges has cones.

A walk needs both edges, so it ends at a long gap in one. Stand-ins opposite the cones of the
other edge let it go on.
"""

from collections.abc import Iterator

import numpy as np

from generator.common.arrays import Indices, Points
from generator.common.errors import InputError, place_of, warn
from generator.formats.waypoints import LEFT, RIGHT, Waypoints
from generator.surveys.cones.field import LIKELY_STEP, Field, field_of
from generator.surveys.cones.gaps import RESTORED
from generator.surveys.cones.search import likeliest
from generator.surveys.cones.walk import Course
from generator.surveys.hints import StartPose
from generator.surveys.polyline import unit

_MOST_ROUNDS = 6
_UNSURE = 2  # A walk may go astray in its last cones.
_BEHIND, _AHEAD = 6, 15  # The cones before and after an edge's end that may get a stand-in.
_ONWARD = 0.2  # The least cosine of an edge's turn at a cone.
_FACED = 0.75  # In spacings. No stand-in is needed this near to a cone of the other edge.
_LEAST_GAIN = 3  # Cones on each side. Fewer are only the ragged end of an open course.


def carried_on(field: Field, given: Waypoints, car: StartPose | None) -> tuple[Course, Field]:
    """The likeliest course, and the field with its width. Stand-ins follow the file's cones."""
    course, width = likeliest(field, given, car)
    count, sides = len(field.points), field.sides
    best = course, field._replace(width=width)
    # A round that gains nothing may still have mended one gap, and ended at the next.
    for _ in range(_MOST_ROUNDS):
        if course.closed or not (added := list(_stand_ins(course, field, width))):
            break
        points, colours = zip(*added, strict=True)
        field = field_of(np.append(field.points, points), np.append(field.sides, colours))
        try:
            course, width = likeliest(field, given, car)
        except InputError:
            break
        gains = _in_their_place(course, sides) - _in_their_place(best[0], sides)
        if gains.min() >= _LEAST_GAIN or (course.closed and gains.sum() >= -_UNSURE):
            best = course, field._replace(width=width)

    course, field = best
    for colour, edge in [("blue", course.left), ("yellow", course.right)]:
        for cone in [cone for cone in edge if cone >= count][:1]:
            warn(
                f"{given.path}: {colour} cones are missing near {place_of(field.points[cone])}. "
                "The road follows the other edge there, at nearly its usual width."
            )
    return best


def _in_their_place(course: Course, sides: Indices) -> Indices:
    """How many of the file's cones each edge has of its own colour."""
    edges = zip((course.left, course.right), (LEFT, RIGHT), strict=True)
    return np.array([np.isin(np.flatnonzero(sides == side), edge).sum() for edge, side in edges])


def _stand_ins(course: Course, field: Field, width: float) -> Iterator[tuple[complex, int]]:
    """The place and the side of each, at both ends of an open course."""
    reach = _FACED * field.spacing
    for edge, side in [(course.left, LEFT), (course.right, RIGHT)]:
        own = [cone for cone in edge if field.sides[cone] != -side]
        facing, others = field.points[field.sides == -side], field.points[field.sides != side]
        for sense in (1, -1) if len(own) >= _UNSURE + 2 else ():
            row = _continued(own[::sense][:-_UNSURE][-_BEHIND:], side, field)
            ways = unit(np.diff(row))
            inwards = -1j * side * sense * unit(ways[1:] + ways[:-1])
            for cone, point in zip(row[1:-1], row[1:-1] + RESTORED * width * inwards, strict=True):
                # A row that turns round the course's end into the next leg is faced all along.
                if _gap(facing, cone) > np.hypot(width, reach) and _gap(others, point) > reach:
                    others = np.append(others, point)
                    yield point, -side


def _gap(points: Points, point: complex) -> float:
    return float(np.abs(points - point).min(initial=np.inf))


def _continued(row: list[int], side: int, field: Field) -> Points:
    """With the cones that go on from its end."""
    points = field.points
    for _ in range(_AHEAD):
        near = np.array([cone for cone in field.near[row[-1]] if cone not in row], np.intp)
        steps = points[near] - points[row[-1]]
        onward = (unit(steps) * unit(np.diff(points[row[-2:]])).conj()).real
        fits = (field.sides[near] == side) & (np.abs(steps) < LIKELY_STEP * field.spacing)
        if not (fits := fits & (onward > _ONWARD)).any():
            break
        row = [*row, int(near[fits][(np.abs(steps) * (2 - onward))[fits].argmin()])]
    return np.asarray(points[row])
