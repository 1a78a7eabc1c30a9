"""Lays a reference line along a survey, and measures the survey's edges from it.

The line is only a reference, so moving it does not change where the car may drive.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from generator.common.arrays import Array, Flags, median, runs
from generator.surveys import filters
from generator.surveys.polyline import Polyline, unit
from generator.surveys.reference_line import ReferenceLine
from generator.surveys.survey import Survey

_SAMPLES_PER_WIDTH = 16
_MOST_EASINGS = 18
_TIGHTEST = 0.8
_DISC_SAMPLES = 8
_LEAST_DEPTH = 0.03  # Of its radius, by which a point must stand out to hold a disc back.

# Lengths are in road widths.
_SMOOTHING = 1 / 3
_FINEST_DETAIL = 1 / 24
_MOST_BULGE = 0.02  # From the chord between two points. An edge bulges only onto the road.
_DISC_RADIUS = 1 / 8  # Half the width of a wide car.
_EASING = 0.25
_EASING_GROWTH = 1.11
_LEAST_ROOM = 0.15  # Between the line and the inner edge that it moves towards.
_CORNER = 0.1  # That room over the radius, from which a line counts as turning a corner.


@dataclass(frozen=True, eq=False)
class Side:
    """An edge seen from the reference. `sign` is 1 on the left, and -1 on the right.

    `places` and `offsets` belong to the edge's points.
    """

    reference: ReferenceLine
    sign: int
    radius: float
    edge: Polyline
    places: Array
    offsets: Array

    def places_of(self, edge: Polyline) -> Array:
        """Roughly, for other points of the same edge."""
        return np.asarray(np.interp(edge.along, self.edge.along, self.places))

    @cached_property
    def reach(self) -> Array:
        """How far outwards the road goes at each of the reference's samples.

        A disc that reaches so far along the normal keeps off the edge's points. So a thin wall
        that points along the normal, as it does inside a hairpin, cannot slip between two samples.
        """
        line, outwards = self.reference, self.sign * self.offsets
        reach = line.least(self.places, outwards)
        nearest = line.sample_at(self.places)
        depths = filters.greatest(reach, _DISC_SAMPLES, line.closed)[nearest] - outwards
        deep = np.flatnonzero(depths > _LEAST_DEPTH * self.radius)
        places, outwards, nearest = self.places[deep], outwards[deep], nearest[deep]
        curvature = self.sign * line.curvature[nearest]
        stretch = np.maximum(1 - curvature * outwards, 1 - _TIGHTEST)
        # In the road's coordinates, the disc's rim starts as a parabola, and then steepens.
        rim = stretch * np.maximum(stretch / self.radius + curvature, stretch / self.radius / 2)
        rim *= np.abs(line.velocity[nearest]) ** 2 / 2
        spans = np.minimum(np.sqrt(depths[deep] / rim), 2 * _DISC_SAMPLES)
        firsts = np.ceil(places - spans)
        point, rank = runs((np.floor(places + spans) - firsts + 1).astype(np.intp))
        at = firsts.astype(np.intp)[point] + rank
        rises = rim[point] * (at - places[point]) ** 2
        return line.lowered(reach, at, outwards[point] + rises * (1 + rises / (2 * self.radius)))


class Alignment(NamedTuple):
    reference: ReferenceLine
    right: Side
    left: Side

    @property
    def inner_reach(self) -> Array:
        return np.where(self.reference.curvature > 0, self.left.reach, self.right.reach)

    @property
    def tightness(self) -> Array:
        """The inner edge's offset over the bend's radius. At 1 the road folds over itself."""
        return self.inner_reach * np.abs(self.reference.curvature)


def align(survey: Survey) -> Alignment:
    width, closed = survey.width, survey.closed
    steps = filters.quick_count(max(64, _SAMPLES_PER_WIDTH * survey.middle.length / width))
    step = survey.middle.length / steps
    middle = survey.middle.thinned(_FINEST_DETAIL * width)
    # Never so short that the corners between sparse points show.
    smoothing = min(max(median(np.diff(middle.along)) / 3, _SMOOTHING * width), width) / step
    bulge = _MOST_BULGE * width
    points = middle.rounded(width / 4, bulge, bulge)(np.linspace(0, middle.length, steps + 1))
    reference = ReferenceLine(filters.smooth(points, smoothing, closed), closed)

    def side(sign: int, own: Polyline) -> Side:
        edge = own.thinned(_FINEST_DETAIL * width) if _dense(own, width) else own
        edge = _rounded(survey, sign, edge)
        feet = reference.project(edge.points, edge.along / step)
        return Side(reference, sign, _DISC_RADIUS * width, edge, *feet)

    alignment = Alignment(reference, side(-1, survey.right), side(1, survey.left))
    for easing in range(_MOST_EASINGS):
        length = _EASING * _EASING_GROWTH**easing * width / step
        tight = _in_need(alignment, length, _LEAST_ROOM * width)
        if not tight.any():
            break
        alignment = _ease(alignment, tight, length, smoothing / 2, _LEAST_ROOM * width / 2)
    return alignment


def in_detail(survey: Survey, side: Side) -> Side:
    """The side with all of the file's points, which the alignment may have thinned."""
    own = survey.left if side.sign > 0 else survey.right
    return remeasured(survey, side) if _dense(own, survey.width) else side


def remeasured(survey: Survey, side: Side) -> Side:
    """The survey's own edge on that side, seen from the same reference."""
    edge = _rounded(survey, side.sign, survey.left if side.sign > 0 else survey.right)
    places, offsets = side.reference.project(edge.points, side.places_of(edge))
    return replace(side, edge=edge, places=places, offsets=offsets)


def _dense(edge: Polyline, width: float) -> bool:
    return len(edge.points) * _FINEST_DETAIL * width > edge.length


def _rounded(survey: Survey, sign: int, edge: Polyline) -> Polyline:
    """An edge with at least about a point for each sample, as far as the road goes."""
    # However wildly a damaged edge zigzags, it gets no more than a few times its share of points.
    wildness = max(1.0, np.abs(np.diff(edge.points)).sum() / (4 * edge.length))
    limits = (0, _MOST_BULGE * survey.width)[::sign]
    edge = edge.rounded(wildness * survey.width / _SAMPLES_PER_WIDTH, *limits)
    return survey.beside(edge, margin=survey.width / 2)


def _in_need(alignment: Alignment, length: float, room: float) -> Flags:
    """Where the line is too tight, and has not yet come up against the inner edge."""
    tight = alignment.tightness > _TIGHTEST
    if not tight.any():
        return tight
    closed, curvature = alignment.reference.closed, alignment.reference.curvature
    for side in (alignment.right, alignment.left):
        towards = side.sign * curvature
        cornered = (towards * room > _CORNER) & (side.reach < room)
        tight &= ~(filters.widen(cornered, round(2 * length), closed) & (towards > 0))
    return tight


def _ease(
    alignment: Alignment, tight: Flags, length: float, smoothing: float, room: float
) -> Alignment:
    """Draws the line towards its own mean over `length` samples, around where it is tight.

    It stays `room` from the edges, as it could not find its way back from behind a thin wall.
    """
    line, around = alignment.reference, round(2.5 * length)
    points, closed = line.points, line.closed
    pull = filters.blur(points, length, closed) - points
    leftwards = (pull * unit(line.velocity).conj()).imag
    free = np.where(leftwards > 0, alignment.left.reach, alignment.right.reach) - room
    too_far = filters.greatest(np.abs(leftwards) / np.maximum(free, room / 4), around, closed)
    region = filters.widen(tight, around, closed) / np.maximum(too_far, 1)
    drawn = points + filters.blur(region, length, closed).clip(0, 1) * pull
    even, new_places = ReferenceLine(drawn, closed).evened()
    reference = ReferenceLine(filters.smooth(even, smoothing, closed), closed)
    samples = reference.samples

    def measured(side: Side) -> Side:
        moves = np.interp(side.places % reference.steps, samples, new_places - samples)
        places, offsets = reference.project(side.edge.points, side.places + moves)
        return replace(side, reference=reference, places=places, offsets=offsets)

    return Alignment(reference, measured(alignment.right), measured(alignment.left))
