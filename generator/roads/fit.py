"""Fits a smooth closed road to a survey.

The centreline is only a reference: the survey's edges are measured from it again, so smoothing
it does not change where the car may drive.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.interpolate import BSpline, CubicSpline
from scipy.sparse.linalg import splu

from generator.arrays import Array
from generator.roads.profile import Profile
from generator.roads.road import Road
from generator.roads.survey import Survey

_DEGREE = 5
_MOST_PIECES = 100_000
# Lengths over which to smooth, in road widths. The first under which no bend is too tight wins.
_SMOOTHING = (0.25, 0.35, 0.5, 0.7, 1.0)
_TIGHTEST = 0.85  # The inner edge's offset over the bend's radius.


def fit_road(survey: Survey) -> Road:
    # Map coordinates are large, and would cost the fit its last digits.
    middle = survey.centre.mean(axis=0)
    points = survey.centre - middle
    chords = np.linalg.norm(np.roll(points, -1, axis=0) - points, axis=1)
    width = float(np.median(survey.left + survey.right))
    along = np.concatenate([[0], np.cumsum(chords)])
    normals = _normals(points, along, reach=width / 4)
    edges = (points - survey.right[:, None] * normals, points + survey.left[:, None] * normals)

    roads = []
    for share in _SMOOTHING:
        curve = _smooth_curve(points, along, share * width)
        roads.append(_road_along(curve, along, edges, middle))
        if _tightness(roads[-1]) <= _TIGHTEST:
            break
    return min(roads, key=_tightness)


def _normals(points: Array, along: Array, reach: float) -> Array:
    """Across a chord that spans at least the neighbours, so that close noisy points do no harm."""
    chords, at = np.diff(along), along[:-1]
    ahead, behind = at + np.maximum(chords, reach), at - np.maximum(np.roll(chords, 1), reach)
    x, y = (
        np.interp(ahead, at, axis, period=along[-1]) - np.interp(behind, at, axis, period=along[-1])
        for axis in points.T
    )
    angle = np.arctan2(y, x)
    return np.column_stack([-np.sin(angle), np.cos(angle)])


def _smooth_curve(points: Array, along: Array, smoothing: float) -> BSpline[np.float64]:
    """A periodic spline with a penalty on its third derivative, which leaves arcs nearly alone."""
    period, chords = along[-1], np.diff(along)
    pieces = int(np.clip(period / smoothing, 16, min(_MOST_PIECES, 4 * len(points))))
    step = period / pieces
    knots = step * np.arange(-_DEGREE, pieces + _DEGREE + 1)
    wrap = sparse.eye_array(pieces, format="csr")[np.arange(pieces + _DEGREE) % pieces]
    basis = BSpline.design_matrix(along[:-1], knots, _DEGREE) @ wrap
    difference = wrap[1 : pieces + 1] - wrap[:pieces]
    third = difference @ difference @ difference / step**3
    weighted = basis.T @ sparse.diags_array((chords + np.roll(chords, 1)) / 2)
    normal_matrix = weighted @ basis + smoothing**6 * step * (third.T @ third)
    coefficients = splu(sparse.csc_array(normal_matrix)).solve(weighted @ points)
    return BSpline(knots, wrap @ coefficients, _DEGREE, extrapolate="periodic")


def _road_along(
    curve: BSpline[np.float64], along: Array, edges: tuple[Array, Array], middle: Array
) -> Road:
    grid = np.linspace(0, along[-1], 2 * (len(curve.c) - _DEGREE) + 1)
    nodes, weights = legendre.leggauss(4)
    speeds = np.linalg.norm(curve(grid[:-1, None] + grid[1] * (nodes + 1) / 2, 1), axis=-1)
    s = np.concatenate([[0], np.cumsum(speeds @ weights * grid[1] / 2)])

    def edge_profile(points: Array) -> Profile:
        at, offset = _project(curve, points, along[:-1])
        return _periodic_pchip(np.interp(at % along[-1], grid, s), offset, s[-1])

    tangent = curve(grid, 1)
    flat = Profile.constant(0, s[-1], 0)
    x, y = curve(0.0) + middle
    return Road(
        heading=_heading_profile(s, np.unwrap(np.arctan2(tangent[:, 1], tangent[:, 0]))),
        slope=flat,
        bank=flat,
        cross_curvature=flat,
        offset_min=edge_profile(edges[0]),
        offset_max=edge_profile(edges[1]),
        knots=s[[0, -1]],
        closed=True,
        origin=(float(x), float(y), 0.0),
    )


def _heading_profile(s: Array, heading: Array) -> Profile:
    """Periodic but for whole turns."""
    mean_rate = (heading[-1] - heading[0]) / s[-1]
    periodic = heading - mean_rate * s
    periodic[-1] = periodic[0]
    coefficients = CubicSpline(s, periodic, bc_type="periodic").c[::-1].T.copy()
    coefficients[:, 0] += mean_rate * s[:-1]
    coefficients[:, 1] += mean_rate
    return Profile(s, coefficients)


def _project(curve: BSpline[np.float64], points: Array, at: Array) -> tuple[Array, Array]:
    """The foot of each point on the curve, sought from `at`, and the point's offset from it."""
    for _ in range(12):
        gap, tangent = points - curve(at), curve(at, 1)
        squared = (tangent**2).sum(axis=1)
        # Newton's step, damped where a point lies near a bend's centre.
        slope = np.maximum(squared - (gap * curve(at, 2)).sum(axis=1), 0.2 * squared + 1e-12)
        at = at + (gap * tangent).sum(axis=1) / slope
    gap, angle = points - curve(at), np.arctan2(*curve(at, 1).T[::-1])
    return at, gap[:, 1] * np.cos(angle) - gap[:, 0] * np.sin(angle)


def _periodic_pchip(s: Array, values: Array, period: float) -> Profile:
    order = np.argsort(s)
    s, values = s[order], values[order]
    apart = np.diff(s, append=s[0] + period) > 1e-3 * period / len(s)
    seam = np.interp(0, s, values, period=period)
    inner = apart & (s > 1e-3 * period / len(s)) & (s < period * (1 - 1e-3 / len(s)))
    s, values = np.append(0, s[inner]), np.append(seam, values[inner])
    laps = Profile.pchip(np.concatenate([s - period, s, s + period]), np.tile(values, 3))
    return Profile(np.append(s, period), laps.coefficients[len(s) : 2 * len(s)])


def _tightness(road: Road) -> float:
    s = road.stations(per_piece=2)
    turn = road.heading(s, 1)
    return float(np.maximum(road.offset_min(s) * turn, road.offset_max(s) * turn).max())
