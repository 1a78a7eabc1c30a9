"""Rids a GPS log of what is no road: jumps of the fix, and the scatter of a car that stands."""

from dataclasses import replace

import numpy as np

from generator.common.arrays import Array, Flags, Indices, Points
from generator.common.errors import warn
from generator.formats.waypoints import Waypoints
from generator.surveys.polyline import distances, turns

_FEWEST_FIXES = 50  # A shorter line was drawn, and each of its points is meant.
_LONGEST_JUMP = 3  # In points.
_JUMP_STEPS = 2.5
_FIRST_FIX_STEPS = 200
_SPIKE_RAD, _BACK_RAD = 1.0, 2.0
_MOST_MERGINGS = 60

# Lengths are in road widths.
_GRAIN = 1 / 4
_TIGHTEST_RADIUS = 1 / 3
_WANDER = 1.5  # How far the fix of a standing car may stray.


def settled(given: Waypoints, width: float) -> Waypoints:
    """Points that go steadily onwards. Each is a mean, with the place of the first that it has."""
    line = given[np.flatnonzero(np.diff(given.points, prepend=np.inf))]
    if len(line.points) < _FEWEST_FIXES:
        return line
    if (jumped := _jumped(line.points, width)).any():
        warn(
            f"{line.place(int(jumped.argmax()))}: the position jumps off the line here, "
            f"so {jumped.sum()} of the points are left out."
        )
        line = line[np.flatnonzero(~jumped)]
    bins = np.floor(distances(line.points) / (_GRAIN * width))
    bins[0], bins[-1] = -1, bins[-1] + 1
    line, weights = _merged(line, np.ones(len(bins)), np.flatnonzero(np.diff(bins, prepend=-2)))
    for _ in range(_MOST_MERGINGS):
        if len(line.points) < 3 or not (knotted := _knotted(line.points, width)).any():
            break
        line, weights = _merged(line, weights, np.flatnonzero(np.append(True, ~knotted)))
    return line


def _jumped(points: Points, width: float) -> Flags:
    """The few points that a long step leads to and another back from, or that lie at an end."""
    chords = np.diff(points)
    steps, jumped = np.abs(chords), np.zeros(len(points), dtype=bool)
    for count in range(1, _LONGEST_JUMP + 1):
        first = np.arange(2, len(points) - count - 1)
        out, back = steps[first - 1], steps[first + count - 1]
        before, after = steps[first - 2], steps[first + count]
        bridge = np.abs(points[first + count] - points[first - 1])
        far = np.minimum(out, back) > np.maximum(_JUMP_STEPS * np.maximum(before, after), width / 2)
        far &= (out + back > 2 * bridge) & (bridge < 2 * (count + 1) * np.maximum(before, after))
        if count == 1:
            # At an even pace, a lesser jump shows as a turn that both neighbours undo.
            bend = turns(chords)
            turn = bend[first - 1]
            undone = np.minimum(-turn * bend[first - 2], -turn * bend[first]) > turn**2 / 4
            even = np.maximum(abs(bridge - 2 * before), abs(bridge - 2 * after)) < bridge / 4
            far |= (abs(turn) > _SPIKE_RAD) & undone & even & (np.minimum(out, back) > width)
        jumped[first[far][:, None] + np.arange(count)] = True
        # A receiver starts from the last place that it knew.
        for flags, ahead in ((jumped, steps), (jumped[::-1], steps[::-1])):
            flags[:count] |= ahead[count - 1] > _FIRST_FIX_STEPS * max(width, ahead[count])
    return jumped


def _knotted(points: Points, width: float) -> Flags:
    """The shorter chord at each turn that no road makes. No two of them are neighbours."""
    chords = np.diff(points)
    steps, turn = np.abs(chords), np.abs(turns(chords))
    before, after = steps[:-1], steps[1:]
    tight = turn * _TIGHTEST_RADIUS * width > (before + after) / 2
    tight |= (turn > _BACK_RAD) & (np.minimum(before, after) < _WANDER * width)
    knotted = steps == 0
    knotted[(np.arange(len(turn)) + (after < before))[tight]] = True
    knotted[1::2] &= ~knotted[:-1:2]
    knotted[2::2] &= ~knotted[1:-1:2]
    return np.asarray(knotted)


def _merged(line: Waypoints, weights: Array, firsts: Indices) -> tuple[Waypoints, Array]:
    totals = np.add.reduceat(weights, firsts)
    points = np.asarray(np.add.reduceat(line.points * weights, firsts) / totals, complex)
    heights = np.add.reduceat((line.heights - line.heights[0]) * weights, firsts) / totals
    return replace(line[firsts], points=points, heights=line.heights[0] + heights), totals
