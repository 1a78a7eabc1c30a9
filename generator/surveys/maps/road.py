"""Makes the middle and the two edges of a map's loop, in metres, and says what was chosen."""

from dataclasses import replace

import numpy as np

from generator.common.arrays import Points
from generator.common.errors import warn
from generator.formats.waypoints import OccupancyMap
from generator.surveys.backdrop import Backdrop, Marks, Pixels
from generator.surveys.hints import Hints
from generator.surveys.layout import Layout
from generator.surveys.maps.edges import WALLS_OWN, dented, edge_through
from generator.surveys.maps.search import Found, find_loop
from generator.surveys.maps.start import likely_start, start_at
from generator.surveys.polyline import Polyline, distances

_POINTS_A_WIDTH = 8
_NARROWED = 0.75  # Of the usual width.


def road_of_map(grid: OccupancyMap, hints: Hints) -> Layout:
    hints.warn_if_width(grid.path)
    pose = hints.start_pose
    found = find_loop(grid, grid.pixel_at(pose.point) if pose else None)
    loop, pixel_m = found.loop, abs(grid.step)
    choices = [*_of_others(grid, found), *_of_obstacles(grid, found)]
    if pose:
        at, anticlockwise = start_at(grid, loop, pose)
    else:
        at, anticlockwise, sentence = likely_start(grid, loop)
        choices.append(f"{sentence} Set track.start_pose = [x, y, yaw] to choose.")

    line, (left, right) = loop.line, loop.ring
    if not anticlockwise:
        line, at = line.reversed(), line.length - at
        right, left = (np.roll(side[::-1], 1) for side in loop.ring)
    edges = [edge_through(found.gates, side, line.along - at) for side in (right, left)]
    edges, specks = dented(edges, found)
    if len(specks):
        warn(
            f"{grid.path}: specks on the road are left out, {len(specks)} of the wall pixels in "
            f"all, the first {grid.near(specks[0])}. Paint a real obstacle larger."
        )

    stations = np.linspace(0, line.length, 8 + int(_POINTS_A_WIDTH * line.length / loop.width))
    points = line(np.append(stations[:-1], 0) + at)
    metres = distances(points) * pixel_m

    def placed(given: Polyline) -> Polyline:
        laps, rest = np.divmod(given.along, line.length)
        along = np.interp(rest, stations, metres) + laps * metres[-1]
        lap = Polyline.flat((given.points - points[0]) * grid.step, along)
        return _cut_open(lap) if hints.closed is False else lap

    middle = Polyline.flat((points - points[0]) * grid.step, metres)
    backdrop = Backdrop(
        pixels=Pixels(grid.walls, grid.unknown, grid.corner, grid.step),
        left_out=(Marks("specks", grid.in_metres(specks), "red"),) if len(specks) else (),
        choices=tuple(choices),
    )
    return Layout(
        complex(grid.in_metres(points[:1])[0]),
        loop.width * pixel_m,
        replace(middle, closed=hints.closed is not False),
        placed(edges[0]),
        placed(edges[1]),
        backdrop,
    )


def _cut_open(edge: Polyline) -> Polyline:
    """One lap from station 0, with the points just past both its ends."""
    along = np.add.outer(np.arange(-2, 3) * edge.length, edge.along[:-1]).ravel()
    first, last = np.searchsorted(along, [0, edge.length])
    kept = np.arange(first - 1, last + 1)
    return Polyline.flat(edge.points[kept % (len(edge.points) - 1)], along[kept], closed=False)


def _of_others(grid: OccupancyMap, found: Found) -> list[str]:
    return [
        f"Another loop, of {other.length * abs(grid.step):.0f} m, passes "
        f"{grid.near(other.middle[_farthest(other.middle, found.loop.middle)])}. "
        "A track.start_pose there picks it."
        for other in found.others[:3]
    ]


def _farthest(points: Points, others: Points) -> int:
    stride = 1 + len(points) // 200
    gaps = np.abs(points[::stride, None] - others[:: 1 + len(others) // 1000]).min(axis=1)
    return stride * int(gaps.argmax())


def _of_obstacles(grid: OccupancyMap, found: Found) -> list[str]:
    """Small pieces of wall, clear of any other, at which the road is much narrower than usual."""
    gates, loop = found.gates, found.loop
    gaps = np.full(gates.piece_count, np.inf)
    apart = gates.parted[0] != gates.parted[1]
    for pieces in gates.parted[:, apart]:
        np.minimum.at(gaps, pieces, gates.lengths[apart])
    alone = (found.loops.sizes < loop.width) & (gaps > WALLS_OWN * loop.width)
    points = np.concatenate([side[loop.widths < _NARROWED * loop.width] for side in loop.ring])
    points = points[alone[gates.pieces[points]]]
    if not len(points):
        return []
    count, first = len(np.unique(gates.pieces[points])), grid.near(gates.points[points[0]])
    return [f"The road passes obstacles on their wider side, {count} in all, the first {first}."]
