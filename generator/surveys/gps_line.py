"""Makes a smooth, dense centreline of a line that was logged by GPS, or drawn on a map.

Its points may be noisy, or far apart and uneven. Edges laid beside them would zigzag, or be a
polygon.
"""

from dataclasses import replace

import numpy as np

from generator.common.arrays import Array, Flags, Points, median
from generator.common.errors import warn
from generator.formats.waypoints import Centreline, Waypoints
from generator.surveys import ends, filters
from generator.surveys.gps_log import settled
from generator.surveys.laps import one_lap
from generator.surveys.polyline import chords_around, distances, distinct, turns, unit

_SAMPLES_PER_WIDTH = 16
_BACK_RAD = 2.8
_NOISE_BAND = 4  # In standard deviations.
# The share of points that turn against both neighbours: at most if clean, at least if noisy.
_NOISY_SWINGS = 0.15, 0.3
_SPLINE_ROUNDS = 12  # Each halves the error.
_LIKE_LENGTHS = 3  # The greatest ratio of two chords that are taken for parts of one bend.
_LONG_STEPS = 4  # A chord of so many usual steps is a straight, or a gap in a log.
_MOST_GAPS = 0.02  # Of a log's chords. A drawn line has more that are long.
_GAP_RAD = 0.3

# Lengths are in road widths.
_DRAWING_NOISE = 0.015
_STRAIGHT_BULGE = 0.03
_LEAST_SMOOTHING, _MOST_SMOOTHING = 1 / 4, 3
_NEGLIGIBLE = 0.02
_ALTITUDE_STEP = 2  # Over less than this, a receiver's altitudes err alike.
_NOISE_RADIUS = 1000  # Of the crests and dips that noise in the altitudes may leave.


def smooth_centreline(
    line: Waypoints, sizes: Array, closed: bool | None, longest: float
) -> tuple[Centreline, bool | None, Points]:
    """Also tells whether it is closed, and gives the points of any other laps.

    `sizes` has each point's two widths and its bank. A line that is longer than `longest`, or
    doubles back, is left for a survey to refuse.
    """
    width = median(sizes[:, 0] + sizes[:, 1])
    given, others = one_lap(distinct(settled(line, width)), width, closed)
    # Altitudes drift from lap to lap, so they cannot tell where one ends.
    level = replace(given, heights=np.zeros_like(given.heights))
    closed = bool(len(others)) or ends.is_lap(level, width) if closed is None else closed
    kept = ends.joined(level, width) if closed else level
    along, chords = distances(kept.points), chords_around(kept.points, closed)
    if along[-1] > longest or np.abs(turns(chords)).max() > _BACK_RAD:
        return _centreline(given, sizes[given.ranks]), closed, others

    count = filters.quick_count(max(64, _SAMPLES_PER_WIDTH * along[-1] / width))
    s, step = np.linspace(0, along[-1], count + 1), along[-1] / count
    noise, spacing = _noise(kept.points, width), median(np.diff(along))
    points = _curve(kept, closed, width, noise, s)
    points = _denoised(points, closed, noise, spacing / step, width / step)
    heights = given.heights[np.searchsorted(given.ranks, kept.ranks)]
    if np.ptp(heights):
        heights = _without_drift(heights, along) if closed else heights
        heights = _quiet_heights(heights, along, s, closed, width)
    else:
        heights = np.full(len(s), heights[0])

    if _distance_from(kept.points, along, points, s) < _NEGLIGIBLE * width:
        s, points, heights = along, kept.points, np.interp(along, s, heights)
    nearest = np.rint(np.interp(s, along, np.arange(len(along)))).astype(np.intp)
    sizes = np.column_stack([np.interp(s, along, size) for size in sizes[kept.ranks].T])
    return (
        _centreline(replace(kept[nearest], points=points, heights=heights), sizes),
        closed,
        others,
    )


def _centreline(line: Waypoints, sizes: Array) -> Centreline:
    return Centreline(replace(line, ranks=np.arange(len(sizes))), sizes[:, :2], sizes[:, 2])


def _distance_from(corners: Points, along: Array, points: Points, s: Array) -> float:
    """How far sideways a curve strays from the polygon that it was made of."""
    aside = (points - np.interp(s, along, corners)) * unit(np.gradient(points)).conj()
    return float(np.abs(aside.imag).max())


def _noise(points: Points, width: float) -> float:
    """The deviation of the points from the cubics through their four neighbours, sideways."""
    window = np.arange(len(points) - 4)[:, None] + np.arange(5)
    at = distances(points)[window]
    gaps = at[:, :, None] - at[:, None, :] + np.eye(5)
    weights = 1 / gaps.prod(axis=2)  # Those of the fourth divided difference.
    misses = (weights * points[window]).sum(axis=1) / np.linalg.norm(weights, axis=1)
    # Sparse points miss those cubics too, but only noise turns them left and right by turns.
    bend = turns(np.diff(points))
    swings = bend[1:] * bend[:-1] < 0
    share = float(np.interp((swings[1:] & swings[:-1]).mean(), _NOISY_SWINGS, (0, 1)))
    noise = filters.deviation((misses * unit(points[3:-1] - points[1:-3]).conj()).imag)
    return min(noise, max(share * noise, _DRAWING_NOISE * width))


def _curve(line: Waypoints, closed: bool, width: float, noise: float, s: Array) -> Points:
    """A cubic for each chord, which shares its direction at each end with the next one."""
    chords, along = np.diff(line.points), distances(line.points)
    arriving, leaving = _end_angles(chords_around(line.points, closed), closed, width, noise)
    steps, bends = np.abs(chords), np.abs(arriving) + np.abs(leaving)
    for index in np.flatnonzero(_gaps(steps, width) & (bends > _GAP_RAD))[:1]:
        warn(
            f"{line.place(index)}: the next point is {steps[index]:.0f} m away, round a bend. "
            "The road there is a guess; check it with racegen track --plot."
        )
    chord = np.searchsorted(along[1:-1], s, side="right")
    share = (s - along[chord]) / steps[chord]
    stretch = 1 / np.cos(np.minimum(bends, np.pi) / 4) ** 2  # With it, a cubic is nearly an arc.
    first, last = ((stretch * np.exp(1j * angle) - 1)[chord] for angle in (-leaving, arriving))
    shape = share + share * (1 - share) * ((1 - share) * first - share * last)
    return np.asarray(line.points[chord] + chords[chord] * shape)


def _gaps(steps: Array, width: float) -> Flags:
    long = steps > max(_LONG_STEPS * median(steps), 2 * width)
    return np.asarray(long & (long.mean() <= _MOST_GAPS))


def _end_angles(chords: Points, closed: bool, width: float, noise: float) -> tuple[Array, Array]:
    """Shares out the turn at each point: to the chord that arrives, and to the one that leaves.

    The curvature runs on from chord to chord, as in a spline, but never rings beyond a corner.
    Beside a far longer chord, a short one goes on with the curvature of its other end, so that a
    straight stays straight up to its bend.
    """
    steps, turn = np.abs(chords), turns(chords)
    before, after, size = steps[:-1], steps[1:], np.abs(turn)
    short, long, short_first = np.minimum(before, after), np.maximum(before, after), before < after

    def around(values: Array) -> Array:
        outer = values[[-2, 1]] if closed else values[[0, -1]]
        return np.concatenate([outer[:1], values, outer[1:]])

    def beyond_short(values: Array) -> Array:
        return np.where(short_first, around(values)[:-2], around(values)[2:])

    going_on = np.sign(turn) * short * beyond_short(turn / (before + after))
    unlike = np.maximum(1 - _LIKE_LENGTHS * short / long, 0)
    # Whoever draws a line leaves out points only where the road is straight. A log loses any.
    drawn = 4 * _STRAIGHT_BULGE * width / long + (2.5 * median(steps) / long) ** 6 / 2
    is_gap = np.where(short_first, _gaps(steps, width)[1:], _gaps(steps, width)[:-1])
    in_bend = size > 2.5 * np.abs(beyond_short(turn)) + _NOISE_BAND * noise / short
    most = np.where(is_gap & in_bend, size, np.minimum(drawn, size))

    arriving = turn * before / (before + after)
    for _ in range(_SPLINE_ROUNDS):
        earlier, later = around(turn - arriving)[:-2], around(arriving)[2:]
        arriving = (before * (turn - later / 2) + after * earlier / 2) / (before + after)
        of_short = np.sign(turn) * np.where(short_first, arriving, turn - arriving)
        of_short += unlike * np.maximum(going_on - of_short, 0)
        of_short = np.sign(turn) * np.clip(of_short, size - most, size)
        arriving = np.where(short_first, of_short, turn - of_short)
        if not closed:
            # The end chords are arcs.
            arriving[0], arriving[-1] = -arriving[1], turn[-2] - arriving[-2]
    return arriving[1:], (turn - arriving)[:-1]


def _denoised(points: Points, closed: bool, noise: float, spacing: float, width: float) -> Points:
    """Smooths ever further wherever that moves the line no more than its noise explains.

    So straights are smoothed most, and tight bends least. The last two lengths count in samples.
    """
    length = _LEAST_SMOOTHING * width
    points = filters.smooth(points, length, closed)
    while (length := length * np.sqrt(2)) <= _MOST_SMOOTHING * width:
        smoother = filters.smooth(points, length, closed)
        aside = np.abs(((smoother - points) * unit(np.gradient(smoother)).conj()).imag)
        band = _NOISE_BAND * filters.band_noise(noise, max(length / spacing, 1))
        shaped = filters.widen(aside > band, round(2 * length), closed)
        weight = 1 - filters.blur(shaped.astype(float), length, closed).clip(0, 1)
        points = points + weight * (smoother - points)
    return points


def _without_drift(heights: Array, along: Array) -> Array:
    """A step in altitude where a lap closes, beyond its slopes there, is spread over the lap."""
    slopes = np.diff(heights) / np.diff(along)
    beside = slopes[[-2, 0]]
    if abs(slopes[-1]) <= 2 * np.abs(beside).max():
        return heights
    step = (slopes[-1] - beside.mean()) * (along[-1] - along[-2])
    return np.append(heights[:-1] + step * along[:-1] / along[-1], heights[0])


def _quiet_heights(heights: Array, along: Array, s: Array, closed: bool, width: float) -> Array:
    """At the even stations `s`, smoothed until their noise makes no crest that a car would feel."""
    spacing = median(np.diff(along))
    stride = max(round(_ALTITUDE_STEP * width / spacing), 1)
    noise, apart = filters.scatter(heights[::stride]), stride * spacing
    length = apart * filters.quiet_length(noise, apart**2 / (_NOISE_RADIUS * width))
    return filters.smooth(np.interp(s, along, heights), max(length, spacing / 2) / s[1], closed)
