"""Where the lap of a map starts, as a station of its loop, and whether it runs anticlockwise."""

import numpy as np

from generator.common.errors import warn
from generator.formats.waypoints import OccupancyMap
from generator.surveys.hints import StartPose, points_across
from generator.surveys.maps.loops import Loop
from generator.surveys.polyline import nearest_shares

_STRAIGHT_WIDTHS = 3
_ALONG_RAD = 0.8  # The most that the road at the map's origin may be turned from its x axis.


def _foot(loop: Loop, point: complex) -> tuple[float, complex]:
    """The station of the middle that is nearest to the point, and the road's direction there."""
    line = loop.line
    chords = np.diff(line.points)
    shares = nearest_shares(np.array([point]), loop.middle, chords)
    gate = int((np.abs(loop.middle + shares * chords - point) / loop.widths).argmin())
    at = line.along[gate] + shares[gate] * abs(chords[gate])
    # The middle zigzags, so the foot is moved along the road's mean direction.
    direction = complex(line.directions(np.array([at]), loop.width / 2)[0])
    at += ((point - line(np.array([at]))[0]) / direction).real
    return float(at % line.length), direction


def start_at(grid: OccupancyMap, loop: Loop, pose: StartPose) -> tuple[float, bool]:
    at, direction = _foot(loop, grid.pixel_at(pose.point))
    askew = abs(np.angle(direction * grid.step * np.exp(-1j * pose.yaw)))
    if points_across(askew):
        warn(
            f"{grid.path}: track.start_pose points across the road, so the lap may run the wrong "
            "way. Give its yaw in radians, anticlockwise from the x axis."
        )
    return at, bool(askew < np.pi / 2)


def likely_start(grid: OccupancyMap, loop: Loop) -> tuple[float, bool, str]:
    """SLAM puts the origin where the car set off, with x ahead. Failing that, a straight serves."""
    origin = grid.pixel_at(0)
    if loop.miss(origin) < 1:
        at, direction = _foot(loop, origin)
        askew = abs(np.angle(direction * grid.step))
        if min(askew, np.pi - askew) < _ALONG_RAD:
            way = "anticlockwise" if askew < _ALONG_RAD else "clockwise"
            sentence = f"The lap starts at the map's origin and runs {way}, along its x axis."
            return at, bool(askew < _ALONG_RAD), sentence
    line = loop.line
    stations = np.arange(0, line.length, loop.width / 4)
    reaches = np.linspace(0, min(_STRAIGHT_WIDTHS * loop.width, line.length / 8), 5)[1:]
    chords = sum(np.abs(line(stations + reach) - line(stations - reach)) for reach in reaches)
    at = float(stations[np.argmax(chords)])
    place = grid.near(line(np.array([at]))[0])
    return at, True, f"The lap starts on its straightest stretch, {place}, and runs anticlockwise."
