"""Picks one lap from a line that goes round several times, as a log does."""

import numpy as np

from generator.common.arrays import Array, Indices, Points, median
from generator.common.errors import warn
from generator.formats.waypoints import Waypoints
from generator.surveys import filters
from generator.surveys.polyline import Polyline, nearest_shares

OTHER_LAPS = "other laps"

_MOST_SAMPLES = 400_000
_VISIT = 8  # The most samples from one to the next of a single pass through a cell.
_LEAST_REPEAT = 0.5  # Of a lap. Less is a lap that runs on past its start, or no lap.
_LEAST_SHARE = 1 / 3  # Of the line, that its laps make up.
_PROBES = 32
_STRAYS = 2  # So many samples more off the other laps do not make a lap worse.

# Lengths are in road widths.
_STEP = 0.5
_CELL = 2
_SAME_ROAD = 0.75
_SAME_LINE = 0.5
_SEAM = 0.25


def one_lap(given: Waypoints, width: float, closed: bool | None) -> tuple[Waypoints, Points]:
    """The lap that strays least from the others, and the points that it leaves out.

    A line that does not repeat itself, or is known to be open, comes back whole.
    """
    whole, step = (given, given.points[:0]), _STEP * width
    line = Polyline.through(given, closed=False, grain=step)
    if closed is False or not 2 * _VISIT < line.length / step < _MOST_SAMPLES:
        return whole
    at = np.arange(0, line.length, step)
    points, ranks = line(at), np.arange(len(at))
    visits, lags = _returns(points, _CELL * width)
    if len(visits) < 4:
        return whole
    guesses = np.rint(ranks + np.interp(ranks, visits, lags)).astype(np.intp)
    returns, misses = _nearest(points, guesses)
    if not given.geographic:  # A receiver's altitudes drift from lap to lap.
        misses = np.hypot(misses, line.height(at) - line.height(returns * step))
    repeated = np.flatnonzero(misses < _SAME_ROAD * width)
    laps = 1 + len(repeated) / median(lags)
    if laps < 1 + _LEAST_REPEAT or laps * median(lags) < _LEAST_SHARE * len(at):
        return whole

    agreed = misses < _SAME_LINE * width
    agreed[np.rint(returns[agreed]).astype(np.intp)] = True
    strays = np.cumsum(~filters.widen(agreed, 1, closed=False))
    strays = strays[returns[repeated].astype(np.intp)] - strays[repeated]
    clean = repeated[strays <= strays.min() + _STRAYS]
    start = 0 if clean[0] == 0 and misses[0] < _SEAM * width else clean[misses[clean].argmin()]
    # A course that goes twice round one loop, and then round another, has no one lap.
    probes = points[repeated[:: 1 + len(repeated) // _PROBES], None]
    if (np.abs(points[start : int(returns[start])] - probes).min(axis=1) > width).mean() > 0.2:
        return whole

    first = int(line.along.searchsorted(at[start]))
    end = int(line.along.searchsorted(returns[start] * step + line.along[first] - at[start]))
    # The lap's last point must come before its first, and by a fair share of a step.
    onward = (given.points[first] - given.points[end - 1]) / np.diff(points[start : start + 2])[0]
    end -= int(onward.real < abs(onward.imag))
    last = given.place(end - 1).removeprefix(f"{given.path}, ")
    warn(
        f"{given.place(first)}: the file holds {round(laps, 1):g} laps. Only the one from here to "
        f"{last} is used. Set track.closed = false to drive them all."
    )
    return given[first:end], np.append(given.points[:first], given.points[end:])


def _returns(points: Points, cell: float) -> tuple[Indices, Array]:
    """Samples at which the line enters a cell of a grid, and after how many it does so again in
    the same direction. Only those count that agree roughly on the lap's length."""
    # The grid lies askew, so that no straight runs along its lines.
    x, y = np.floor((points * np.exp(0.3j) / cell)[:, None].view(float)).astype(np.int64).T
    quarter = np.floor(np.angle(np.gradient(points)) * 2 / np.pi + 0.3).astype(np.int64) % 4
    keys = (x << 32) + (y << 2) + quarter
    order = np.argsort(keys, kind="stable")
    enters = np.append(True, (np.diff(keys[order]) != 0) | (np.diff(order) > _VISIT))
    visits = order[enters]
    again = np.diff(keys[visits]) == 0
    visits, lags = visits[:-1][again], np.diff(visits)[again].astype(float)
    usual = np.flatnonzero(np.abs(lags / median(lags) - 1) < 0.25) if len(lags) else visits
    usual = usual[np.argsort(visits[usual])]
    return visits[usual], lags[usual]


def _nearest(points: Points, guesses: Indices) -> tuple[Array, Array]:
    """Where the line, near the guessed samples, passes each of its own, and how far away."""
    chord = np.clip(guesses[:, None] + np.arange(-_VISIT, _VISIT), 0, len(points) - 2)
    chords = np.diff(points)[chord]
    shares = nearest_shares(points[:, None], points[chord], chords)
    misses = np.abs(points[chord] + shares * chords - points[:, None])
    misses[guesses >= len(points)] = np.inf
    best = np.arange(len(points)), misses.argmin(axis=1)
    return chord[best] + shares[best], misses[best]
