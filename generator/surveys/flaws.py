"""Finds stray points, missing rows and swapped edges, all of which would still give a lap."""

import numpy as np

from generator.common.arrays import Array, Points
from generator.common.errors import warn
from generator.formats.waypoints import Waypoints
from generator.surveys import ends
from generator.surveys.layout import MAX_WIDTHS_LONG
from generator.surveys.polyline import Polyline, chords_around, turns

MEND = "Mend the point, or delete it."
_SPIKE_RAD = 1.0
_STRAIGHT_RAD = 0.3
_GAP_STEPS = 4


def checked_line(given: Waypoints, width: float, closed: bool) -> tuple[Waypoints, Polyline]:
    kept = ends.joined(given, width) if closed else given
    steps = np.abs(np.diff(kept.points, prepend=kept.points[0]))
    if steps.sum() > MAX_WIDTHS_LONG * width:
        raise kept.error(
            int(steps.argmax()),
            f"with this step of {steps.max():.4g} m, its longest, the road is more than "
            f"{MAX_WIDTHS_LONG:,} widths long. Mend a stray point, or give a shorter road.",
        )
    climbs = np.abs(np.diff(kept.heights, prepend=kept.heights[0]))
    kept.refuse(climbs > 2 * (steps + width), f"the height jumps here. {MEND}")
    return kept, Polyline.through(kept, closed, grain=width / 16)


def warn_of_flaws(given: Waypoints, width: float) -> None:
    chords = chords_around(given.points, given.ranks[0] == given.ranks[-1])
    steps, bend = np.abs(chords[1:-1]), turns(chords)
    turn = np.abs(bend)
    # A stray point turns the line one way, and its two neighbours together turn it back.
    back = -np.sign(bend[1:-1]) * np.array([bend[:-2], bend[2:]])
    spike = (turn[1:-1] > _SPIKE_RAD) & (back.min(axis=0) > turn[1:-1] / 4)
    for index in np.flatnonzero(spike & (np.minimum(steps[1:], steps[:-1]) > width / 4))[:1]:
        warn(f"{given.place(index + 1)}: this point lies far off its neighbours' line. Check it.")
    long = steps > max(2 * width, _GAP_STEPS * steps.mean())
    for index in np.flatnonzero(long & (turn[:-1] + turn[1:] > _STRAIGHT_RAD))[:1]:
        warn(
            f"{given.place(index)}: the next point is {steps[index]:.0f} m away, round a bend. "
            "The road is taken to be nearly straight there; check for missing rows."
        )


def check_sides(at: Waypoints, middle: Polyline, across: Points, rise: Array, width: float) -> None:
    """`across` and `rise` lead from the right edge to the left one, at each point of the middle."""
    swapped = (across * middle.directions(middle.along, width / 2).conj()).imag <= 0
    at.refuse(
        swapped & (swapped.mean() > 0.5),
        "the left edge lies to the right of the other, so they are swapped. "
        "Swap them, or put their points in the order of driving.",
    )
    at.refuse(swapped, "the edges cross here, or are swapped. Mend the points.")
    at.refuse(
        np.abs(rise) > 4 * np.maximum(np.abs(across), width),
        "one edge stands far above the other. Give both heights from one datum, in metres.",
    )
