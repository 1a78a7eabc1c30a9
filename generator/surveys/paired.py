"""Lays out a road whose edges come in rows: as widths of a centreline, or as pairs of points."""

from dataclasses import replace

import numpy as np

from generator.common.arrays import Array, Points, median
from generator.common.errors import InputError
from generator.formats.waypoints import STEEPEST_BANK_RAD, Centreline, Waypoints, by_point
from generator.surveys import ends, flaws, rays
from generator.surveys.backdrop import NO_BACKDROP, Backdrop
from generator.surveys.laps import OTHER_LAPS, one_lap
from generator.surveys.layout import MAX_WIDTHS_LONG, MOST_WIDTHS, NARROWEST_M, WIDEST_M, Layout
from generator.surveys.loops import without_loops
from generator.surveys.polyline import Polyline, chords_around, distances, distinct, turns, unit

_SHARPEST_RAD = 2.3  # Of the turn at one point.


def from_centreline(centreline: Centreline, closed: bool | None) -> Layout:
    given = centreline.waypoints
    *reaches, bank = _sizes(centreline)
    usual, bridged, spikes = median(reaches[0] + reaches[1]), [], []
    for side, sign, reach in zip(("right", "left"), (-1, 1), reaches, strict=True):
        is_ray = rays.found(given, f"{side} width", reach, usual)
        bridged.append(rays.bridged(reach, is_ray))
        if is_ray.any():
            across = 1j * sign * reach * unit(np.gradient(given.points))
            spikes += list((given.points + across)[is_ray])
    right, left = bridged
    kept, middle, width, backdrop = _middle(given, right + left, closed)
    flaws.warn_of_flaws(kept, width)
    normals, rise = 1j * middle.directions(middle.along, width / 8), np.tan(bank[kept.ranks])
    offsets = -right[kept.ranks], left[kept.ranks]
    shifted = (middle.shifted(offset * normals, offset * rise) for offset in offsets)
    edges = [without_loops(edge, kept, width) for edge in shifted]
    backdrop = backdrop.leaving_out("rays", np.array(spikes))
    return Layout(given.points[0], width, middle, edges[0], edges[1], backdrop)


def from_rough_centreline(centreline: Centreline, closed: bool | None) -> Layout:
    """One that was logged or drawn."""
    from generator.surveys.gps_line import smooth_centreline  # Few tracks need it.

    right, left, bank = _sizes(centreline)
    if not NARROWEST_M <= (width := median(right + left)) <= WIDEST_M:
        return from_centreline(centreline, closed)
    sizes, longest = np.column_stack([right, left, bank]), MAX_WIDTHS_LONG * width
    smooth, closed, others = smooth_centreline(centreline.waypoints, sizes, closed, longest)
    layout = from_centreline(smooth, closed)
    return layout._replace(backdrop=layout.backdrop.leaving_out(OTHER_LAPS, others))


def from_pairs(left: Waypoints, right: Waypoints, closed: bool | None) -> Layout:
    if len(left.points) != len(right.points):
        raise InputError(
            f"{left.path}: the edges have {len(left.points)} and {len(right.points)} points. "
            "Give each point of one its partner on the other."
        )
    left, right, spikes = _without_rays(left, right)
    across, rise = left.points - right.points, left.heights - right.heights
    given = replace(left, points=left.points - across / 2, heights=left.heights - rise / 2)
    kept, middle, width, backdrop = _middle(given, np.abs(across), closed)
    across, rise = across[kept.ranks], rise[kept.ranks]
    flaws.check_sides(kept, middle, across, rise, width)
    shifted = (middle.shifted(half * across, half * rise) for half in (-0.5, 0.5))
    edges = [without_loops(edge, kept, width) for edge in shifted]
    backdrop = backdrop.leaving_out("rays", spikes)
    return Layout(given.points[0], width, middle, edges[0], edges[1], backdrop)


def _without_rays(left: Waypoints, right: Waypoints) -> tuple[Waypoints, Waypoints, Points]:
    """A ray belongs to the edge that it moves further."""
    across = left.points - right.points
    widths = np.abs(across)
    is_ray = rays.found(left, "width", widths, median(widths))
    if not is_ray.any():
        return left, right, across[:0]
    on_left, on_right = (rays.bridged(edge.points, is_ray) for edge in (left, right))
    is_left = np.abs(on_left - left.points) > np.abs(on_right - right.points)
    return (
        replace(left, points=np.where(is_left, on_left, left.points)),
        replace(right, points=np.where(is_left, right.points, on_right)),
        np.where(is_left, left.points, right.points)[is_ray],
    )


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


def _middle(
    given: Waypoints, widths: Array, closed: bool | None
) -> tuple[Waypoints, Polyline, float, Backdrop]:
    """The points that count, the line through them, the usual width, and what is left out."""
    kept = distinct(replace(given, points=given.points - given.points[0]))
    width, length = median(widths[kept.ranks]), distances(kept.points)[-1]
    if not NARROWEST_M <= width <= min(WIDEST_M, length / 2):
        raise InputError(
            f"{given.path}: the road is {length:.4g} m long and {width:.4g} m wide. "
            "Give all columns in metres."
        )
    given.refuse(
        widths > MOST_WIDTHS * width,
        f"the road is more than {MOST_WIDTHS} times as wide as its usual {width:.3g} m. "
        + flaws.MEND,
    )
    kept, others = one_lap(kept, width, closed)
    closed = bool(len(others)) or ends.is_lap(kept, width) if closed is None else closed
    kept, line = flaws.checked_line(kept, width, closed)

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
    kept.refuse(back, f"the centreline doubles back here. {flaws.MEND}")
    return kept, line, width, NO_BACKDROP.leaving_out(OTHER_LAPS, given.points[0] + others)
