"""Cuts off the loops that an edge makes inside a bend which is tighter than its width."""

from dataclasses import replace

import numpy as np

from generator.common.arrays import Array, Points
from generator.common.errors import warn
from generator.formats.waypoints import Waypoints
from generator.surveys.polyline import Polyline, distances, turns, unit

_FARTHEST = 20  # From a loop's cusps to its crossing, in the lengths by which it runs backwards.
_HAIRPIN_RAD = 2.0
_MOST_CHORDS = 256

# Lengths are in road widths.
_LEAST_RETREAT = 0.002  # A smaller loop is the points' scatter.
_LONGEST_LOOP = 4
_PARTING = 2


def without_loops(edge: Polyline, middle: Waypoints, width: float) -> Polyline:
    """The edge has a point for each of the middle's.

    A crossing stands in the result twice, by the stations of both legs.
    """
    ahead, first = np.diff(middle.points), 0
    advances = (np.diff(edge.points) * ahead.conj()).real
    backwards = np.flatnonzero(advances < 0)
    if not len(backwards):
        return edge
    advances /= np.abs(ahead)
    if edge.closed:
        gaps = np.diff(backwards, append=backwards[0] + len(ahead))
        first = int(backwards[gaps.argmax()] + (gaps.max() + 1) // 2) % len(ahead)
        edge = edge.restarted(first)
        advances, ahead = np.roll(advances, -first), np.roll(ahead, -first)

    progress, own = np.append(0, np.cumsum(advances)), distances(edge.points)
    retreats = np.maximum.accumulate(progress) - progress
    peaks = np.flatnonzero((retreats[:-1] == 0) & (retreats[1:] > 0))
    depths = np.maximum.reduceat(retreats, peaks)
    points, ranks = edge.points.copy(), np.arange(float(len(own)))
    cuts: list[tuple[float, float]] = []
    for index in np.flatnonzero(depths > _LEAST_RETREAT * width):
        peak, depth = int(peaks[index]), depths[index]
        trough = peak + int(np.argmax(retreats[peak : np.append(peaks, len(own))[index + 1]]))
        reach = min(_FARTHEST * depth, _LONGEST_LOOP * width)
        low, high = own.searchsorted([own[peak] - reach, own[trough] + reach])
        cut = _crossing(points, ranks[max(low - 1, 0) : peak + 1], ranks[trough : high + 1])
        if not cut and abs(turns(ahead[max(peak - 1, 0) : trough + 1]).sum()) > _HAIRPIN_RAD:
            warn(
                f"{middle.place((first + peak) % len(ahead))}: a bend has no inner edge, as the "
                "road overlaps itself. The car keeps outside the bend's centre."
            )
            points, cut = _parted(points, own, peak, trough, width), (peak, trough)
        while cut and cuts and cut[0] <= cuts[-1][1]:
            start, end = cuts.pop()
            cut = min(start, cut[0]), max(end, cut[1])
        cuts += [cut] if cut else []

    bounds = np.ravel(cuts)
    outside = (bounds.searchsorted(ranks, "left") + bounds.searchsorted(ranks, "right")) % 4 == 0
    kept = np.sort(np.append(ranks[outside], bounds))
    heights, along = (np.interp(kept, ranks, values) for values in (edge.heights, edge.along))
    return replace(edge, points=np.interp(kept, ranks, points), heights=heights, along=along)


def _parted(points: Points, own: Array, peak: int, trough: int, width: float) -> Points:
    """Legs that never cross get a wall midway between them, to just past the bend's centre."""
    away = np.maximum(own[peak] - own, own - own[trough]) / (_PARTING * width)
    half_gap = (points[trough] - points[peak]) / 2
    parted = points + np.clip(2 - away, 0, 1) * np.where(own <= own[peak], half_gap, -half_gap)
    parted[[peak, trough]] += abs(half_gap) * unit(points[peak] - points[[max(peak - 1, 0)]])
    return np.asarray(parted)


def _crossing(points: Points, before: Array, after: Array) -> tuple[float, float] | None:
    """The ranks at which two stretches cross, with the most points between them."""
    before, after = (ranks[:: 1 + len(ranks) // _MOST_CHORDS] for ranks in (before, after))
    one, other = points[before.astype(np.intp), None], points[after.astype(np.intp)]
    ahead, onward, gap = np.diff(one, axis=0), np.diff(other), other[:-1] - one[:-1]
    with np.errstate(all="ignore"):
        sine = (ahead.conj() * onward).imag
        on_one, on_other = ((gap.conj() * chord).imag / sine for chord in (onward, ahead))
    rows, columns = np.nonzero((np.abs(on_one - 0.5) <= 0.5) & (np.abs(on_other - 0.5) <= 0.5))
    if not len(rows):
        return None
    best = np.argmax(columns - rows)
    row, column = rows[best], columns[best]
    return (
        float(before[row] + on_one[row, column] * (before[1] - before[0])),
        float(after[column] + on_other[row, column] * (after[1] - after[0])),
    )
