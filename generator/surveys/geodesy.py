"""Longitude and latitude as metres. Importing a geodesy library takes longer than the whole fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from generator.common.arrays import Array, Points, median
from generator.common.errors import warn
from generator.formats.waypoints import Waypoints
from generator.surveys.polyline import distances

DEGREE_COLUMNS = ("longitude_deg", "latitude_deg")

# The WGS 84 ellipsoid.
_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3
_ASTRAY_DEG = 0.5
_LOW_M = 5.0  # An altitude of 0 on land higher than this is a missing one.


def anchor_of(line: Waypoints) -> complex:
    """Its first point, but for any that a receiver wrote before it found where it was."""
    usual = complex(median(line.points.real), median(line.points.imag))
    return complex(line.points[np.argmax(np.abs(line.points - usual) < _ASTRAY_DEG)])


def in_metres(lines: Sequence[Waypoints], anchor: complex) -> list[Waypoints]:
    """East and north of `anchor`. Heights stay altitudes: level is level."""
    for line in lines:
        line.refuse(
            (np.abs(line.points.real) > 360) | (np.abs(line.points.imag) > 90),
            "this is no place on Earth. Give longitude and latitude in degrees, in that order.",
        )
    local = [
        _with_altitudes(replace(each, points=east_north(each.points, anchor))) for each in lines
    ]
    bare = [line for line in local if not line.heights.any()]
    if 0 < len(bare) < len(local):
        warn(f"{bare[0].path}: one edge has no altitudes, so the road is taken to be flat.")
        return [_level(line) for line in local]
    return local


def east_north(places: Points, anchor: complex) -> Points:
    """On the plane that touches the ellipsoid at `anchor`."""
    outwards, polar = _from_centre(np.append(anchor, places) - anchor.real)
    latitude = np.radians(anchor.imag)
    north = polar * np.cos(latitude) - outwards.real * np.sin(latitude)
    return np.asarray(outwards.imag + 1j * (north - north[0]))[1:]


def degrees(points: Points, anchor: complex) -> Points:
    """The inverse of `east_north`: where the ellipsoid lies under these points of the plane."""
    outwards, polar = _from_centre(np.array([1j * anchor.imag]))
    cos, sin = np.cos(np.radians(anchor.imag)), np.sin(np.radians(anchor.imag))
    out, polar = outwards.real - points.imag * sin, polar + points.imag * cos
    # A quadratic for the depth along the plane's normal.
    stretch = 1 / (1 - _ECCENTRICITY_SQUARED)
    square, half = cos**2 + stretch * sin**2, out * cos + stretch * polar * sin
    excess = out**2 + points.real**2 + stretch * polar**2 - _RADIUS_M**2
    depth = excess / (half + np.sqrt(np.maximum(half**2 - square * excess, 0)))
    outwards = out - depth * cos + 1j * points.real
    longitude = (anchor.real + np.degrees(np.angle(outwards)) + 180) % 360 - 180
    latitude = np.degrees(np.arctan2(stretch * (polar - depth * sin), np.abs(outwards)))
    return np.asarray(longitude + 1j * latitude)


def with_degrees(columns: Mapping[str, Array], anchor: complex | None) -> Mapping[str, Array]:
    """A result's columns, and after them its longitude and latitude if the track has an anchor."""
    if anchor is None or not columns:
        return columns
    places = degrees(columns["x_m"] + 1j * columns["y_m"], anchor)
    places.flags.writeable = False
    added = zip(DEGREE_COLUMNS, (places.real, places.imag), strict=True)
    return {**columns, **{name: values for name, values in added if name not in columns}}


def _from_centre(places: Points) -> tuple[Points, Array]:
    """Of the Earth: in the equator's plane, and along the axis."""
    longitude, latitude = np.radians(places.real), np.radians(places.imag)
    normal = _RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    outwards = normal * np.cos(latitude) * np.exp(1j * longitude)
    return outwards, normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)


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
