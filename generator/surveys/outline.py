"""Draws a smooth edge of the road just inside the file's own.

Each wiggle that the car touches costs mesh intervals and iterations. So the edge passes over what
is shallow, on the tips of the file's, and follows only what would cost more road than that.
"""

import numpy as np

from generator.common.arrays import Array
from generator.roads.profile import Profile
from generator.surveys import filters
from generator.surveys.alignment import Side

_COARSE, _FINER = 8, (4, 2)  # In samples: how far a tip holds back each envelope.
_NOISE_BAND = 6  # In standard deviations.
_MOST_TRIMS = 8

# Lengths are in road widths.
_SHALLOW = 0.005
_TOLERANCE = 4e-5


def outline(side: Side, most: Array, s: Array, width: float) -> Profile:
    """The edge's offset by the samples' stations `s`. It reaches no further than `most`."""
    line = side.reference
    # Outside a bend, a chord sags towards the line between its points.
    sag = np.maximum(-side.sign * line.curvature, 0) * np.abs(line.velocity) ** 2 / 8
    limit = np.minimum(side.reach - sag, most)
    shallow = max(_SHALLOW * width, _NOISE_BAND * filters.scatter(limit))
    reach = filters.lower_envelope(limit, _COARSE, line.closed)
    for scale in _FINER:
        spare = np.maximum(filters.lower_envelope(limit - reach, scale, line.closed), 0)
        reach += _regained(spare, shallow)
    # Outside a tight bend the samples lie so far apart that each counts, except in a corner.
    corners = np.minimum(np.diff(filters.padded(limit, 1, line.closed), 2), 0)
    spare = np.maximum(limit + corners / 4 - reach, 0)
    reach += np.clip(-side.sign * line.curvature * limit, 0, 1) * _regained(spare, shallow)
    reach = _trimmed(reach, side, _TOLERANCE * width)
    offset, pace = side.sign * reach, filters.derivative(s, line.closed)
    return Profile.hermite(s, offset, _slopes(offset, line.closed) / pace)


def _regained(spare: Array, shallow: float) -> Array:
    """Little of what is shallow and nearly all of what is deep, with no corner between."""
    squares = spare * spare
    return np.asarray(spare * squares / (squares + shallow**2))


def _slopes(values: Array, closed: bool) -> Array:
    """Central differences, limited so that the cubic does not overshoot beside a step."""
    rises = np.diff(filters.padded(values, 1, closed))
    if not closed:
        rises[[0, -1]] = rises[[1, -2]]
    before, after = rises[:-1], rises[1:]
    most = 3 * np.minimum(np.abs(before), np.abs(after))
    return np.asarray(np.minimum(np.maximum((before + after) / 2, -most), most))


def _trimmed(reach: Array, side: Side, tolerance: float) -> Array:
    """So that the cubic between the samples, too, passes inside the file's points."""
    line, places, limits = side.reference, side.places, side.sign * side.offsets
    places = places % line.steps if line.closed else places
    before = np.minimum(places, line.steps - 1).astype(np.intp)
    watched = np.flatnonzero((places >= 0) & (places <= line.steps))
    for _ in range(_MOST_TRIMS):
        first, slopes = before[watched], _slopes(reach, line.closed)
        share, rise = places[watched] - first, reach[first + 1] - reach[first]
        bow = (1 - share) * (slopes[first] - rise) - share * (slopes[first + 1] - rise)
        beyond = reach[first] + share * (rise + (1 - share) * bow) - limits[watched]
        past = np.flatnonzero(beyond > tolerance)
        if not len(past):
            break
        trims = np.zeros_like(reach)
        for after in (0, 1):
            line.lowered(trims, first[past] + after, -beyond[past] - tolerance)
        reach = reach + trims
        watched = watched[filters.greatest(-trims, 4, line.closed)[first] > 0]
    return reach
