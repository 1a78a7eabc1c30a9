"""Lays a reference line along a survey, and measures the survey's edges from it.

The line is only a reference, so moving it does not change where the car may drive.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from generator.common.arrays import Array, Flags, median
from generator.surveys import filters
from generator.surveys.polyline import Polyline
from generator.surveys.reference_line import ReferenceLine
from generator.surveys.survey import Survey

_SAMPLES_PER_WIDTH = 16
_MOST_EASINGS = 12
_TIGHTEST = 0.8

# Lengths are in road widths.
_SMOOTHING = 1 / 3
_FINEST_DETAIL = 1 / 24
# How far an edge may curve from the chord between two of its points, off the road and onto it.
_MOST_BULGE_OUT, _MOST_BULGE_IN = 0.004, 0.02
_EASING = 0.5
_EASING_GROWTH = 1.1
_LEAST_ROOM = 0.15  # Between the line and the inner edge that it moves towards.
_CORNER = 0.1  # That room over the radius, from which a line counts as turning a corner.
_HAIRPIN = 4


@dataclass(frozen=True, eq=False)
class Side:
    """An edge seen from the reference. `sign` is 1 on the left, and -1 on the right.

    `places` and `offsets` belong to the edge's points. An edge that was made from widths `loops`
    over the road inside a hairpin, and only its outermost stretches bound the road.
    """

    reference: ReferenceLine
    sign: int
    loops: bool
    edge: Polyline
    places: Array
    offsets: Array

    @cached_property
    def reach(self) -> Array:
        """How far outwards the road goes at each of the reference's samples."""
        return self.finer_reach(1)

    def finer_reach(self, parts: int) -> Array:
        outermost = 1 if self.loops else -1
        values = outermost * self.sign * self.offsets
        return outermost * self.reference.envelope(self.places, values, parts)


class Alignment(NamedTuple):
    """`sources` holds, for each of the reference's samples, its place before any easing."""

    reference: ReferenceLine
    sources: Array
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
    bulge = _MOST_BULGE_IN * width
    points = middle.rounded(width / 4, bulge, bulge)(np.linspace(0, middle.length, steps + 1))
    reference = ReferenceLine(filters.smooth(points, smoothing, closed), closed)
    right, left = (_side(survey, reference, sign, step) for sign in (-1, 1))

    def eased(spared: Flags) -> Alignment:
        alignment = Alignment(reference, reference.samples, right, left)
        for easing in range(_MOST_EASINGS):
            length = _EASING * _EASING_GROWTH**easing * width / step
            tight = _in_need(alignment, length, _LEAST_ROOM * width)
            tight &= ~spared[alignment.sources.astype(np.intp)]
            if not tight.any():
                break
            alignment = _ease(alignment, tight, length, smoothing / 2)
        return alignment

    hopeless = np.zeros(steps + 1, dtype=bool)
    alignment = eased(hopeless)
    # Where a hairpin's legs overlap for long, easing makes no room, and would only cut it short.
    folded = (alignment.tightness > 1) & (alignment.inner_reach > _LEAST_ROOM * width)
    if not (survey.paired and folded.any()):
        return alignment
    hopeless[alignment.sources[folded].astype(np.intp)] = True
    return eased(filters.widen(hopeless, _HAIRPIN * _SAMPLES_PER_WIDTH, closed))


def _side(survey: Survey, reference: ReferenceLine, sign: int, step: float) -> Side:
    """An edge with about a point for each sample, as far as the road goes."""
    edge = (survey.left if sign > 0 else survey.right).thinned(_FINEST_DETAIL * survey.width)
    # However wildly a damaged edge zigzags, it gets no more than a few times its share of points.
    wildness = max(1.0, np.abs(np.diff(edge.points)).sum() / (4 * edge.length))
    limits = (_MOST_BULGE_OUT * survey.width, _MOST_BULGE_IN * survey.width)[::sign]
    edge = edge.rounded(wildness * survey.width / _SAMPLES_PER_WIDTH, *limits)
    edge = survey.beside(edge, margin=survey.width / 2)
    places, offsets = reference.project(edge.points, edge.along / step)
    return Side(reference, sign, survey.paired, edge, places, offsets)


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


def _ease(alignment: Alignment, tight: Flags, length: float, smoothing: float) -> Alignment:
    """Draws the line towards its own mean over `length` samples, around where it is tight."""
    points, closed = alignment.reference.points, alignment.reference.closed
    region = filters.widen(tight, round(2.5 * length), closed).astype(float)
    weight = filters.blur(region, length, closed).clip(0, 1)
    drawn = points + weight * (filters.blur(points, length, closed) - points)
    even, new_places = ReferenceLine(drawn, closed).evened()
    reference = ReferenceLine(filters.smooth(even, smoothing, closed), closed)
    samples = reference.samples

    def measured(side: Side) -> Side:
        moves = np.interp(side.places % reference.steps, samples, new_places - samples)
        places, offsets = reference.project(side.edge.points, side.places + moves)
        return replace(side, reference=reference, places=places, offsets=offsets)

    sources = np.interp(samples, new_places, alignment.sources)
    return Alignment(reference, sources, measured(alignment.right), measured(alignment.left))
