"""Fits a smooth closed road to a survey.

The centreline is only a reference: the survey's edges are measured from it again, so smoothing
it does not change where the car may drive. Points of the plane are complex numbers here.
"""

from statistics import median

import numpy as np

from generator.arrays import Array
from generator.roads.profile import Profile
from generator.roads.road import Road
from generator.roads.survey import Survey

Points = np.typing.NDArray[np.complex128]

_MOST_PIECES = 200_000
_SAMPLES_PER_PIECE = 4
# Lengths over which to smooth, in road widths. The first under which no bend is too tight wins.
_SMOOTHING = (0.25, 0.35, 0.5, 0.6, 0.75, 1.0)
_TIGHTEST = 0.95  # The inner edge's offset over the bend's radius.


class _Polygon:
    """The survey's centreline, by the distance along it."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self.chords = np.abs(np.roll(points, -1) - points)
        self.along = np.cumsum(self.chords) - self.chords
        self.period = float(self.chords.sum())

    def __call__(self, at: Array) -> Points:
        return np.asarray(np.interp(at, self.along, self.points, period=self.period))

    def normals(self, reach: float) -> Points:
        """Across a chord that spans at least the neighbours, so that noise does little harm."""
        ahead = self(self.along + np.maximum(self.chords, reach))
        behind = self(self.along - np.maximum(np.roll(self.chords, 1), reach))
        return np.asarray(1j * np.exp(1j * np.angle(ahead - behind)))


class _Curve:
    """The periodic smoothing spline of a polygon, with a penalty on its third derivative.

    On an even grid that spline is a filter, so an FFT gives it and its derivatives.
    """

    def __init__(self, polygon: _Polygon, smoothing: float) -> None:
        pieces = int(np.clip(2 * polygon.period / smoothing, 32, _MOST_PIECES))
        self.grid = np.linspace(0, polygon.period, _SAMPLES_PER_PIECE * pieces + 1)
        wavenumber = 2 * np.pi * np.fft.fftfreq(len(self.grid) - 1, self.grid[1])
        # The higher power only removes what is left of the polygon's corners.
        scaled = smoothing * wavenumber
        spectrum = np.fft.fft(polygon(self.grid[:-1])) / (1 + scaled**6 + (scaled / 2) ** 16)
        self.position, self.velocity, self.acceleration = (
            np.resize(np.fft.ifft(spectrum * (1j * wavenumber) ** order), len(self.grid))
            for order in range(3)
        )
        speed = np.abs(self.velocity)
        self.s = np.concatenate([[0], np.cumsum(speed[1:] + speed[:-1]) * self.grid[1] / 2])
        self.curvature = (self.acceleration / self.velocity).imag / speed

    def heading(self) -> Profile:
        knots = slice(None, None, _SAMPLES_PER_PIECE)
        angle = np.unwrap(np.angle(self.velocity))
        return Profile.hermite(self.s[knots], angle[knots], self.curvature[knots])

    def offsets(self, points: Points, at: Array) -> Profile:
        """The offset of an edge through `points`, whose feet are sought from `at`."""
        for _ in range(12):
            position, velocity, acceleration = self._at(at)
            gap = (points - position) / velocity
            # Newton's step, damped where a point lies near a bend's centre.
            at = at + gap.real / np.maximum(1 - (gap * (acceleration / velocity).conj()).real, 0.2)
        position, velocity, _ = self._at(at)
        offset = ((points - position) * np.exp(-1j * np.angle(velocity))).imag
        return _periodic_pchip(np.interp(at % self.grid[-1], self.grid, self.s), offset, self.s[-1])

    def _at(self, at: Array) -> list[Points]:
        wrapped = at % self.grid[-1]
        tables = (self.position, self.velocity, self.acceleration)
        return [np.asarray(np.interp(wrapped, self.grid, table)) for table in tables]


def fit_road(survey: Survey) -> Road:
    points = survey.centre[:, 0] + 1j * survey.centre[:, 1]
    # Map coordinates are large, and would cost the fit its last digits.
    middle = points.mean()
    polygon = _Polygon(points - middle)
    width = float(median((survey.left + survey.right).tolist()))
    normals = polygon.normals(reach=width / 4)
    # Never so short that the polygon's own corners show.
    shortest = float(median(polygon.chords.tolist())) / 2

    roads = []
    for share in _SMOOTHING:
        curve = _Curve(polygon, max(share * width, shortest))
        start, flat = curve.position[0] + middle, Profile.constant(0, curve.s[-1], 0)
        road = Road(
            heading=curve.heading(),
            slope=flat,
            bank=flat,
            cross_curvature=flat,
            offset_min=curve.offsets(polygon.points - survey.right * normals, polygon.along),
            offset_max=curve.offsets(polygon.points + survey.left * normals, polygon.along),
            knots=curve.s[[0, -1]],
            closed=True,
            origin=(float(start.real), float(start.imag), 0.0),
        )
        if _tightness(road) <= _TIGHTEST:
            return road
        roads.append(road)
    return min(roads, key=_tightness)


def _periodic_pchip(s: Array, values: Array, period: float) -> Profile:
    order = np.argsort(s)
    s, values = s[order], values[order]
    seam = np.interp(0, s, values, period=period)
    least_gap = 1e-3 * period / len(s)
    apart = (np.diff(s, append=period) > least_gap) & (s > least_gap)
    s, values = np.append(0, s[apart]), np.append(seam, values[apart])
    laps = Profile.pchip(np.concatenate([s - period, s, s + period]), np.tile(values, 3))
    return Profile(np.append(s, period), laps.coefficients[len(s) : 2 * len(s)])


def _tightness(road: Road) -> float:
    s = road.stations(per_piece=2)
    turn = road.heading(s, 1)
    return float(np.maximum(road.offset_min(s) * turn, road.offset_max(s) * turn).max())
