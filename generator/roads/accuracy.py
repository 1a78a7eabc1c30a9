"""How far a fitted road lies from the survey's own edge points."""

from dataclasses import dataclass

import numpy as np

from generator.arrays import Array
from generator.roads.fit import Fit
from generator.roads.layout import Side
from generator.roads.polyline import Polyline, nearest_shares
from generator.roads.profile import Profile

_NEARBY_CHORDS = 3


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
        "right": _misfit(fit, fit.survey.right, fit.layout.right, fit.road.offset_min),
        "left": _misfit(fit, fit.survey.left, fit.layout.left, fit.road.offset_max),
    }


def _misfit(fit: Fit, edge: Polyline, side: Side, offset: Profile) -> Misfit:
    survey, reference = fit.survey, fit.layout.reference
    beside = survey.covers(edge.along, margin=0)
    points, heights = edge.points[beside], edge.heights[beside]
    guesses = np.interp(edge.along[beside], side.edge.along, side.places)
    places, _ = reference.project(points, guesses)

    x, y, z = fit.road.point(fit.s, offset(fit.s)).T
    fitted = x + 1j * y - survey.origin
    chord = np.floor(places).astype(np.intp)[:, None] + range(-_NEARBY_CHORDS, _NEARBY_CHORDS + 1)
    chord = chord % reference.steps if survey.closed else np.clip(chord, 0, reference.steps - 1)
    starts, chords = fitted[chord], np.diff(fitted)[chord]
    shares = nearest_shares(points[:, None], starts, chords)
    gaps = points[:, None] - (starts + shares * chords)
    best = np.arange(len(points)), np.abs(gaps).argmin(axis=1)
    place, samples = chord[best] + shares[best], np.arange(len(z))
    leftwards = (gaps[best] * chords[best].conj()).imag
    outside = np.copysign(np.abs(gaps[best]), side.sign * leftwards)

    # Inside a hairpin, an edge that comes from widths loops over the road, and is no edge there.
    backwards = np.flatnonzero(np.diff(side.places) < 0)
    looped = np.zeros(reference.steps, dtype=bool)
    for i in backwards if survey.paired else ():
        looped[np.arange(int(side.places[i + 1]), int(side.places[i]) + 1) % reference.steps] = True
    kept = ~looped[places.astype(np.intp) % reference.steps] | (outside > 0)
    if not survey.closed:
        # The road's ends are square, where the survey's need not be.
        kept &= (places > 0) & (places < reference.steps)
    above = heights - np.interp(place, samples, z)
    return Misfit(np.interp(place, samples, fit.s)[kept], outside[kept], above[kept])
