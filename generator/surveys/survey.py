"""Makes a checked survey of a centreline or of two edges.

The checks find wrong units, stray points and missing rows, all of which would still give a lap.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from generator.common.arrays import Array, Indices, Points, median
from generator.common.errors import InputError, warn
from generator.formats.waypoints import (
    STEEPEST_BANK_RAD,
    Centreline,
    Cones,
    Edges,
    OccupancyMap,
    Waypoints,
    by_point,
)
from generator.surveys import ends, pairing
from generator.surveys.backdrop import Backdrop
from generator.surveys.hints import NO_HINTS, Hints
from generator.surveys.loops import without_loops
from generator.surveys.placing import placed
from generator.surveys.polyline import Polyline, chords_around, distances, distinct, turns

MAX_WIDTHS_LONG = 20_000
NARROWEST_M, WIDEST_M = 0.01, 500
_MOST_WIDTHS = 10  # The road's width at any point, in its usual widths.
_MOST_LENGTHS = 8  # One edge's length, in those of the other.
_SHARPEST_RAD = 2.3  # Of the turn at one point.
_SPIKE_RAD = 1.0
_STRAIGHT_RAD = 0.3
_GAP_STEPS = 4
_MEND = "Mend the point, or delete it."


@dataclass(frozen=True, eq=False)
class Survey:
    """A road as its files give it, with a rough `middle` by whose stations both edges go.

    Points are relative to `origin`, as map coordinates would cost the fit its last digits. `width`
    is the usual one, and the scale of everything else. `paired` edges came in rows.
    `anchor` is the longitude + i·latitude of x = y = 0, if the files are in degrees.
    """

    name: str
    kind: str
    count: int
    origin: complex
    width: float
    paired: bool
    middle: Polyline
    right: Polyline
    left: Polyline
    backdrop: Backdrop = field(default_factory=Backdrop, kw_only=True)
    anchor: complex | None = field(default=None, kw_only=True)

    @property
    def closed(self) -> bool:
        return self.middle.closed

    def beside(self, edge: Polyline, margin: float) -> Polyline:
        """The part of an edge that runs no further than `margin` past an open road's ends."""
        kept = self.closed | ((edge.along >= -margin) & (edge.along <= self.middle.length + margin))
        return Polyline(edge.points[kept], edge.heights[kept], edge.along[kept], edge.closed)


def survey_of(track: Centreline | Edges | OccupancyMap | Cones, hints: Hints = NO_HINTS) -> Survey:
    """The points decide whether the road is a lap, unless the hints do."""
    if isinstance(track, OccupancyMap):
        return _from_map(track, hints)
    if isinstance(track, Cones):
        return _from_cones(track, hints)
    track, hints, anchor, choices, rough = placed(track, hints)
    closed = hints.closed
    if isinstance(track, Edges):
        survey = (_from_paired_edges if track.paired else _from_edges)(*track[:2], closed)
    else:
        count = len(track.waypoints.points)
        track, closed = _smoothed(track, closed) if rough else (track, closed)
        survey = replace(_from_centreline(track, closed), count=count)
    backdrop = survey.backdrop._replace(choices=choices + survey.backdrop.choices)
    return replace(survey, anchor=anchor, backdrop=backdrop)


def _from_map(grid: OccupancyMap, hints: Hints) -> Survey:
    from generator.surveys.maps.road import road_of_map  # It loads SciPy.

    origin, width, middle, right, left, backdrop = road_of_map(grid, hints)
    name, kind, count = str(grid.path), "occupancy map", len(right.points) + len(left.points) - 2
    return Survey(name, kind, count, origin, width, False, middle, right, left, backdrop=backdrop)


def _from_cones(cones: Cones, hints: Hints) -> Survey:
    from generator.surveys.cones.course import road_of_cones  # It loads Shapely.

    origin, width, middle, right, left, backdrop = road_of_cones(cones, hints)
    name, count = str(cones.waypoints.path), len(cones.kinds)
    if not (NARROWEST_M <= width <= WIDEST_M and 2 <= middle.length / width <= MAX_WIDTHS_LONG):
        raise InputError(
            f"{name}: the cones mark a course {middle.length:.4g} m long and {width:.4g} m wide. "
            "Give the cones of a whole course, in metres."
        )
    return Survey(
        name, "cones", count, origin, width, False, middle, right, left, backdrop=backdrop
    )


def _smoothed(track: Centreline, closed: bool | None) -> tuple[Centreline, bool | None]:
    # Imported here, as few tracks need it.
    from generator.surveys.gps_line import smooth_centreline

    right, left, bank = _sizes(track)
    if not NARROWEST_M <= (width := median(right + left)) <= WIDEST_M:
        return track, closed
    sizes = np.column_stack([right, left, bank])
    return smooth_centreline(track.waypoints, sizes, closed, MAX_WIDTHS_LONG * width)


def _sizes(centreline: Centreline) -> tuple[Array, Array, Array]:
    """The right width, the left one and the bank at each point."""
    given, count = centreline.waypoints, len(centreline.waypoints.points)
    widths = by_point(given.path, "widths", centreline.widths, count, (1, 2))
    (bank,) = by_point(given.path, "bank angles", centreline.bank, count, (1,)).T
    whole = widths.shape[1] == 1
    right, left = widths.T[[0, -1]] / (2 if whole else 1)
    for index in np.flatnonzero((widths < 0).any(axis=1) | ~(right + left > 0))[:1]:
        shown = " and ".join(f"{width:g}" for width in widths[index])
        found = f"the width is {shown}" if whole else f"the widths are {shown}"
        fault = "negative width" if widths[index].min() < 0 else "road of no width"
        raise given.error(index, f"{found} m, a {fault}. Give positive distances.")
    given.refuse(
        ~(np.abs(bank) <= STEEPEST_BANK_RAD),
        f"the banking is no number, or steeper than {STEEPEST_BANK_RAD} rad. Give it in radians.",
    )
    return right, left, bank


def _from_centreline(centreline: Centreline, closed: bool | None) -> Survey:
    given, count = centreline.waypoints, len(centreline.waypoints.points)
    right, left, bank = _sizes(centreline)
    kept, middle, width = _middle(given, right + left, closed)
    _warn_of_flaws(kept, width)
    normals, rise = 1j * middle.directions(middle.along, width / 8), np.tan(bank[kept.ranks])
    offsets = -right[kept.ranks], left[kept.ranks]
    shifted = (middle.shifted(offset * normals, offset * rise) for offset in offsets)
    edges = (without_loops(edge, kept, width) for edge in shifted)
    kind = "banked centreline" if bank.any() else "centreline"
    return Survey(str(given.path), kind, count, given.points[0], width, True, middle, *edges)


def _from_paired_edges(left: Waypoints, right: Waypoints, closed: bool | None) -> Survey:
    if len(left.points) != len(right.points):
        raise InputError(
            f"{left.path}: the edges have {len(left.points)} and {len(right.points)} points. "
            "Give each point of one its partner on the other."
        )
    across, rise = left.points - right.points, left.heights - right.heights
    given = replace(left, points=left.points - across / 2, heights=left.heights - rise / 2)
    kept, middle, width = _middle(given, np.abs(across), closed)
    across, rise = across[kept.ranks], rise[kept.ranks]
    _check_sides(kept, middle, across, rise, width)
    shifted = (middle.shifted(half * across, half * rise) for half in (-0.5, 0.5))
    edges = (without_loops(edge, kept, width) for edge in shifted)
    name, count, origin = str(given.path), len(given.points), given.points[0]
    return Survey(name, "paired edges", count, origin, width, True, middle, *edges)


def _from_edges(left: Waypoints, right: Waypoints, closed: bool | None) -> Survey:
    name = " and ".join(dict.fromkeys([str(left.path), str(right.path)]))
    count, origin = len(left.points) + len(right.points), left.points[0]
    edges = [distinct(replace(edge, points=edge.points - origin)) for edge in (left, right)]
    width, same_way = pairing.separation(edges[0].points, edges[1].points)
    lengths = [distances(edge.points)[-1] for edge in edges]
    if width < NARROWEST_M or width > min(WIDEST_M, *lengths):
        raise InputError(
            f"{name}: the edges are {lengths[0]:.4g} and {lengths[1]:.4g} m long, and lie "
            f"{width:.4g} m apart. Give the left and the right edge of one road."
        )
    if max(lengths) > _MOST_LENGTHS * min(lengths):
        longer = edges[lengths.index(max(lengths))]
        raise longer.error(
            int(np.abs(np.diff(longer.points)).argmax()) + 1,
            f"this edge, whose longest step ends here, is {max(lengths) / min(lengths):.0f} times "
            "as long as the other. Mend a stray point, or give two edges of one road.",
        )
    if closed is None:
        closed = any(ends.is_lap(edge, width) for edge in edges)
    (left, left_line), (right, right_line) = (_line(edge, width, closed) for edge in edges)
    if not same_way:
        right, right_line = right[::-1], right_line.reversed()

    on_left, on_right = pairing.pair(left_line, right_line, width)
    across = left_line(on_left) - right_line(on_right)
    rise = left_line.height(on_left) - right_line.height(on_right)
    points, heights = left_line(on_left) - across / 2, left_line.height(on_left) - rise / 2
    middle = Polyline(points, heights, distances(points), closed)
    nearest = [_nearest(left_line, on_left), _nearest(right_line, on_right)]
    widest = int(np.abs(across).argmax())
    if abs(across[widest]) > _MOST_WIDTHS * width:
        raise left.error(
            nearest[0][widest],
            f"the other edge is {abs(across[widest]):.4g} m away, at "
            f"{right.place(nearest[1][widest])}. Mend the point that strays from the road.",
        )
    _check_sides(left[nearest[0]], middle, across, rise, width)
    if not same_way:
        warn(f"{name}: the edges run opposite ways. The road goes the way of the left one.")
    sides = (right_line, on_right), (left_line, on_left)
    lines = (pairing.restationed(line, own, middle.along) for line, own in sides)
    return Survey(name, "unpaired edges", count, origin, width, False, middle, *lines)


def _nearest(line: Polyline, stations: Array) -> Indices:
    at = stations % line.length if line.closed else stations
    return np.rint(np.interp(at, line.along, np.arange(len(line.along)))).astype(np.intp)


def _middle(
    given: Waypoints, widths: Array, closed: bool | None
) -> tuple[Waypoints, Polyline, float]:
    """The points that count, the line through them, and the road's usual width."""
    kept = distinct(replace(given, points=given.points - given.points[0]))
    width, length = median(widths[kept.ranks]), distances(kept.points)[-1]
    if not NARROWEST_M <= width <= min(WIDEST_M, length / 2):
        raise InputError(
            f"{given.path}: the road is {length:.4g} m long and {width:.4g} m wide. "
            "Give all columns in metres."
        )
    given.refuse(
        widths > _MOST_WIDTHS * width,
        f"the road is more than {_MOST_WIDTHS} times as wide as its usual {width:.3g} m. {_MEND}",
    )
    closed = ends.is_lap(kept, width) if closed is None else closed
    kept, line = _line(kept, width, closed)

    chords = chords_around(kept.points, closed)
    far = np.minimum(np.abs(chords[1:]), np.abs(chords[:-1])) > width / 4
    back = far & (np.abs(turns(chords)) > _SHARPEST_RAD)
    if closed and (back[0] or back[-2]) and not back[1:-2].any():
        gap = abs(kept.points[-1] - kept.points[-2])
        raise kept.error(
            -2,
            f"the lap's ends do not meet: it doubles back over the last {gap:.4g} m to its start. "
            "Give the whole lap, or set track.closed = false.",
        )
    kept.refuse(back, f"the centreline doubles back here. {_MEND}")
    return kept, line, width


def _line(given: Waypoints, width: float, closed: bool) -> tuple[Waypoints, Polyline]:
    kept = ends.joined(given, width) if closed else given
    steps = np.abs(np.diff(kept.points, prepend=kept.points[0]))
    if steps.sum() > MAX_WIDTHS_LONG * width:
        raise kept.error(
            int(steps.argmax()),
            f"with this step of {steps.max():.4g} m, its longest, the road is more than "
            f"{MAX_WIDTHS_LONG:,} widths long. Mend a stray point, or give a shorter road.",
        )
    climbs = np.abs(np.diff(kept.heights, prepend=kept.heights[0]))
    kept.refuse(climbs > 2 * (steps + width), f"the height jumps here. {_MEND}")
    return kept, Polyline.through(kept, closed, grain=width / 16)


def _warn_of_flaws(given: Waypoints, width: float) -> None:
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


def _check_sides(
    at: Waypoints, middle: Polyline, across: Points, rise: Array, width: float
) -> None:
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
