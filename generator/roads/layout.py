"""Lays a reference line along a survey, and measures the survey's edges from it.

The line is only a reference, so moving it does not change where the car may drive.
"""

from dataclasses import dataclass, replace

import numpy as np

from generator.arrays import Array
from generator.roads import signals
from generator.roads.polyline import Polyline, median
from generator.roads.reference import Reference
from generator.roads.survey import Survey

SAMPLES_PER_WIDTH = 16

# Lengths are in road widths.
_SMOOTHING = 1 / 3
_FINEST_DETAIL = 1 / 24
_MOST_BULGE = 0.004  # How far outside the chord between two of its points an edge may curve.
_EASING = 0.5
_EASING_GROWTH = 1.1
_LEAST_ROOM = 0.15  # Between the line and the inner edge that it moves towards.
_MOST_EASINGS = 12
_TIGHTEST = 0.8  # The inner edge's offset over the bend's radius.


@dataclass(frozen=True, eq=False)
class Side:
    """An edge seen from the reference. `sign` is 1 on the left, and -1 on the right.

    `places` and `offsets` belong to the edge's points, and `reach`, which is positive outwards, to
    the reference's samples.
    """

    sign: int
    edge: Polyline
    places: Array
    offsets: Array
    reach: Array


@dataclass(frozen=True, eq=False)
class Layout:
    reference: Reference
    right: Side
    left: Side


def lay_out(survey: Survey) -> Layout:
    width, closed = survey.width, survey.closed
    steps = signals.quick_count(max(64, SAMPLES_PER_WIDTH * survey.middle.length / width))
    step = survey.middle.length / steps
    middle = survey.middle.thinned(_FINEST_DETAIL * width)
    # Never so short that the corners between sparse points show.
    smoothing = np.clip(median(np.diff(middle.along)) / 3, _SMOOTHING * width, width) / step
    points = middle.rounded(width / 4, np.inf, np.inf)(np.linspace(0, middle.length, steps + 1))
    reference = Reference(signals.smooth(points, smoothing, closed=closed), closed)

    def measure(sign: int, edge: Polyline, places: Array) -> Side:
        places, offsets = reference.project(edge.points, places)
        # An edge that comes from widths loops into the road inside a hairpin, and is no edge there.
        outermost = 1 if survey.paired else -1
        reach = outermost * reference.envelope(places, outermost * sign * offsets)
        return Side(sign, edge, places, offsets, reach)

    edges = {-1: _detail(survey, survey.right, -1), 1: _detail(survey, survey.left, 1)}
    sides = [measure(sign, edge, edge.along / step) for sign, edge in edges.items()]
    for easing in range(_MOST_EASINGS):
        length = _EASING * _EASING_GROWTH**easing * width / step
        pull = _pull(reference, sides, length, _LEAST_ROOM * width)
        if pull is None:
            break
        eased = signals.blur(reference.points, length, closed=closed)
        even, moves = Reference(
            reference.points + pull * (eased - reference.points), closed
        ).evened()
        reference = Reference(signals.smooth(even.points, smoothing / 2, closed=closed), closed)
        samples = np.arange(steps + 1.0)
        sides = [
            measure(s.sign, s.edge, s.places + np.interp(s.places % steps, samples, moves))
            for s in sides
        ]
    return Layout(reference, *sides)


def _detail(survey: Survey, edge: Polyline, sign: int) -> Polyline:
    """The edge with about a point for each sample, as far as the road goes."""
    edge = edge.thinned(_FINEST_DETAIL * survey.width)
    # However wildly a damaged edge zigzags, it gets no more than a few times its share of points.
    wildness = max(1.0, np.abs(np.diff(edge.points)).sum() / (4 * edge.length))
    limits = (_MOST_BULGE * survey.width, np.inf)[::sign]
    edge = edge.rounded(wildness * survey.width / SAMPLES_PER_WIDTH, *limits)
    if survey.closed:
        return edge
    beside = survey.covers(edge.along, margin=survey.width / 2)
    return replace(
        edge, points=edge.points[beside], heights=edge.heights[beside], along=edge.along[beside]
    )


def _pull(reference: Reference, sides: list[Side], length: float, room: float) -> Array | None:
    """From 0 to 1, how much to ease the line at each sample. None if no bend needs it."""
    right, left = sides
    closed, curvature = reference.closed, reference.curvature
    inner = np.where(curvature > 0, left.reach, right.reach)
    tight = inner * np.abs(curvature) > _TIGHTEST
    if tight.any():
        cornered = (inner < room) & (np.abs(curvature) * room > 0.1)
        tight &= ~signals.widen(cornered, round(2 * length), closed=closed)
    if not tight.any():
        return None
    region = signals.widen(tight, round(2.5 * length), closed=closed)
    return np.asarray(signals.blur(region.astype(float), length, closed=closed).clip(0, 1))
