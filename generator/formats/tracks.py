"""Reads a track from a file of any format, or from a file for each edge."""

from pathlib import Path

from generator.common.errors import InputError
from generator.common.textfile import opening, read_bytes
from generator.formats import TRACK_FORMATS, format_of
from generator.formats.waypoints import (
    FEWEST_POINTS,
    Centreline,
    Cones,
    Edges,
    OccupancyMap,
    TrackData,
    Waypoints,
)

_SIDES = ("left", "right")


def read_track_file(path: Path) -> Centreline | Edges | OccupancyMap | Cones:
    found = _read(path, "read_track")
    if not isinstance(found, list):
        return found
    if len(found) > 1:
        return Edges(_edge(path, found, "left"), _edge(path, found, "right"))
    return read_edge_files(*_with_partner(path))


def read_edge_files(left: Path, right: Path) -> Edges:
    first = _edge(left, _read(left, "read_edge"), "left")
    edges = Edges(first, _edge(right, _read(right, "read_edge"), "right"))
    if edges.left.geographic != edges.right.geographic:
        raise InputError(f"{left} and {right}: one is in degrees, one in metres. Give both alike.")
    return edges


def _read(path: Path, reader: str) -> TrackData:
    if not (data := read_bytes(path)).strip():
        raise InputError(f"{path}: the file is empty. Save the track again.")
    module = format_of(opening(data), TRACK_FORMATS)
    found: TrackData = getattr(module, reader, module.read_track)(path)
    if isinstance(found, list):
        # A start line or a ruler's mark is no edge.
        return [line for line in found if len(line.points) >= FEWEST_POINTS] or found
    return found


def _edge(path: Path, found: TrackData, side: str) -> Waypoints:
    if not isinstance(found, list):
        raise InputError(f"{path}: a whole road, and not one edge. Give it as track.file.")
    named = [line for line in found if len(found) == 1 or _side_in(line.name) == side]
    if len(named) != 1:
        raise InputError(
            f"{path}: {len(named)} of its {len(found)} paths have {side!r} in their name. "
            "Name one path left and one right, or save each edge alone."
        )
    return named[0]


def _side_in(name: str) -> str | None:
    sides = [side for side in _SIDES if side in name.lower()]
    return max(sides, key=name.lower().rfind, default=None)


def _with_partner(path: Path) -> tuple[Path, Path]:
    """The left and the right edge, of which `path` is one and the other is named like it."""
    side = _side_in(path.name)
    if side:
        before, _, after = path.name.lower().rpartition(side)
        name = before + _SIDES[side == "left"] + after
        partners = [file for file in path.parent.iterdir() if file.name.lower() == name]
        if len(partners) == 1:
            return (path, partners[0]) if side == "left" else (partners[0], path)
    raise InputError(
        f"{path}: one edge, and a road needs two. Give a scenario file with track.left and "
        "track.right, or put both in one folder, named as in a_left.kml and a_right.kml."
    )
