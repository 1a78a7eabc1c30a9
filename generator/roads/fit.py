"""Fits a smooth road to a survey: its shape in space, and its edges."""

from dataclasses import dataclass

import numpy as np

from generator.arrays import Array
from generator.errors import warn
from generator.roads import signals
from generator.roads.layout import Layout, Side, lay_out
from generator.roads.polyline import median
from generator.roads.profile import Profile
from generator.roads.reference import Reference, integral
from generator.roads.road import Road
from generator.roads.survey import Survey

_SAMPLES_PER_PIECE = 2
_FOLD = 0.92  # The most that an inner edge's offset may be of the bend's radius.
_NOISE_BAND = 3  # In standard deviations.

# Lengths are in road widths.
_EDGE_SMOOTHING = 0.25
_MOST_WIDENING = 0.006
_NOTABLE_NARROWING = 0.05
_HEIGHT_SMOOTHING = 0.5
_NOISE_RADIUS = 1000  # Of the crests and dips that noise in the heights may leave.


@dataclass(frozen=True, eq=False)
class Fit:
    """`s` is the road's station at each sample of the layout's reference."""

    survey: Survey
    layout: Layout
    s: Array
    height_smoothing_m: float
    road: Road


def fit_survey(survey: Survey) -> Fit:
    layout = lay_out(survey)
    reference, closed = layout.reference, survey.closed
    speed = np.abs(reference.velocity)
    step = float(speed.mean())
    height, cross_slope, smoothing = _relief(survey, layout, step)

    climb = signals.derivative(height, closed=closed)
    pace = np.hypot(speed, climb)
    s, slope = integral(pace), np.arctan2(climb, speed)
    bank = np.arctan(cross_slope * np.cos(slope))
    heading = np.angle(reference.velocity)
    heading -= 2 * np.pi * np.append(0, np.cumsum(np.rint(np.diff(heading) / (2 * np.pi))))

    def angle(values: Array) -> Profile:
        if not np.ptp(values):
            return Profile.constant(0, s[-1], values[0])
        rate = signals.derivative(values, closed=closed) / pace
        change = signals.derivative(rate, closed=closed) / pace
        return Profile.quintic(*(a[::_SAMPLES_PER_PIECE] for a in (s, values, rate, change)))

    def edge(side: Side) -> Profile:
        reach = _denoised(side, survey.width, step, closed)
        # On a banked slope, the cross-section is not square to the line as seen from above.
        skew = side.sign * reach * np.sin(slope) * np.tan(bank) / speed
        samples = np.arange(len(s), dtype=float)
        if skew.any():
            reach = reference.resample(samples, reach, samples - skew)
        reach = _unfolded(survey, reference, side.sign, reach / np.cos(bank))
        offset = side.sign * reach
        return Profile.periodic_pchip(s, offset) if closed else Profile.pchip(s, offset)

    start = survey.origin + reference.points[0]
    road = Road(
        heading=angle(heading),
        slope=angle(slope),
        bank=angle(bank),
        cross_curvature=Profile.constant(0, s[-1], 0),
        offset_min=edge(layout.right),
        offset_max=edge(layout.left),
        knots=s[[0, -1]],
        closed=closed,
        origin=(float(start.real), float(start.imag), float(height[0])),
    )
    return Fit(survey, layout, s, smoothing * step, road)


def _relief(survey: Survey, layout: Layout, step: float) -> tuple[Array, Array, float]:
    """The reference's height, the rise per metre to its left, and the length of their smoothing."""
    reference, right, left = layout.reference, layout.right, layout.left
    samples = np.arange(reference.steps + 1.0)
    if not np.ptp(np.append(right.edge.heights, left.edge.heights)):
        return np.full_like(samples, left.edge.heights[0]), np.zeros_like(samples), 0.0

    low, high = (reference.resample(s.places, s.edge.heights, samples) for s in (right, left))
    cross_slope = (high - low) / np.maximum(right.reach + left.reach, 0.01 * survey.width)
    height = low + cross_slope * right.reach

    spacing = max(median(np.diff(edge.along)) for edge in (survey.right, survey.left))
    shortest = max(_HEIGHT_SMOOTHING * survey.width, spacing / 2) / step
    curvature = step**2 / (_NOISE_RADIUS * survey.width)
    closed = survey.closed
    length = max(
        signals.quiet_length(values, shortest, curvature, closed=closed)
        for values in (height, cross_slope * survey.width / 2)
    )
    height, cross_slope = (signals.smooth(v, length, closed=closed) for v in (height, cross_slope))
    return height, cross_slope, length


def _denoised(side: Side, width: float, step: float, closed: bool) -> Array:
    """Smoothed only as far as its scatter explains, so that true corners stay."""
    band = _NOISE_BAND * signals.scatter(side.reach)
    smooth = signals.smooth(side.reach, _EDGE_SMOOTHING * width / step, closed=closed)
    return np.clip(smooth, side.reach - band, side.reach + min(band, _MOST_WIDENING * width))


def _unfolded(survey: Survey, reference: Reference, sign: int, reach: Array) -> Array:
    """Where a hairpin's two legs overlap for long, the bend's centre stands in for an edge."""
    kept = np.minimum(reach, _FOLD / np.maximum(sign * reference.curvature, 1e-12))
    worst = np.argmax(reach - kept)
    if reach[worst] - kept[worst] > _NOTABLE_NARROWING * survey.width:
        place = survey.origin + reference.points[worst]
        warn(
            f"{survey.name}: near x = {place.real:.1f} m, y = {place.imag:.1f} m a bend has no "
            "inner edge, as the road overlaps itself. The car keeps outside the bend's centre."
        )
    return np.asarray(kept)
