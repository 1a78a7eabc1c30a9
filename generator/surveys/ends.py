"""Tells a lap from an open road, and joins a lap's ends."""

import numpy as np

from generator.common.errors import warn
from generator.formats.waypoints import Waypoints
from generator.surveys.polyline import Polyline, distances, distinct, nearest_shares, turns

_GAP_STEPS = 2.5  # The most from the last point to the first, in the longest of the other steps.
_WIDE_GAP_STEPS = 1.2
_WIDE_GAP_SHARE = 0.1  # Of the length.
_NARROW_GAP_SHARE = 0.02
_PROBES = 16
_ONWARD_RAD = 1.2  # The most that a lap turns into the gap, and out of it.


def is_lap(given: Waypoints, width: float) -> bool:
    """Whether the road runs on from its last point into its first."""
    if _lap_count(given, width):
        return True
    grain = width / 8
    line = Polyline.through(given, closed=False, grain=grain).thinned(grain)
    chords, gap = np.diff(line.points), line.points[0] - line.points[-1]
    if line.length < 2 * width or abs(line.heights[0] - line.heights[-1]) > (abs(gap) + width) / 4:
        return False
    leaving, entering = line.directions(line.along[[-1, 0]], width / 4)
    if abs(gap) < width / 2:
        return bool(abs(np.angle(entering / leaving)) < 2 * _ONWARD_RAD) if leaving else True
    sharpest = max(_ONWARD_RAD, 1.1 * np.abs(turns(chords[1:-1])).max(initial=0))
    if np.abs(turns(np.array([leaving, gap, entering]))).max() > min(sharpest, 2.0):
        return False
    steps = _WIDE_GAP_STEPS if abs(gap) > _WIDE_GAP_SHARE * line.length else _GAP_STEPS
    if abs(gap) <= max(width, steps * np.abs(chords).max()):
        return True
    if abs(gap) < _NARROW_GAP_SHARE * line.length:
        warn(
            f"{given.place(-1)}: the road ends {abs(gap):.3g} m short of its start, so it is taken "
            "to be open. Set track.closed to say which it is."
        )
    return False


def joined(given: Waypoints, width: float) -> Waypoints:
    """One lap, which ends on its first point."""
    lap = distinct(given[: _lap_count(given, width)])
    # A last point that all but repeats the first would leave a step of no direction.
    before, last, first = lap.points[[-2, -1, 0]]
    repeats = abs(first - last) < min(width / 50, abs(last - before) / 2)
    return distinct(lap[np.append(np.arange(len(lap.points) - repeats), 0)])


def _lap_count(given: Waypoints, width: float) -> int | None:
    """How many points come before the line passes its start again, if it does."""
    points, heights, along = given.points, given.heights, distances(given.points)
    chords = np.diff(points)
    shares = nearest_shares(points[:1], points[:-1], chords)
    above = heights[:-1] + shares * np.diff(heights) - heights[0]
    miss = np.hypot(np.abs(points[:-1] + shares * chords - points[0]), above)
    setting_out = np.interp(width / 2, along, points) - points[0]
    askew = np.abs(np.angle(chords * np.conj(setting_out))) > _ONWARD_RAD
    miss[askew | (along[:-1] < along[-1] / 2)] = np.inf
    passing = int(miss.argmin())
    if miss[passing] > width / 2:
        return None
    # A road that only crosses its start does not go on to follow its first stretch.
    passed = along[passing] + shares[passing] * abs(chords[passing])
    onward = np.linspace(0, along[-1] - passed, _PROBES)
    astray = np.abs(np.interp(onward, along, points) - np.interp(passed + onward, along, points))
    if (astray >= width / 2 + onward / 20).any():
        return None
    return passing + 1 + int(passing == len(chords) - 1 and shares[passing] == 1)
