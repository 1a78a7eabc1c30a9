"""How far a fitted road lies from the survey's own edge points."""

from dataclasses import dataclass, replace

import numpy as np

from generator.common.arrays import Array, Flags, Points
from generator.common.errors import place_of, warn
from generator.roads.profile import Profile
from generator.surveys.alignment import Side
from generator.surveys.fit import Fit
from generator.surveys.polyline import Polyline, nearest_shares, unit

_CHORDS_PER_STEP = 3
_NEARBY_CHORDS = 6
_NEARBY_SAMPLES = 24
_BATCH = 4096

# Lengths are in road widths.
_NEAR = 0.05
_NOTABLE = 0.5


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


def checked(fit: Fit) -> Fit:
    """Warns of the stretches of an edge that the road is far from, and notes them as left out."""
    survey, notable = fit.survey, _NOTABLE * fit.survey.width
    sides = fit.alignment.right, fit.alignment.left
    for side, offset in zip(sides, (fit.road.offset_min, fit.road.offset_max), strict=True):
        far = _is_far(side, side.places, side.offsets, notable / 2)
        far &= survey.closed | ((side.places > 0) & (side.places < side.reference.steps))
        points = side.edge.points[far]
        gaps = _nearest(fit, offset, points, side.places[far])[1]
        if gaps.max(initial=0) > notable:
            worst, name = (
                survey.origin + points[gaps.argmax()],
                "left" if side.sign > 0 else "right",
            )
            warn(
                f"{survey.name}: near {place_of(worst)} the {name} "
                f"edge lies {gaps.max():.3g} m from the fitted road, which leaves that part out. "
                "Look at it with racegen track --plot."
            )
            missed = survey.origin + points[gaps > notable / 2]
            backdrop = survey.backdrop.leaving_out(f"unfitted {name} edge", missed)
            survey = replace(survey, backdrop=backdrop)
    return fit._replace(survey=survey)


def _is_far(side: Side, places: Array, offsets: Array, gap: float) -> Flags:
    """Along the normal, which may meet the edge at a slant."""
    return np.asarray(side.sign * offsets - side.reach[side.reference.sample_at(places)] > gap)


def _nearest(fit: Fit, offset: Profile, points: Points, places: Array) -> tuple[Array, Array]:
    """The places at which a fitted edge, seen from above, comes nearest, and how near."""
    line, places, gaps = fit.alignment.reference, places.copy(), np.zeros(len(points))
    if not len(points):
        return places, gaps
    fitted = line.points + 1j * unit(line.velocity) * offset(fit.s) * np.cos(fit.road.bank(fit.s))
    for first in range(0, len(points), _BATCH):
        batch = slice(first, first + _BATCH)
        nearby = places[batch, None] + np.arange(-_NEARBY_SAMPLES, _NEARBY_SAMPLES)
        chord = np.minimum(line.sample_at(nearby), line.steps - 1)
        starts, chords = fitted[chord], fitted[chord + 1] - fitted[chord]
        shares = nearest_shares(points[batch, None], starts, chords)
        misses = np.abs(starts + shares * chords - points[batch, None])
        best = np.arange(len(chord)), misses.argmin(axis=1)
        places[batch], gaps[batch] = chord[best] + shares[best], misses[best]
    return places, gaps


def _misfit(fit: Fit, edge: Polyline, side: Side, offset: Profile) -> Misfit:
    survey, reference = fit.survey, fit.alignment.reference
    edge = survey.beside(edge, margin=0)
    points, samples = edge.points, reference.samples
    places, offsets = reference.project(points, side.places_of(edge))
    far = _is_far(side, places, offsets, _NEAR * survey.width)
    places[far] = _nearest(fit, offset, points[far], places[far])[0]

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
