"""Fits a smooth road to a survey: its shape in space, and its edges."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from generator.common.arrays import Array, Flags, keep_freed_memory, median
from generator.common.errors import InputError, place_of
from generator.roads.profile import Profile
from generator.roads.road import Road
from generator.surveys import filters
from generator.surveys.alignment import Alignment, Side, align, in_detail, remeasured
from generator.surveys.outline import outline
from generator.surveys.polyline import Polyline
from generator.surveys.reference_line import integral
from generator.surveys.survey import Survey

_SAMPLES_PER_PIECE = 4
_SHARP_RAD = 0.05  # A turn in one step, near which each step is a piece.
_FOLD = 0.92  # The most that an inner edge's offset may be of the bend's radius.

# Lengths are in road widths.
_HEIGHT_SMOOTHING = 0.5
_NOISE_RADIUS = 1000  # Of the crests and dips that noise in the heights may leave.


class Fit(NamedTuple):
    """`s` is the road's station at each sample of the alignment's reference."""

    survey: Survey
    alignment: Alignment
    s: Array
    height_smoothing_m: float
    road: Road


def fit_survey(survey: Survey) -> Fit:
    keep_freed_memory()
    alignment = align(survey)
    reference, samples, closed = alignment.reference, alignment.reference.samples, survey.closed
    for point in reference.points[alignment.right.reach + alignment.left.reach <= 0][:1]:
        near = _near(survey, point)
        raise InputError(f"{near} the edges cross, or the road zigzags. Mend the points there.")
    speed = np.abs(reference.velocity)
    step = float(speed.mean())
    height, cross_slope, smoothing = _relief(survey, alignment, step)

    climb = filters.derivative(height, closed)
    pace = np.hypot(speed, climb)
    s, slope = integral(pace), np.arctan2(climb, speed)
    bank = np.arctan(cross_slope * np.cos(slope))
    heading = np.angle(reference.velocity)
    heading -= 2 * np.pi * np.append(0, np.cumsum(np.rint(np.diff(heading) / (2 * np.pi))))

    breaks = filters.widen(np.abs(reference.curvature) * speed > _SHARP_RAD, 4, closed)
    breaks[::_SAMPLES_PER_PIECE] = True

    def angle(values: Array) -> Profile:
        if not np.ptp(values):
            return Profile.constant(0, s[-1], values[0])
        rate = filters.derivative(values, closed) / pace
        change = filters.derivative(rate, closed) / pace
        return Profile.quintic(*(a[breaks] for a in (s, values, rate, change)))

    def edge(side: Side) -> Profile:
        side = in_detail(survey, side)
        if bank.any():
            # On a banked slope, the cross-section is not square to the line as seen from above.
            feet = side.places % reference.steps if closed else side.places
            skew, level = (
                np.interp(feet, samples, values)
                for values in (np.sin(slope) * np.tan(bank) / speed, np.cos(bank))
            )
            places = side.places + side.offsets * skew
            side = replace(side, places=places, offsets=side.offsets / level)
        most = _FOLD / np.maximum(side.sign * reference.curvature, 1e-12)
        return outline(side, most, s, survey.width)

    start = survey.origin + reference.points[0]
    road = Road(
        heading=angle(heading),
        slope=angle(slope),
        bank=angle(bank),
        cross_curvature=Profile.constant(0, s[-1], 0),
        offset_min=edge(alignment.right),
        offset_max=edge(alignment.left),
        knots=s[[0, -1]],
        closed=closed,
        origin=(float(start.real), float(start.imag), float(height[0])),
    )
    return Fit(survey, alignment, s, smoothing * step, road)


def _relief(survey: Survey, alignment: Alignment, step: float) -> tuple[Array, Array, float]:
    """The reference's height, the rise per metre to its left, and the length of their smoothing."""
    reference, right, left = alignment.reference, alignment.right, alignment.left
    samples = reference.samples
    if survey.bare:
        survey = survey.bare
        right, left = remeasured(survey, right), remeasured(survey, left)
    if not np.ptp(np.append(right.edge.heights, left.edge.heights)):
        return np.full_like(samples, left.edge.heights[0]), np.zeros_like(samples), 0.0

    low, high = (reference.resample(s.places, s.edge.heights, samples) for s in (right, left))
    cross_slope = (high - low) / np.maximum(right.reach + left.reach, 0.01 * survey.width)
    closed, width = survey.closed, survey.width / step
    spacing = max(median(np.diff(edge.along)) for edge in (survey.right, survey.left)) / step
    on_right, on_left = _surveyed(survey.right, right), _surveyed(survey.left, left)
    if not survey.paired:
        # Two edges' heights tell the bank only where both have a point nearby.
        reach = round(max(width, spacing))
        known = filters.widen(on_right, reach, closed)
        known &= filters.widen(on_left, reach, closed)
        if known.any():
            cross_slope = reference.resample(samples[known], cross_slope[known], samples)
    height = (low + high + cross_slope * (right.reach - left.reach)) / 2

    shortest = max(_HEIGHT_SMOOTHING * width, spacing / 2)
    noise = max(
        filters.noise(values, shortest, np.flatnonzero(on_right | on_left), closed)
        for values in (height, cross_slope * survey.width / 2)
    )
    length = max(shortest, filters.quiet_length(noise, step / (_NOISE_RADIUS * width)))
    height, cross_slope = (filters.smooth(v, length, closed) for v in (height, cross_slope))
    return height, cross_slope, length


def _surveyed(edge: Polyline, side: Side) -> Flags:
    """Which of the reference's samples have one of the edge's own points."""
    steps = side.reference.steps
    places = side.places_of(edge).astype(np.intp)
    has_point = np.zeros(steps + 1, dtype=bool)
    has_point[places % steps if edge.closed else np.clip(places, 0, steps)] = True
    return has_point


def _near(survey: Survey, point: complex) -> str:
    point += survey.origin
    return f"{survey.name}: near {place_of(point)}"
