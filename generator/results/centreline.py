"""A road as other tools know one: a line, with level widths that are square to it."""

from math import ceil
from typing import NamedTuple

import numpy as np

from generator.common.arrays import Array, Points, median
from generator.common.errors import InputError, warn
from generator.formats.table import MAX_ROWS
from generator.formats.waypoints import STEEPEST_BANK_RAD
from generator.roads.road import Road
from generator.surveys.polyline import unit

_ROWS_PER_WIDTH = 8
_FEWEST_ROWS = 64
_PROBES = np.arange(1, 8) / 8  # Between two rows.
_LEVEL = 2e-3  # The fit of a level road leaves less: of bank in radians, and of height in widths.


class Sections(NamedTuple):
    """A road's cross-sections as seen from above. `ahead` is a unit vector.

    `bank` is the angle of the level cut from the right edge up to the left one.
    """

    points: Points
    heights: Array
    ahead: Points
    right: Array
    left: Array
    bank: Array


def centreline_columns(road: Road, name: str) -> dict[str, Array]:
    """Heights and banking are among them only if the road has any. A lap repeats no point."""
    probes = road.stations(per_piece=8)
    width = median(road.offset_max(probes) - road.offset_min(probes))
    count = min(max(ceil(_ROWS_PER_WIDTH * road.length / width), _FEWEST_ROWS), MAX_ROWS - 1)
    s = np.linspace(road.start, road.end, count + 1)
    check_seen_from_above(road, name)
    cut = _within_edges(road, s)
    for has, lack in [
        (not road.cross_curvature.is_zero, "cross_curvature, so its cross-section is straight"),
        ((road.grip(s) != 1).any() or road.grip_map, "grip"),
    ]:
        if has:
            warn(f"{name}: a centreline file has no column for the road's {lack}.")
    gap = abs(cut.points[-1] - cut.points[0]) + abs(cut.heights[-1] - cut.heights[0])
    if not road.closed and gap < width:
        warn(f"{name}: the open road ends at its start. Read its file with track.closed = false.")
    columns = {"x_m": cut.points.real, "y_m": cut.points.imag}
    columns |= {"z_m": cut.heights} if np.ptp(cut.heights) > _LEVEL * width else {}
    columns |= {"w_tr_right_m": cut.right, "w_tr_left_m": cut.left}
    columns |= {"banking_rad": cut.bank} if np.abs(cut.bank).max() > _LEVEL else {}
    return {title: values[: len(s) - road.closed] for title, values in columns.items()}


def _within_edges(road: Road, s: Array) -> Sections:
    """Other tools join the rows by straight lines, and those must not cut a corner or a cone."""
    cut = sections(road, s)
    between = (s[:-1, None] + np.diff(s)[:, None] * _PROBES).ravel()
    reaches = []
    for side, reach, edge in [(-1, cut.right, road.offset_min), (1, cut.left, road.offset_max)]:
        ends = cut.points + 1j * side * reach * cut.ahead
        probes = _plane(road.point(between, edge(between)))[0].reshape(-1, len(_PROBES))
        seen = (probes - ends[:-1, None]) * unit(np.diff(ends))[:, None].conj()
        cuts = np.pad((-side * seen.imag).max(axis=1), 1, "wrap" if road.closed else "edge")
        reaches.append(reach - np.maximum(cuts[1:], cuts[:-1]).clip(0, reach))
    return cut._replace(right=reaches[0], left=reaches[1])


def check_seen_from_above(road: Road, name: str) -> None:
    if road.surface:
        raise InputError(f"{name}: your own surface has no centreline. Choose another format.")
    s = road.stations(per_piece=8)
    upright = road.frame(s)[:, 2, 2] < np.cos(STEEPEST_BANK_RAD)
    for station in s[upright][:1]:
        raise InputError(
            f"{name}: near s = {station:.1f} m the road is steeper than {STEEPEST_BANK_RAD} rad, "
            "and this format has level widths. Cut that part out with track.sector."
        )


def sections(road: Road, s: Array) -> Sections:
    """`s` runs evenly over the whole road. They lie on its centreline, or midway between the
    edges if that leaves the road."""
    lowest, highest = road.offset_min(s), road.offset_max(s)
    offset = np.zeros_like(s) if lowest.max() <= 0 <= highest.min() else (lowest + highest) / 2
    points, heights = _plane(road.point(s, offset))
    ahead = np.exp(1j * road.heading(s))
    if offset.any():
        around = np.pad(np.diff(points), 1, "wrap" if road.closed else "edge")
        ahead = np.exp(1j * np.angle(around[1:] + around[:-1]))
    reaches, rises = [], []
    for edge in (road.offset_min, road.offset_max):
        at = s
        for _ in range(3):
            # On a banked slope, an edge's point at the same station lies ahead or behind.
            spot, height = _plane(road.point(at, edge(at)))
            seen = (spot - points) * ahead.conj()
            at = road.within(at - seen.real)
        reaches.append(seen.imag)
        rises.append(height)
    bank = np.arctan2(rises[1] - rises[0], reaches[1] - reaches[0])
    level = rises[0] - reaches[0] * np.tan(bank)
    heights = heights if road.cross_curvature.is_zero else level
    return Sections(points, heights, ahead, (-reaches[0]).clip(0), reaches[1].clip(0), bank)


def _plane(xyz: Array) -> tuple[Points, Array]:
    return xyz[:, 0] + 1j * xyz[:, 1], xyz[:, 2]
