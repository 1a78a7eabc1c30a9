"""Completes a file's road from a scenario's hints, and brings it into metres."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from generator.common.errors import InputError, warn
from generator.formats.waypoints import Centreline, Edges, NoWidths, Waypoints
from generator.surveys.geodesy import anchor_of, east_north, in_metres
from generator.surveys.hints import Hints

_NEARBY_DEG = 0.5


class Placed(NamedTuple):
    """`anchor` is the longitude + i·latitude of x = y = 0, if the file is in degrees.

    A `rough` centreline is one that was logged or drawn, and not surveyed.
    """

    track: Centreline | Edges
    hints: Hints
    anchor: complex | None
    choices: tuple[str, ...]
    rough: bool


def placed(track: Centreline | Edges, hints: Hints) -> Placed:
    lines = [track.waypoints] if isinstance(track, Centreline) else [track.left, track.right]
    for line in lines:
        faulty = ~np.isfinite(line.points + line.heights)
        line.refuse(faulty, "this point is not finite. Mend the point, or delete it.")
    lines = _with_chosen_altitudes(lines, hints.altitudes)
    anchor = anchor_of(lines[0]) if lines[0].geographic else None
    if anchor is not None:
        lines = in_metres(lines, anchor)
        # A pose that is no place nearby is in metres, as plots and messages give them.
        if (pose := hints.start_pose) and abs(pose.point - anchor) < _NEARBY_DEG:
            point = complex(east_north(np.array([pose.point]), anchor)[0])
            hints = hints._replace(start_pose=pose._replace(point=point))
    choices = tuple(dict.fromkeys(choice for line in lines for choice in line.choices))

    if isinstance(track, Centreline) and isinstance(track.widths, NoWidths):
        width = _given_width(lines[0], track.widths, hints.width)
        return Placed(Centreline(lines[0], width, track.bank), hints, anchor, choices, True)
    hints.warn_if_width(lines[0].path)
    if isinstance(track, Edges):
        return Placed(Edges(lines[0], lines[1], track.paired), hints, anchor, choices, False)
    return Placed(track._replace(waypoints=lines[0]), hints, anchor, choices, anchor is not None)


def _given_width(line: Waypoints, missing: NoWidths, width: float | None) -> float:
    if width is None:
        raise InputError(
            f"{missing.lack}. Give the road's full width, as in --set track.width=10, "
            f"or {missing.otherwise}."
        )
    extent = float(np.abs(line.points - line.points[0]).max())
    if not line.geographic and 0 < extent < min(width, 1):
        raise InputError(
            f"{line.path}: the whole line lies within {extent:.2g} m. If it is in degrees, give "
            "it the header longitude,latitude or latitude,longitude."
        )
    return width


def _with_chosen_altitudes(lines: list[Waypoints], wanted: bool | None) -> list[Waypoints]:
    """Where the user does not choose, and the choice changes the road, it is told."""
    used = all(line.altitudes.used for line in lines) if wanted is None else wanted
    doubted = min(lines, key=lambda line: (line.altitudes.used, not line.altitudes.doubt))
    span = max(np.ptp(line.heights) for line in lines)
    is_gps_line = len(lines) == 1 and doubted.geographic
    doubt = doubted.altitudes.doubt or "those of GPS can err by metres" * is_gps_line
    if wanted is None and span and doubt:
        subject = f"altitudes, which span {span:.1f} m,"
        if used:
            way_out = "Set track.altitudes = false for a flat road."
            lines = [
                lines[0].noting(f"The {subject} are used, though {doubt}. {way_out}"),
                *lines[1:],
            ]
        else:
            way_out = "The road is flat; set track.altitudes = true to use them."
            warn(f"{doubted.path}: the {subject} are ignored, as {doubt}. {way_out}")
    return lines if used else [replace(line, heights=0 * line.heights) for line in lines]
