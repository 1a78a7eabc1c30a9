"""Lays a reference line along a survey, and measures the survey's edges from it.

The line is only a reference, so moving it does not change where the car may drive.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from generator.common.arrays import Array
from generator.surveys import signals
from generator.surveys.polyline import Polyline, median
from generator.surveys.reference import Reference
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

    reference: Reference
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


@dataclass(frozen=True, eq=False)
class Layout:
    """`sources` holds, for each of the reference's samples, its place before any easing."""

    reference: Reference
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


def lay_out(survey: Survey) -> Layout:
    width, closed = survey.width, survey.closed
    steps = signals.quick_count(max(64, _SAMPLES_PER_WIDTH * survey.middle.length / width))
    step = survey.middle.length / steps
    middle = survey.middle.thinned(_FINEST_DETAIL * width)
    # Never so short that the corners between sparse points show.
    smoothing = min(max(median(np.diff(middle.along)) / 3, _SMOOTHING * width), width) / step
    bulge = _MOST_BULGE_IN * width
    points = middle.rounded(width / 4, bulge, bulge)(np.linspace(0, middle.length, steps + 1))
    reference = Reference(signals.smooth(points, smoothing, closed=closed), closed)
    right, left = (
        Side(
            reference, sign, survey.paired, edge, *reference.project(edge.points, edge.along / step)
        )
        for sign, edge in [
            (-1, _detail(survey, survey.right, -1)),
            (1, _detail(survey, survey.left, 1)),
        ]
    )
    first = Layout(reference, np.arange(steps + 1.0), right, left)

    def eased(spared: NDArray[np.bool_]) -> Layout:
        layout = first
        for easing in range(_MOST_EASINGS):
            length = _EASING * _EASING_GROWTH**easing * width / step
            tight = _in_need(layout, length, _LEAST_ROOM * width)
            tight &= ~spared[layout.sources.astype(np.intp)]
            if not tight.any():
                break
            layout = _ease(layout, tight, length, smoothing / 2)
        return layout

    hopeless = np.zeros(steps + 1, dtype=bool)
    layout = eased(hopeless)
    # Where a hairpin's legs overlap for long, easing makes no room, and would only cut it short.
    folded = (layout.tightness > 1) & (layout.inner_reach > _LEAST_ROOM * width)
    if not (survey.paired and folded.any()):
        return layout
    hopeless[layout.sources[folded].astype(np.intp)] = True
    return eased(signals.widen(hopeless, _HAIRPIN * _SAMPLES_PER_WIDTH, closed=closed))


def _detail(survey: Survey, edge: Polyline, sign: int) -> Polyline:
    """The edge with about a point for each sample, as far as the road goes."""
    edge = edge.thinned(_FINEST_DETAIL * survey.width)
    # However wildly a damaged edge zigzags, it gets no more than a few times its share of points.
    wildness = max(1.0, np.abs(np.diff(edge.points)).sum() / (4 * edge.length))
    limits = (_MOST_BULGE_OUT * survey.width, _MOST_BULGE_IN * survey.width)[::sign]
    edge = edge.rounded(wildness * survey.width / _SAMPLES_PER_WIDTH, *limits)
    if survey.closed:
        return edge
    beside = survey.covers(edge.along, margin=survey.width / 2)
    return replace(
        edge, points=edge.points[beside], heights=edge.heights[beside], along=edge.along[beside]
    )


def _in_need(layout: Layout, length: float, room: float) -> NDArray[np.bool_]:
    """Where the line is too tight, and has not yet come up against the inner edge."""
    tight = layout.tightness > _TIGHTEST
    if not tight.any():
        return tight
    closed, curvature = layout.reference.closed, layout.reference.curvature
    for side in (layout.right, layout.left):
        towards = side.sign * curvature
        cornered = (towards * room > _CORNER) & (side.reach < room)
        tight &= ~(signals.widen(cornered, round(2 * length), closed=closed) & (towards > 0))
    return tight


def _ease(layout: Layout, tight: NDArray[np.bool_], length: float, smoothing: float) -> Layout:
    """Draws the line towards its own mean over `length` samples, around where it is tight."""
    points, closed = layout.reference.points, layout.reference.closed
    region = signals.widen(tight, round(2.5 * length), closed=closed).astype(float)
    pull = signals.blur(region, length, closed=closed).clip(0, 1)
    drawn = points + pull * (signals.blur(points, length, closed=closed) - points)
    even, new_places = Reference(drawn, closed).evened()
    reference = Reference(signals.smooth(even.points, smoothing, closed=closed), closed)
    samples = np.arange(reference.steps + 1.0)

    def measured(side: Side) -> Side:
        moves = np.interp(side.places % reference.steps, samples, new_places - samples)
        places, offsets = reference.project(side.edge.points, side.places + moves)
        return replace(side, reference=reference, places=places, offsets=offsets)

    sources = np.interp(samples, new_places, layout.sources)
    return Layout(reference, sources, measured(layout.right), measured(layout.left))
