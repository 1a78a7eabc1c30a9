"""Makes the middle and the two edges of an occupancy map's loop, and says what it chose."""

from typing import NamedTuple

import numpy as np

from generator.common.arrays import Array, Indices, Points
from generator.common.errors import InputError, warn
from generator.formats.waypoints import OccupancyMap
from generator.surveys.backdrop import Backdrop, Marks, Pixels
from generator.surveys.hints import Hints, StartPose
from generator.surveys.map_gates import Gates
from generator.surveys.map_loops import Loop, Loops
from generator.surveys.map_outline import Outline, outline_of
from generator.surveys.polyline import Polyline, distances, nearest_shares

# Lengths are in road widths.
_WALLS_OWN = 0.12  # A speck this near an edge is a part of its wall.
_STRAIGHT = 3
_LEAST_ISLAND = 1.5
_ALONG_RAD = 0.8  # The most that the road at the map's origin may be turned from its x axis.
_ACROSS_RAD = 1.4


class MapRoad(NamedTuple):
    """The lines are in metres from `origin`."""

    origin: complex
    width: float
    middle: Polyline
    right: Polyline
    left: Polyline
    backdrop: Backdrop


class _Found(NamedTuple):
    outline: Outline
    gates: Gates
    loops: Loops
    loop: Loop
    others: list[Loop]


def road_of_map(grid: OccupancyMap, hints: Hints) -> MapRoad:
    pose = hints.start_pose
    found = _find(grid, grid.pixel_at(pose.point) if pose else None)
    gates, loop = found.gates, found.loop
    choices = [*_of_others(grid, found), *_of_obstacles(grid, found)]
    if pose:
        at, anticlockwise = _start_at(grid, loop, pose)
    else:
        at, anticlockwise, sentence = _start(grid, loop)
        choices.append(f"{sentence} Set track.start_pose = [x, y, yaw] to choose.")

    left, right = loop.ring if anticlockwise else (side[::-1] for side in loop.ring[::-1])
    middle = _closed((gates.points[left] + gates.points[right]) / 2)
    along = distances(middle)
    at = at if anticlockwise else (along[-2] - at) % along[-1]
    edges = [_edge(gates, side, along - at) for side in (right, left)]
    edges, specks = _dented(edges, found)
    if len(specks):
        warn(
            f"{grid.path}: {len(specks)} wall pixel(s) on the road are left out as specks, the "
            f"first {grid.near(specks[0])}. If one is a real obstacle, paint it larger."
        )

    stations = np.linspace(0, along[-1], 8 + int(8 * along[-1] / loop.width))
    points = np.interp((stations + at) % along[-1], along, middle)
    points[-1] = points[0]
    shorter = distances(points)

    def in_metres(line: Polyline) -> Polyline:
        laps, rest = np.divmod(line.along, along[-1])
        own = (np.interp(rest, stations, shorter) + laps * shorter[-1]) * abs(grid.step)
        return Polyline((line.points - points[0]) * grid.step, line.heights, own, True)

    lines = [in_metres(line) for line in (_flat(points, stations), *edges)]
    backdrop = Backdrop(
        pixels=Pixels(grid.walls, grid.unknown, grid.corner, grid.step),
        left_out=(Marks("specks", grid.in_metres(specks), "red"),) * bool(len(specks)),
        choices=tuple(choices),
    )
    origin = complex(grid.in_metres(points[:1])[0])
    return MapRoad(origin, loop.width * abs(grid.step), lines[0], lines[1], lines[2], backdrop)


def _find(grid: OccupancyMap, through: complex | None) -> _Found:
    """The road keeps off unknown pixels, unless there is no loop without them."""
    pixel_m, faults = abs(grid.step), []
    for unknown in (grid.unknown, None)[: 1 + bool(grid.unknown.any())]:
        outline = outline_of(grid.walls, unknown, pixel_m)
        if len(outline.points) < 4:
            faults.append("it has no free pixels. Check negate and the thresholds")
            continue
        gates = Gates(outline)
        loops = Loops(gates, pixel_m)
        loop, others = loops.likeliest() if through is None else (loops.through(through), [])
        if loop and (through is not None or not _is_round_an_obstacle(gates, loop)):
            if faults:
                warn(f"{grid.path}: the loop leads over unknown pixels, which are taken as free.")
            return _Found(outline, gates, loops, loop, others)
        faults.append(_fault(grid, gates, loops, through))
    raise InputError(f"{grid.path}: no loop was found, as {faults[0]}.")


def _is_round_an_obstacle(gates: Gates, loop: Loop) -> bool:
    shore = gates.points[loop.ring.inner]
    small = np.hypot(np.ptp(shore.real), np.ptp(shore.imag)) < _LEAST_ISLAND * loop.width
    return bool(small and gates.longest_way()[0] > 2 * loop.length)


def _fault(grid: OccupancyMap, gates: Gates, loops: Loops, through: complex | None) -> str:
    if through is not None and (loop := loops.likeliest()[0]):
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


def _of_others(grid: OccupancyMap, found: _Found) -> list[str]:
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


def _of_obstacles(grid: OccupancyMap, found: _Found) -> list[str]:
    """Small pieces of wall, clear of any other, at which the road is much narrower than usual."""
    gates, loop = found.gates, found.loop
    gaps = np.full(gates.piece_count, np.inf)
    apart = gates.parted[0] != gates.parted[1]
    for pieces in gates.parted[:, apart]:
        np.minimum.at(gaps, pieces, gates.lengths[apart])
    alone = (found.loops.sizes < loop.width) & (gaps > _WALLS_OWN * loop.width)
    points = np.concatenate([side[loop.widths < 0.75 * loop.width] for side in loop.ring])
    points = points[alone[gates.pieces[points]]]
    if not len(points):
        return []
    count, first = len(np.unique(gates.pieces[points])), grid.near(gates.points[points[0]])
    return [f"The road passes {count} obstacle(s) on the wider side, the first {first}."]


def _line(loop: Loop) -> Polyline:
    points = _closed(loop.middle)
    return _flat(points, distances(points))


def _foot(loop: Loop, point: complex) -> tuple[float, complex]:
    """The station of the middle that is nearest to the point, and the road's direction there."""
    line = _line(loop)
    chords = np.diff(line.points)
    shares = nearest_shares(np.array([point]), loop.middle, chords)
    gate = int((np.abs(loop.middle + shares * chords - point) / loop.widths).argmin())
    at = line.along[gate] + shares[gate] * abs(chords[gate])
    # The middle zigzags, so the foot is moved along the road's mean direction.
    direction = complex(line.directions(np.array([at]), loop.width / 2)[0])
    at += ((point - line(np.array([at]))[0]) / direction).real
    return float(at % line.length), direction


def _start_at(grid: OccupancyMap, loop: Loop, pose: StartPose) -> tuple[float, bool]:
    at, direction = _foot(loop, grid.pixel_at(pose.point))
    askew = abs(np.angle(direction * grid.step * np.exp(-1j * pose.yaw)))
    if _ACROSS_RAD < askew < np.pi - _ACROSS_RAD:
        warn(
            f"{grid.path}: track.start_pose points across the road, so the lap may run the wrong "
            "way. Give its yaw in radians, anticlockwise from the x axis."
        )
    return at, bool(askew < np.pi / 2)


def _start(grid: OccupancyMap, loop: Loop) -> tuple[float, bool, str]:
    """SLAM puts the origin where the car set off, with x ahead. Failing that, a straight serves."""
    origin = grid.pixel_at(0)
    if loop.miss(origin) < 1:
        at, direction = _foot(loop, origin)
        askew = abs(np.angle(direction * grid.step))
        if min(askew, np.pi - askew) < _ALONG_RAD:
            way = "anticlockwise" if askew < _ALONG_RAD else "clockwise"
            sentence = f"The lap starts at the map's origin and runs {way}, along its x axis."
            return at, bool(askew < _ALONG_RAD), sentence
    line = _line(loop)
    stations = np.arange(0, line.length, loop.width / 4)
    reaches = np.linspace(0, min(_STRAIGHT * loop.width, line.length / 8), 5)[1:]
    chords = sum(np.abs(line(stations + reach) - line(stations - reach)) for reach in reaches)
    at = float(stations[np.argmax(chords)])
    place = grid.near(line(np.array([at]))[0])
    return at, True, f"The lap starts on its straightest stretch, {place}, and runs anticlockwise."


def _closed(points: Points) -> Points:
    return np.append(points, points[0])


def _flat(points: Points, along: Array) -> Polyline:
    return Polyline(points, np.zeros(len(points)), along, True)


def _edge(gates: Gates, ends: Indices, along: Array) -> Polyline:
    """Through the gates' ends on one side. Each has the station of its shortest gate."""
    firsts = np.flatnonzero(ends != np.roll(ends, 1))
    if not len(firsts):
        firsts = np.arange(1)
    length = along[-1] - along[0]
    twice = np.append(along[:-1], along + length)
    lasts = np.append(firsts[1:], firsts[0] + len(ends)) - 1
    stations = (twice[firsts] + twice[lasts]) / 2
    return _flat(_closed(gates.points[ends[firsts]]), np.append(stations, stations[0] + length))


def _dented(edges: list[Polyline], found: _Found) -> tuple[list[Polyline], Points]:
    """The edges, drawn in to the pixels that the gates ignored; and the specks left on the road."""
    specks = found.outline.specks
    points = np.append(specks, found.outline.points) if found.gates.cell > 1 else specks
    if not len(points):
        return edges, specks
    import shapely

    right, left = (shapely.Polygon(np.column_stack([e.points.real, e.points.imag])) for e in edges)
    x, y = points.real, points.imag
    outer, inner = (right, left) if right.area > left.area else (left, right)
    on_road = np.flatnonzero(shapely.contains_xy(outer, x, y))
    on_road = on_road[~shapely.intersects_xy(inner, x[on_road], y[on_road])]

    starts = np.concatenate([edge.points[:-1] for edge in edges])
    chords = np.concatenate([np.diff(edge.points) for edge in edges])
    on_left = np.arange(len(starts)) >= len(edges[0].points) - 1
    # A thin wall's two faces have the same points, so each chord is moved a little onto its road.
    nudge = np.where(on_left, -1e-3j, 1e-3j) * np.exp(1j * np.angle(chords))
    ends = np.column_stack([starts + nudge, starts + chords + nudge])
    tree = shapely.STRtree(shapely.linestrings(ends.real, ends.imag))
    (_, nearest), gaps = tree.query_nearest(
        shapely.points(x[on_road], y[on_road]), return_distance=True, all_matches=False
    )
    left_out = (on_road < len(specks)) & (gaps > _WALLS_OWN * found.loop.width)
    dents, nearest = points[on_road[~left_out]], nearest[~left_out]
    places = nearest + nearest_shares(dents, starts[nearest], chords[nearest]).clip(1e-3, 1 - 1e-3)

    def dented(edge: Polyline, own: Array, added: Points) -> Polyline:
        ranks = np.arange(len(edge.points))
        order = np.argsort(np.append(ranks, own), kind="stable")
        along = np.append(edge.along, np.interp(own, ranks, edge.along))
        return _flat(np.append(edge.points, added)[order], along[order])

    lefts, shift = on_left[nearest], len(edges[0].points) - 1
    return [
        dented(edges[0], places[~lefts], dents[~lefts]),
        dented(edges[1], places[lefts] - shift, dents[lefts]),
    ], points[on_road[left_out]]
