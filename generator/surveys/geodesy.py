"""Longitude and latitude as metres. Importing a geodesy library takes longer than the whole fit."""

from dataclasses import replace

import numpy as np

from generator.common.arrays import median
from generator.common.errors import warn
from generator.formats.waypoints import Waypoints
from generator.surveys.polyline import distances

# The WGS 84 ellipsoid.
_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3
_LOW_M = 5.0  # An altitude of 0 on land higher than this is a missing one.


def in_metres(*lines: Waypoints) -> list[Waypoints]:
    """East and north of the first point. Heights stay altitudes: level is level."""
    for line in lines:
        line.refuse(
            (np.abs(line.points.real) > 360) | (np.abs(line.points.imag) > 90),
            "this is no place on Earth. Give longitude and latitude in degrees, in that order.",
        )
    origin = lines[0].points[0]
    local = [_with_altitudes(_east_north(line, origin)) for line in lines]
    bare = [line for line in local if not line.heights.any()]
    if 0 < len(bare) < len(local):
        warn(f"{bare[0].path}: one edge has no altitudes, so the road is taken to be flat.")
        return [_level(line) for line in local]
    return local


def _east_north(line: Waypoints, origin: complex) -> Waypoints:
    """On the plane that touches the ellipsoid at `origin`."""
    longitude = np.radians(np.append(0, line.points.real - origin.real))
    latitude = np.radians(np.append(origin.imag, line.points.imag))
    normal = _RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    outwards = normal * np.cos(latitude) * np.exp(1j * longitude)
    polar = normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    north = polar * np.cos(latitude[0]) - outwards.real * np.sin(latitude[0])
    return replace(line, points=(outwards.imag + 1j * (north - north[0]))[1:])


def _level(line: Waypoints) -> Waypoints:
    return replace(line, heights=np.zeros_like(line.heights))


def _with_altitudes(line: Waypoints) -> Waypoints:
    """Google Earth writes 0 for points added after the heights were looked up."""
    known = line.heights != 0
    if known.all() or not known.any():
        return line
    along = distances(line.points)
    heights = np.interp(along, along[known], line.heights[known])
    if median(np.abs(heights[~known])) < _LOW_M:
        return line
    place = line.place(int(known.argmin()))
    if known.mean() < 0.5:
        warn(f"{place}: most altitudes are 0, so the others are left out too.")
        return _level(line)
    warn(f"{place}: an altitude of 0 among higher ones is taken to be missing.")
    return replace(line, heights=heights)
