"""How far a fitted road lies from the survey's own edge points."""

from dataclasses import dataclass

import numpy as np

from generator.common.arrays import Array
from generator.roads.profile import Profile
from generator.surveys.alignment import Side
from generator.surveys.fit import Fit
from generator.surveys.polyline import Polyline, nearest_shares

_CHORDS_PER_STEP = 3
_NEARBY_CHORDS = 6


@dataclass(frozen=True, eq=False)
class Misfit:
    """For each point of an edge: its station, and how far outside and above the road's it lies."""

    s: Array
    outside: Array
    above: Array

    @property
    def distance(self) -> Array:
        return np.hypot(self.outside, self.above)


def misfits(fit: Fit) -> dict[str, Misfit]:
    return {
        "right": _misfit(fit, fit.survey.right, fit.alignment.right, fit.road.offset_min),
        "left": _misfit(fit, fit.survey.left, fit.alignment.left, fit.road.offset_max),
    }


def _misfit(fit: Fit, edge: Polyline, side: Side, offset: Profile) -> Misfit:
    survey, reference = fit.survey, fit.alignment.reference
    edge = survey.beside(edge, margin=0)
    points, samples = edge.points, reference.samples
    places, _ = reference.project(points, np.interp(edge.along, side.edge.along, side.places))

    count = _CHORDS_PER_STEP * reference.steps
    s = np.interp(np.linspace(0, reference.steps, count + 1), samples, fit.s)
    x, y, z = fit.road.point(s, offset(s)).T
    fitted = x + 1j * y - survey.origin
    nearby = range(-_NEARBY_CHORDS, _NEARBY_CHORDS + 1)
    chord = np.floor(_CHORDS_PER_STEP * places).astype(np.intp)[:, None] + nearby
    chord = chord % count if survey.closed else np.clip(chord, 0, count - 1)
    starts, chords = fitted[chord], np.diff(fitted)[chord]
    shares = nearest_shares(points[:, None], starts, chords)
    gaps = points[:, None] - (starts + shares * chords)
    best = np.arange(len(points)), np.abs(gaps).argmin(axis=1)
    place, chord_ends = chord[best] + shares[best], np.arange(count + 1)
    leftwards = (gaps[best] * chords[best].conj()).imag
    outside = np.copysign(np.abs(gaps[best]), side.sign * leftwards)
    above = edge.heights - np.interp(place, chord_ends, z)

    # An open road's ends are square, where the survey's need not be.
    kept = survey.closed | ((places > 0) & (places < reference.steps))
    return Misfit(np.interp(place, chord_ends, s)[kept], outside[kept], above[kept])
