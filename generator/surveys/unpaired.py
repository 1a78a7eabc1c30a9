"""Lays out a road from two edges that were drawn separately."""

from dataclasses import replace

import numpy as np

from generator.common.arrays import Array, Indices
from generator.common.errors import InputError, warn
from generator.formats.waypoints import LEFT, RIGHT, Waypoints
from generator.surveys import ends, flaws, pairing, pockets
from generator.surveys.backdrop import NO_BACKDROP
from generator.surveys.laps import OTHER_LAPS, one_lap
from generator.surveys.layout import MOST_WIDTHS, NARROWEST_M, WIDEST_M, Layout
from generator.surveys.polyline import Polyline, distances, distinct

_MOST_LENGTHS = 8  # One edge's length, in those of the other.
_POCKET_ROUNDS = 3  # A long pocket spoils the pairing, and so may hide another.


def name_of(left: Waypoints, right: Waypoints) -> str:
    return " and ".join(dict.fromkeys([str(left.path), str(right.path)]))


def from_edges(left: Waypoints, right: Waypoints, closed: bool | None) -> Layout:
    name = name_of(left, right)
    origin = left.points[0]
    edges = [distinct(replace(edge, points=edge.points - origin)) for edge in (left, right)]
    width, same_way = pairing.separation(edges[0].points, edges[1].points)
    lengths = [distances(edge.points)[-1] for edge in edges]
    if width < NARROWEST_M or width > min(WIDEST_M, *lengths):
        raise InputError(
            f"{name}: the edges are {lengths[0]:.4g} and {lengths[1]:.4g} m long, and lie "
            f"{width:.4g} m apart. Give the left and the right edge of one road."
        )
    laps = [one_lap(edge, width, closed) for edge in edges]
    edges, others = [lap for lap, _ in laps], np.concatenate([rest for _, rest in laps])
    _check_lengths(edges)
    if closed is None:
        closed = bool(len(others)) or any(ends.is_lap(edge, width) for edge in edges)
    left, right = (flaws.checked_line(edge, width, closed)[0] for edge in edges)
    right = right if same_way else right[::-1]

    cut: list[pockets.Pocket] = []
    for rounds_left in reversed(range(_POCKET_ROUNDS + 1)):
        left_line, right_line = (Polyline.through(e, closed, width / 16) for e in (left, right))
        on_left, on_right = pairing.pair(left_line, right_line, width)
        if not rounds_left:
            break
        in_left = pockets.found(left, left_line, on_left, right_line(on_right), LEFT, width)
        in_right = pockets.found(right, right_line, on_right, left_line(on_left), RIGHT, width)
        if not in_left + in_right:
            break
        left, right = pockets.without(left, in_left), pockets.without(right, in_right)
        cut += in_left + in_right

    across = left_line(on_left) - right_line(on_right)
    rise = left_line.height(on_left) - right_line.height(on_right)
    points, heights = left_line(on_left) - across / 2, left_line.height(on_left) - rise / 2
    middle = Polyline(points, heights, distances(points), closed)
    nearest = [_nearest(left_line, on_left), _nearest(right_line, on_right)]
    widest = int(np.abs(across).argmax())
    if abs(across[widest]) > MOST_WIDTHS * width:
        raise left.error(
            nearest[0][widest],
            f"the other edge is {abs(across[widest]):.4g} m away, at "
            f"{right.place(nearest[1][widest])}. Mend the point that strays from the road.",
        )
    flaws.check_sides(left[nearest[0]], middle, across, rise, width)
    if not same_way:
        warn(f"{name}: the edges run opposite ways. The road goes the way of the left one.")
    pockets.warn_of(cut, origin)
    backdrop = NO_BACKDROP.leaving_out(OTHER_LAPS, origin + others)
    if cut:
        points = np.concatenate([pocket.edge.points[pocket.ranks] for pocket in cut])
        backdrop = backdrop.leaving_out("dead ends", origin + points)
    right_line = pairing.restationed(right_line, on_right, middle.along)
    left_line = pairing.restationed(left_line, on_left, middle.along)
    return Layout(origin, width, middle, right_line, left_line, backdrop)


def _check_lengths(edges: list[Waypoints]) -> None:
    lengths = [distances(edge.points)[-1] for edge in edges]
    if max(lengths) > _MOST_LENGTHS * min(lengths):
        longer = edges[lengths.index(max(lengths))]
        raise longer.error(
            int(np.abs(np.diff(longer.points)).argmax()) + 1,
            f"this edge, whose longest step ends here, is {max(lengths) / min(lengths):.0f} times "
            "as long as the other. Mend a stray point, or give two edges of one road.",
        )


def _nearest(line: Polyline, stations: Array) -> Indices:
    at = stations % line.length if line.closed else stations
    return np.rint(np.interp(at, line.along, np.arange(len(line.along)))).astype(np.intp)
