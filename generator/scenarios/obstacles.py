"""Reads a scenario's `[[obstacles]]`, as rows in the world's frame."""

from collections.abc import Mapping

import numpy as np

from generator.common.arrays import Array
from generator.common.errors import warn
from generator.roads.road import Road
from generator.scenarios.document import Document

COLUMNS = ("x", "y", "z", "yaw", "length", "width", "speed")
MOST_OBSTACLES = 32  # As in runtime/common/obstacle.h.
NO_OBSTACLES = np.empty((0, len(COLUMNS)))
NO_OBSTACLES.flags.writeable = False

_KEYS = (*COLUMNS, "s", "offset")
_LARGEST = 1e9  # As in runtime/common/obstacle.c.


def read_obstacles(document: Document, road: Road) -> Array:
    if "obstacles" not in document:
        return NO_OBSTACLES
    tables = document.given()["obstacles"]
    if not isinstance(tables, list | tuple) or not all(isinstance(t, Mapping) for t in tables):
        document.reject("obstacles", "is no list of tables. Start each one with [[obstacles]].")
    if len(tables) > MOST_OBSTACLES:
        document.reject("obstacles", f"has {len(tables)} entries. Give at most {MOST_OBSTACLES}.")
    rows = []
    for number, table in enumerate(tables, 1):
        entry = Document(
            f"{document.origin_of('obstacles')}, obstacle {number}", _KEYS, document.file
        )
        entry.layer(table, entry.origin)
        if row := _row(entry, road):
            rows.append(row)
    return np.array(rows).reshape(-1, len(COLUMNS))


def _row(entry: Document, road: Road) -> list[float] | None:
    on_road = "s" in entry or "offset" in entry
    if on_road:
        entry.forbid("xyz", "cannot go with s or offset. Give the place in one way.")
    for key in (*(["s"] if on_road else "xy"), "length", "width"):
        if key not in entry:
            entry.reject(key, "is missing. Give x and y, or s and offset, and a length and width.")
    given = {
        key: entry.number(key, 0 if key in ("length", "width") else -_LARGEST, _LARGEST)
        for key in _KEYS
        if key in entry
    }
    if on_road:
        s = given["s"]
        if road.closed:
            s = float(road.within(np.array(s)))
        elif not road.start <= s <= road.end:
            where = f"the road runs from {road.start:g} to {road.end:g} m"
            warn(f"{entry.origin} is left out, as s is {s:g} m and {where}.")
            return None
        given |= world_pose(road, s, given.get("offset", 0.0), given.get("yaw", 0.0))
    elif not {"z", "yaw"} <= given.keys():
        given = world_pose(road, *nearest_place(road, given), 0.0) | given
    return [given.get(name, 0.0) for name in COLUMNS]


def world_pose(road: Road, s: float, offset: float, heading: float) -> dict[str, float]:
    """The x, y, z and yaw of a place on the road. Beyond an edge, the surface runs on straight."""
    at = np.array([s])
    right, left = road.offset_min(at)[0], road.offset_max(at)[0]
    inside, step = min(max(offset, right), left), 1e-5 * (left - right)
    behind, ahead = max(s - step, road.start), min(s + step, road.end)
    points = road.point(
        np.array([s, behind, ahead, s, s]), inside + step * np.array([0, 0, 0, -1, 1])
    )
    along, across = points[2] - points[1], (points[4] - points[3]) / (2 * step)
    sideways = np.cross(np.cross(along, across), along)
    forward = np.cos(heading) * along / np.linalg.norm(along)
    forward += np.sin(heading) * sideways / np.linalg.norm(sideways)
    x, y, z = points[0] + (offset - inside) * across
    return {"x": x, "y": y, "z": z, "yaw": np.arctan2(forward[1], forward[0])}


def nearest_place(road: Road, given: Mapping[str, float]) -> tuple[float, float]:
    """The station and offset on the road that are nearest, in as many axes as are given."""
    point = np.array([given[axis] for axis in "xyz" if axis in given])
    s = np.linspace(road.start, road.end, 4000)
    for _ in range(3):
        offsets = np.linspace(road.offset_min(s), road.offset_max(s), 21)
        places = road.point(np.broadcast_to(s, offsets.shape), offsets)[..., : len(point)]
        distances = np.linalg.norm(places - point, axis=-1)
        across, along = np.unravel_index(distances.argmin(), distances.shape)
        nearest = float(s[along]), float(offsets[across, along])
        s = np.linspace(s[max(int(along) - 1, 0)], s[min(int(along) + 1, len(s) - 1)], 21)
    return nearest
