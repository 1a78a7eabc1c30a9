"""Tells the user what became of the cones: in a backdrop, and in warnings where it matters."""

import numpy as np
import shapely

from generator.common.arrays import Flags
from generator.common.errors import place_of, warn
from generator.formats.waypoints import LEFT, RIGHT, Cones, Kind
from generator.surveys.backdrop import Backdrop, Marks
from generator.surveys.cones.edges import places
from generator.surveys.cones.lane import Lane
from generator.surveys.cones.walk import Course

_COLOURS = {
    Kind.BLUE: "royalblue",
    Kind.YELLOW: "gold",
    Kind.ORANGE: "orange",
    Kind.BIG_ORANGE: "orangered",
    Kind.UNKNOWN: "gray",
}
_STRETCH = 3  # So many cones of each colour may be a stretch of the course that was missed.
_NOTABLE = 0.1
_AT_CORNER = 0.3  # In widths, from the end of an edge.
_NEAR_END = 2  # In widths. Cones there close the course off.


def backdrop_of(cones: Cones, whole: Lane, lane: Lane, choices: list[str]) -> Backdrop:
    """The `lane` is the part of the `whole` one that is driven."""
    path, points = cones.waypoints.path, cones.waypoints.points
    kinds = np.array([kind.value for kind in cones.kinds])
    visible = cones.visible
    beside, astray = (flags & visible for flags in places(lane, points))
    if not lane.closed:
        corners = np.append(lane.left[[0, -1]], lane.right[[0, -1]])
        beside |= np.abs(points[:, None] - corners).min(axis=1) < _AT_CORNER * lane.width
    apart = visible & ~beside & ~astray
    if not lane.closed:
        apart &= ~np.logical_or(*places(whole, points))
        apart &= np.abs(points[:, None] - whole.ends).min(axis=1) > _NEAR_END * whole.width

    if astray.any():
        warn(
            f"{path}: {_some(cones, astray)} on the road with no room to pass, and the car does "
            "not keep clear there. Move such a cone to its edge, or delete it."
        )
    coloured = apart & (cones.sides != 0)
    on_both = min(np.count_nonzero(apart & (cones.sides == side)) for side in (LEFT, RIGHT))
    if on_both >= _STRETCH or coloured.sum() > _NOTABLE * np.count_nonzero(cones.sides):
        warn(
            f"{path}: of the blue and yellow cones, {_some(cones, coloured)} off the course that "
            "was found. Look at `racegen track --plot`, and check for missing cones."
        )
    elif apart.any():
        choices = [*choices, f"{_some(cones, apart)} off the course, and left out."]
    marks = [
        Marks(f"{kind.value} cones", points[kinds == kind.value], colour)
        for kind, colour in _COLOURS.items()
    ]
    left_out = [Marks("cones", points[visible & ~beside], "crimson")]
    drawn = (tuple(mark for mark in some if len(mark.points)) for some in (marks, left_out))
    return Backdrop(None, next(drawn), next(drawn), tuple(choices))


def warn_of_passing(cones: Cones, passed: Flags) -> None:
    if passed.any():
        warn(
            f"{cones.waypoints.path}: {_some(cones, passed)} in the middle of the road, and the "
            "car passes on the wider side. Delete such a cone if it is not really there."
        )


def miscoloured(cones: Cones, course: Course) -> list[str]:
    ranks = np.arange(len(cones.sides))
    wrong = np.isin(ranks, course.left) & (cones.sides == RIGHT)
    wrong |= np.isin(ranks, course.right) & (cones.sides == LEFT)
    return [f"{_some(cones, wrong)} on the edge of the other colour."] if wrong.any() else []


def crossings(lane: Lane) -> list[str]:
    """Few courses cross themselves, so it may be a sign that the walk went astray."""
    left, right = (shapely.linestrings(edge.real, edge.imag) for edge in (lane.left, lane.right))
    points = shapely.get_coordinates(left.intersection(right)) @ [1, 1j]
    return [f"The course crosses itself at {place_of(point)}." for point in points[:1]]


def _some(cones: Cones, which: Flags) -> str:
    given, first, count = cones.waypoints, which.argmax(), which.sum()
    where = f"line {given.lines[first]}, at {place_of(given.points[first])}"
    return f"1 cone ({where}) is" if count == 1 else f"{count:,} cones (first on {where}) are"
