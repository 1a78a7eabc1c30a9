"""Reads a track from a file of any format, or from a file for each edge."""

from pathlib import Path

from generator.common.errors import InputError
from generator.common.textfile import opening, read_bytes
from generator.formats import TRACK_FORMATS, format_of
from generator.formats.lines import SIDES, edge_of_lines, road_of_lines, side_in
from generator.formats.waypoints import (
    Centreline,
    Edges,
    NoWidths,
    TrackData,
    Waypoints,
    WholeTrack,
)


def read_track_file(path: Path) -> WholeTrack:
    found = _read(path, "read_track")
    track = road_of_lines(path, found) if isinstance(found, list) else found
    lone = isinstance(track, Centreline) and isinstance(track.widths, NoWidths)
    return read_edge_files(*pair) if lone and (pair := _with_partner(path)) else track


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
    return found


def _edge(path: Path, found: TrackData, side: str) -> Waypoints:
    if not isinstance(found, list):
        raise InputError(f"{path}: a whole road, and not one edge. Give it as track.file.")
    return edge_of_lines(path, found, side)


def _with_partner(path: Path) -> tuple[Path, Path] | None:
    """The left and the right edge, of which `path` is one and the other is named like it."""
    side = side_in(path.name)
    if side:
        before, _, after = path.name.lower().rpartition(side)
        name = before + SIDES[side == "left"] + after
        partners = [file for file in path.parent.iterdir() if file.name.lower() == name]
        if len(partners) == 1:
            return (path, partners[0]) if side == "left" else (partners[0], path)
    return None
