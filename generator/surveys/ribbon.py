"""Draws the edges of a road that another tool has fitted, closely enough to lose nothing of it."""

from dataclasses import replace

import numpy as np

from generator.common.arrays import Array, median
from generator.common.errors import InputError
from generator.formats.waypoints import Edges, Kerb, Ribbon, Waypoints
from generator.roads.profile import Profile
from generator.roads.road import Road
from generator.surveys.layout import MAX_WIDTHS_LONG, NARROWEST_M, WIDEST_M

_SAMPLES_PER_WIDTH = 16
_MOST_MISS = 0.2  # Of a step, by which its angles may miss the next point.
_MOST_TURN_RAD = 2  # In one step.


def edges_of(ribbon: Ribbon) -> Edges:
    centre, lap = ribbon.centre, ribbon.lap_length
    width, length = median(ribbon.right + ribbon.left), lap or float(np.ptp(ribbon.s))
    if not (NARROWEST_M <= width <= WIDEST_M and 2 <= length / width <= MAX_WIDTHS_LONG):
        raise InputError(
            f"{centre.path}: the road is {length:.4g} m long and {width:.4g} m wide. "
            "Give all lengths in metres."
        )
    road = _road(ribbon)
    shift = _shift_onto(centre, road, ribbon.s, width)
    s = np.linspace(road.start, road.end, int(_SAMPLES_PER_WIDTH * length / width) + 1)
    s = s[:-1] if lap else s
    nearest = centre[ribbon.s.searchsorted(s, "right") - 1]

    def edge(offsets: Array) -> Waypoints:
        x, y, z = (road.point(s, offsets) + shift).T
        return replace(nearest, points=x + 1j * y, heights=z, ranks=np.arange(len(s)))

    left = edge(road.offset_max(s) + _widening(ribbon.left_kerbs, s, lap))
    return Edges(left, edge(road.offset_min(s) - _widening(ribbon.right_kerbs, s, lap)), True)


def _road(ribbon: Ribbon) -> Road:
    lap, s = ribbon.lap_length, ribbon.s
    # A lap's first point comes again at its end, in place of any copy that the file has there.
    rows = np.arange(len(s))
    if lap:
        rows = np.append(rows[s < s[0] + lap * (1 - 1e-6)], 0)
        s = np.append(s[rows[:-1]], s[0] + lap)
    heading, curvature = np.unwrap(ribbon.heading[rows]), ribbon.curvature[rows]
    turns = np.abs(curvature[:-1]) * np.diff(s)
    ribbon.centre[rows[:-1]].refuse(
        turns > _MOST_TURN_RAD, "the curvature is too great for the step. Give it in 1/m."
    )

    def smooth(values: Array) -> Profile:
        return Profile.hermite(s, values[rows], np.gradient(values[rows], s))

    return Road(
        heading=Profile.hermite(s, heading, curvature),
        slope=smooth(ribbon.slope),
        bank=smooth(ribbon.bank),
        cross_curvature=Profile.constant(s[0], s[-1], 0),
        offset_min=Profile.pchip(s, -ribbon.right[rows], bool(lap)),
        offset_max=Profile.pchip(s, ribbon.left[rows], bool(lap)),
        knots=s[[0, -1]],
        closed=bool(lap),
    )


def _shift_onto(centre: Waypoints, road: Road, s: Array, width: float) -> Array:
    """What lays the road over the file's own points, which must take the same course."""
    given = np.column_stack([centre.points.real, centre.points.imag, centre.heights])
    shifts = given - road.point(s, np.zeros_like(s))
    misses = np.linalg.norm(np.diff(shifts, axis=0), axis=1)
    centre[1:].refuse(
        misses > _MOST_MISS * np.maximum(np.diff(s), width / 10),
        "the stations and the angles do not lead to this point of the centreline. "
        "Mend the values there, or save the circuit again.",
    )
    if road.closed and road.gap > width:
        raise centre.error(
            -1, f"the lap's ends are {road.gap:.4g} m apart. Mend its length, or mark it as open."
        )
    return np.asarray(shifts.mean(axis=0))


def _widening(kerbs: tuple[Kerb, ...], s: Array, lap: float | None) -> Array:
    widening = np.zeros_like(s)
    for start, end, width in kerbs:
        if lap:
            widening += width * ((s - start) % lap <= end - start + lap * (end < start))
        else:
            widening += width * ((start <= s) & (s <= end))
    return widening
