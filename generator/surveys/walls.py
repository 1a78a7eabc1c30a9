"""The file's own edges, by the stations of the road that was fitted to them."""

from typing import NamedTuple

import numpy as np

from generator.common.arrays import Array
from generator.surveys.alignment import Side
from generator.surveys.fit import Fit
from generator.surveys.polyline import Polyline

_SAME_POINT = 1e-9  # In road widths.


class Walls(NamedTuple):
    """Each has rows of s, x, y and z in the world's frame, to be joined by straight lines.

    The rows are in the order of driving, and s never falls. A lap does not repeat its first point.
    """

    right: Array
    left: Array


def walls_of(fit: Fit) -> Walls:
    survey, alignment = fit.survey, fit.alignment
    return Walls(_wall(fit, survey.right, alignment.right), _wall(fit, survey.left, alignment.left))


def _wall(fit: Fit, edge: Polyline, side: Side) -> Array:
    survey, reference = fit.survey, side.reference
    places = np.maximum.accumulate(side.places_of(edge))
    if survey.closed:
        places = np.minimum(places, places[0] + reference.steps)[:-1]
        laps = np.floor(places / reference.steps)
        first = int(laps.searchsorted(laps[-1]))
        order = np.roll(np.arange(len(places)), -first)
        places = np.maximum.accumulate((places - laps * reference.steps)[order])
    else:
        # One point past each end of the road, if the edge has one.
        first = max(int(places.searchsorted(0, "right")) - 1, 0)
        order = np.arange(len(places))[first : places.searchsorted(reference.steps) + 1]
        places = places[order]
    points, s = edge.points[order], np.interp(places, reference.samples, fit.s)
    moves = np.abs(np.diff(points, prepend=points[-1] if survey.closed else np.inf))
    points = points + survey.origin
    rows = np.column_stack([s, points.real, points.imag, edge.heights[order]])
    return rows[moves > _SAME_POINT * survey.width]
