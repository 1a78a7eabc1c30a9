"""Looks for a map's loop, under each meaning that its unknown pixels may have."""

from typing import NamedTuple

import numpy as np

from generator.common.arrays import Points
from generator.common.errors import InputError, warn
from generator.formats.waypoints import OccupancyMap
from generator.surveys.maps.gates import Gates
from generator.surveys.maps.loops import Loop, Loops
from generator.surveys.maps.outline import Layers, Outline
from generator.surveys.polyline import distances

# In road widths. An island between these may be an obstacle on a longer road.
_LEAST_ISLAND, _SURE_ISLAND = 0.25, 1.5
_SHORT_LAP = 5.5
_FAINT_GAIN = 1.1
_SOUND, _DOUBTFUL = 0.7, 0.4
_HIDDEN_WAY = 0.7  # Of the inner edge's length. The way across an infield is under a half.
_LEAST_WAY_M = 0.5
_PINCH = 0.4  # Of the usual width.


class Found(NamedTuple):
    """`others` are loops that might have been meant."""

    outline: Outline
    gates: Gates
    loops: Loops
    loop: Loop
    others: list[Loop]


def find_loop(grid: OccupancyMap, through: complex | None) -> Found:
    """`through` is a place on the map that the loop must pass."""
    layers = Layers(grid.walls, grid.unknown, abs(grid.step))
    first = found = _search(grid, layers.outline(), through)
    crossed = _faint_on_road(found, layers) if isinstance(found, Found) else None
    if layers.faint.any() if crossed is None else len(crossed):
        # Cartographer saves a wall that it saw only briefly as a thin line of unknown pixels.
        other = _search(grid, layers.outline(faint_walls=True), through)
        least = _FAINT_GAIN * found.loop.merit if isinstance(found, Found) else 0
        if isinstance(other, Found) and other.loop.merit > least:
            found = other
        elif crossed is not None:
            warn(
                f"{grid.path}: a thin grey line {grid.near(crossed[0])} is taken to be road. "
                "If it is a wall, paint it black."
            )
    if not isinstance(found, Found) and grid.unknown.any():
        other = _search(grid, layers.outline(walls_alone=True), through)
        if isinstance(other, Found) and other.loop.soundness > _SOUND:
            warn(f"{grid.path}: the loop leads over unknown pixels, which are taken to be free.")
            found = other
    if not isinstance(found, Found):
        raise InputError(f"{grid.path}: no loop was found, as {first}.")
    if through is None:
        _warn_of_doubts(grid, found)
    _warn_of_a_pinch(grid, found.loop)
    return found


def _search(grid: OccupancyMap, outline: Outline, through: complex | None) -> Found | str:
    """A loop, or the reason why there is none."""
    if len(outline.points) < 4:
        return "it has no free pixels. Check negate and the thresholds"
    gates = Gates(outline)
    loops = Loops(gates, abs(grid.step))
    if through is not None and (loop := loops.through(through)):
        return Found(outline, gates, loops, loop, [])
    loop, others = loops.likeliest()
    if loop and not _is_round_an_obstacle(gates, loop):
        if through is None:
            return Found(outline, gates, loops, loop, others)
        nearest = loop.middle[np.abs(loop.middle - through).argmin()]
        return (
            f"track.start_pose, {grid.near(through)}, is on none. Give a place on the road, "
            f"which passes {grid.near(nearest)}"
        )
    length, ends = gates.longest_way()
    if not length:
        return "no free space lies between two walls. Check negate and the thresholds"
    return (
        f"the longest way between walls starts {grid.near(ends[0])} and ends "
        f"{grid.near(ends[1])}. Clear the road there, or draw in the wall that the lap goes round"
    )


def _faint_on_road(found: Found, layers: Layers) -> Points:
    inner, outer = (found.gates.points[side] for side in found.loop.ring)
    probes = np.linspace(inner, outer, 18, dtype=np.complex128)[2:-2]
    return probes[layers.is_faint(probes)]


def _is_round_an_obstacle(gates: Gates, loop: Loop) -> bool:
    shore = gates.points[loop.ring.inner]
    size = float(np.hypot(np.ptp(shore.real), np.ptp(shore.imag))) / loop.width
    return size < _LEAST_ISLAND or (
        size < _SURE_ISLAND and gates.longest_way()[0] > 2 * loop.length
    )


def _warn_of_doubts(grid: OccupancyMap, found: Found) -> None:
    gates, loop = found.gates, found.loop
    inland = loop.island[gates.parted].all(axis=0) & (gates.lengths * abs(grid.step) > _LEAST_WAY_M)
    length, ends = gates.longest_way(inland)
    if length > _HIDDEN_WAY * distances(gates.points[loop.ring.inner])[-1]:
        warn(
            f"{grid.path}: the loop runs round a road that is no loop, as it ends "
            f"{grid.near(ends[0])} and {grid.near(ends[1])}. If that is the track, clear it there."
        )
    elif loop.soundness < _DOUBTFUL or loop.length < _SHORT_LAP * loop.width:
        warn(
            f"{grid.path}: the loop is little like a track, as it is short, open or uneven. "
            "Check it with racegen track --plot, and draw in any walls that are missing."
        )


def _warn_of_a_pinch(grid: OccupancyMap, loop: Loop) -> None:
    usual, narrowest = loop.width * abs(grid.step), loop.widths.min() * abs(grid.step)
    if narrowest < min(_LEAST_WAY_M, _PINCH * usual):
        warn(
            f"{grid.path}: the loop narrows from {usual:.2f} to {narrowest:.2f} m "
            f"{grid.near(loop.middle[loop.widths.argmin()])}. Clear the road if it is blocked."
        )
