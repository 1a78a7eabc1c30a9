"""Longitude and latitude as metres. Importing a geodesy library takes longer than the whole fit."""

from dataclasses import replace

import numpy as np

from generator.common.errors import warn
from generator.formats.trace import Trace
from generator.surveys.polyline import Points, distances, median

# The WGS 84 ellipsoid.
_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3
_LOW_M = 5.0  # An altitude of 0 on land higher than this is a missing one.


def in_metres(left: Trace, right: Trace) -> tuple[Trace, Trace]:
    """East and north of the left edge's first point. Heights stay altitudes: level is level."""
    for edge in (left, right):
        edge.refuse(
            (np.abs(edge.points.real) > 360) | (np.abs(edge.points.imag) > 90),
            "this is no place on Earth. Give longitude and latitude in degrees, in that order.",
        )
    first, second = (
        _with_altitudes(replace(edge, points=_east_north(edge.points, left.points[0])))
        for edge in (left, right)
    )
    for bare, other in [(first, second), (second, first)]:
        if not bare.heights.any() and other.heights.any():
            warn(f"{bare.path}: one edge has no altitudes, so the road is taken to be flat.")
            return _level(first), _level(second)
    return first, second


def _east_north(points: Points, origin: complex) -> Points:
    """On the plane that touches the ellipsoid at `origin`."""
    longitude = np.radians(np.append(0, points.real - origin.real))
    latitude = np.radians(np.append(origin.imag, points.imag))
    normal = _RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    outwards = normal * np.cos(latitude) * np.exp(1j * longitude)
    polar = normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    north = polar * np.cos(latitude[0]) - outwards.real * np.sin(latitude[0])
    return np.asarray(outwards.imag + 1j * (north - north[0]))[1:]


def _level(edge: Trace) -> Trace:
    return replace(edge, heights=np.zeros_like(edge.heights))


def _with_altitudes(edge: Trace) -> Trace:
    """Google Earth writes 0 for points added after the heights were looked up."""
    known = edge.heights != 0
    if known.all() or not known.any():
        return edge
    along = distances(edge.points)
    heights = np.interp(along, along[known], edge.heights[known])
    if median(np.abs(heights[~known])) < _LOW_M:
        return edge
    place = edge.place(int(known.argmin()))
    if known.mean() < 0.5:
        warn(f"{place}: most altitudes are 0, so the others are left out too.")
        return _level(edge)
    warn(f"{place}: an altitude of 0 among higher ones is taken to be missing.")
    return replace(edge, heights=heights)
