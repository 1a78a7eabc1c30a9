"""Finds which parts of two separately drawn edges face each other."""

from dataclasses import replace

import numpy as np

from generator.common.arrays import Array, Points, median
from generator.surveys.polyline import Polyline, nearest_shares, unit

_PROBES = 48
_MOST_CHORDS = 2000
_BAND = 64  # How many steps one edge may gain on the other. A radian of bend gains two.
_MEAN_STEPS = 7


def separation(left: Points, right: Points) -> tuple[float, bool]:
    """The usual distance between the edges, and whether they run the same way."""
    left, right = (edge[:: 1 + len(edge) // _MOST_CHORDS] for edge in (left, right))
    # By rank, not by distance, so that a stray point counts only once.
    ranks = np.linspace(0, len(left) - 2, _PROBES).astype(np.intp)
    probes, forward, chords = left[ranks, None], np.diff(left)[ranks], np.diff(right)
    gaps = np.abs(right[:-1] + nearest_shares(probes, right[:-1], chords) * chords - probes)
    agreement = unit(forward * chords[gaps.argmin(axis=1)].conj()).real.sum()
    return median(gaps.min(axis=1)), bool(agreement >= 0)


def pair(left: Polyline, right: Polyline, width: float) -> tuple[Array, Array]:
    """Stations on the left and on the right edge that face each other, about half a width apart."""
    if left.closed:
        start = _facing(left, 0, right, np.arange(0, right.length, width / 8), width)[0]
        spans = [(0.0, left.length), (start, start + right.length)]
    else:
        firsts = _common_start(left, right, width)
        lasts = _common_start(left.reversed(), right.reversed(), width)
        edges = (left, right)
        spans = [(a, e.length - b) for a, b, e in zip(firsts, lasts, edges, strict=True)]
    return pair_within(left, right, spans, width)


def pair_within(
    left: Polyline, right: Polyline, spans: list[tuple[float, float]], width: float
) -> tuple[Array, Array]:
    """The same for a span of stations on each edge, whose ends are known to face each other."""
    on_left, on_right = (np.linspace(a, b, 8 + int(2 * (b - a) / width)) for a, b in spans)
    rows, columns = _cheapest_path(left(on_left), right(on_right))
    return _evened(on_left[rows]), _evened(on_right[columns])


def restationed(edge: Polyline, own: Array, shared: Array) -> Polyline:
    """The edge by the `shared` stations, which its `own` stations correspond to."""
    laps = np.floor((edge.along - own[0]) / edge.length) if edge.closed else 0.0
    at = edge.along - laps * edge.length
    beyond = at - np.clip(at, own[0], own[-1])
    return replace(edge, along=np.interp(at, own, shared) + beyond + laps * shared[-1])


def _facing(
    edge: Polyline, at: float, other: Polyline, stations: Array, width: float
) -> tuple[float, float]:
    """Of the other edge's `stations`, the nearest that runs the same way, and what it costs."""
    here = np.array([at])
    askew = np.abs(other.directions(stations, width) - edge.directions(here, width))
    costs = np.abs(other(stations) - edge(here)) + width * askew**2
    return float(stations[costs.argmin()]), float(costs.min())


def _common_start(left: Polyline, right: Polyline, width: float) -> tuple[float, float]:
    """An open road begins where both its edges have begun."""
    (on_right, right_cost), (on_left, left_cost) = (
        _facing(edge, 0, other, np.arange(0, 0.45 * other.length, width / 16), width)
        for edge, other in [(left, right), (right, left)]
    )
    return (0.0, on_right) if right_cost <= left_cost else (on_left, 0.0)


def _cheapest_path(left: Points, right: Points) -> tuple[list[int], list[int]]:
    """Dynamic time warping: steps along one edge or the other, with the shortest rungs in all."""
    band = min(2 * _BAND, len(right))
    diagonal = np.linspace(0, len(right) - 1, len(left)).astype(np.intp)
    firsts = np.clip(diagonal - band // 2, 0, len(right) - band)
    rungs = np.abs(left[:, None] - right[firsts[:, None] + np.arange(band)])
    sums = np.cumsum(rungs, axis=1)
    entries = rungs - sums
    totals = np.full((len(left), 2 * band), np.inf)
    totals[0, :band] = sums[0]
    shifts = np.diff(firsts, prepend=0).tolist()
    for row in range(1, len(left)):
        above = totals[row - 1, shifts[row] : shifts[row] + band]
        totals[row, :band] = sums[row] + np.minimum.accumulate(above + entries[row])

    row, column = len(left) - 1, band - 1
    rows, columns = [row], [len(right) - 1]
    while row or column:
        if column and (not row or totals[row, column - 1] < totals[row - 1, column + shifts[row]]):
            column -= 1
        else:
            row, column = row - 1, column + shifts[row]
        rows.append(row)
        columns.append(firsts[row] + column)
    return rows[::-1], columns[::-1]


def _evened(stations: Array) -> Array:
    """The path's stairs as a slope that never stands still, with the same ends."""
    padded = np.pad(stations, _MEAN_STEPS // 2, "reflect", reflect_type="odd")
    weights = np.hanning(_MEAN_STEPS + 2)[1:-1]
    mean = np.convolve(padded, weights / weights.sum(), "valid")
    return np.asarray(mean + 1e-4 * (np.linspace(stations[0], stations[-1], len(mean)) - mean))
