"""Reads track files, which are told apart by their content."""

import re
from pathlib import Path

import numpy as np

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.common.textfile import ZIP_MARK, opening, read_bytes
from generator.formats.columns import (
    LEFT_EDGE,
    RIGHT_EDGE,
    STEEPEST_BANK_RAD,
    Columns,
    edge_columns,
    track_columns,
)
from generator.formats.trace import FEWEST_POINTS, Trace
from generator.surveys import survey
from generator.surveys.geodesy import in_metres
from generator.surveys.survey import Survey

_SIDES = ("left", "right")


def read_track_file(path: Path, closed: bool | None = None) -> Survey:
    """The file decides whether the road is a lap, unless `closed` does."""
    lines = _kml_lines(path)
    if lines is not None and len(lines) > 1:
        return read_edge_files(path, path, closed)
    if lines is not None:
        return read_edge_files(*_with_partner(path), closed)
    columns = track_columns(path)
    if any(name in columns for name in LEFT_EDGE + RIGHT_EDGE):
        return _paired_edges(columns, closed)
    return _centreline(columns, closed)


def read_edge_files(left: Path, right: Path, closed: bool | None = None) -> Survey:
    edges = _edge(left, "left"), _edge(right, "right")
    if edges[0].geographic != edges[1].geographic:
        raise InputError(f"{left} and {right}: one is in degrees, one in metres. Give both alike.")
    return survey.from_edges(*(in_metres(*edges) if edges[0].geographic else edges), closed)


def _centreline(columns: Columns, closed: bool | None) -> Survey:
    whole = "width" in columns and "w_tr_right" not in columns and "w_tr_left" not in columns
    sides = ["width"] if whole else ["w_tr_right", "w_tr_left"]
    values = columns.read(["x", "y", *sides], ["z", "banking"])
    right, left = (values[name] / (2 if whole else 1) for name in (sides[0], sides[-1]))
    trace = _trace(columns, values["x"], values["y"], values["z"])
    for index in np.flatnonzero((np.minimum(right, left) < 0) | (right + left <= 0))[:1]:
        given = " and ".join(f"{values[name][index]:g}" for name in sides)
        negative = "negative width" if min(right[index], left[index]) < 0 else "road of no width"
        found = f"the width is {given}" if whole else f"the widths are {given}"
        raise trace.error(index, f"{found} m, a {negative}. Give positive distances.")
    trace.refuse(
        np.abs(values["banking"]) > STEEPEST_BANK_RAD,
        f"the banking is steeper than {STEEPEST_BANK_RAD} rad. Give it in radians.",
    )
    return survey.from_centreline(trace, right, left, values["banking"], closed)


def _paired_edges(columns: Columns, closed: bool | None) -> Survey:
    heights = [LEFT_EDGE[2], RIGHT_EDGE[2]]
    raised = any(name in columns for name in heights)
    values = columns.read(
        [*LEFT_EDGE[: 2 + raised], *RIGHT_EDGE[: 2 + raised]], [] if raised else heights
    )
    left, right = (
        _trace(columns, values[x], values[y], values[z]) for x, y, z in (LEFT_EDGE, RIGHT_EDGE)
    )
    return survey.from_paired_edges(left, right, closed)


def _edge(path: Path, side: str) -> Trace:
    lines = _kml_lines(path)
    if lines is None:
        columns = edge_columns(path)
        geographic = "longitude" in columns or "latitude" in columns
        plan = ["longitude", "latitude"] if geographic else ["x", "y"]
        values = columns.read(plan, ["z"])
        return _trace(columns, values[plan[0]], values[plan[1]], values["z"], geographic)
    named = [trace for name, trace in lines if len(lines) == 1 or _side_in(name) == side]
    if len(named) != 1:
        raise InputError(
            f"{path}: {len(named)} of its {len(lines)} paths have {side!r} in their name. "
            "Name one path left and one right, or save each edge alone."
        )
    return named[0]


def _trace(columns: Columns, x: Array, y: Array, z: Array, geographic: bool = False) -> Trace:
    table = columns.table
    return Trace(table.path, np.array(table.lines), np.arange(len(x)), x + 1j * y, z, geographic)


def _kml_lines(path: Path) -> list[tuple[str, Trace]] | None:
    """None if the file is neither KML nor KMZ."""
    data = read_bytes(path)
    if not data.startswith(ZIP_MARK) and not re.match(r"\s*<(\?xml|!|(\w+:)?kml)", opening(data)):
        return None
    from generator.formats.kml import read_kml

    lines = read_kml(path, data)
    # A start line or a ruler's mark is no edge.
    return [line for line in lines if len(line[1].points) >= FEWEST_POINTS] or lines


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
