"""Tracks as tables, whose columns are told by their header or else by their content."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from generator.common.arrays import Array, median
from generator.formats.table import Table, read_table
from generator.formats.waypoints import STEEPEST_BANK_RAD, Centreline, Edges, TrackData, Waypoints

_RIGHT_EDGE = ("right_bound_x", "right_bound_y", "right_bound_z")
_LEFT_EDGE = ("left_bound_x", "left_bound_y", "left_bound_z")
_DEGREES = ("longitude", "latitude")
_WIDTHS = ("w_tr_right", "w_tr_left")
_ALIASES = {
    "z": ("alt", "altitude", "ele", "elevation", "height"),
    "w_tr_right": ("right", "w_right", "width_right", "right_width"),
    "w_tr_left": ("left", "w_left", "width_left", "left_width"),
    "width": ("w", "w_tr", "track_width"),
    "banking": ("bank",),
    "longitude": ("lon", "lng", "long"),
    "latitude": ("lat",),
}
_MEANINGS = {alias: name for name, aliases in _ALIASES.items() for alias in (name, *aliases)}
_UNIT = re.compile(r"(.+?)(?:_(m|mm|cm|km|ft|rad|deg))?")
_HEADER_WORDS = {
    name + unit
    for name in ("x", "y", *_DEGREES, "lon", *_LEFT_EDGE)
    for unit in ("", "_m", " (m)", " [m]")
}
_RELIEF = re.compile(r"z_.*|bank.*|alt.*|elev.*|height.*")
_FARTHEST_M = 1e8

# What the columns of a file with no header are, by their number.
_TRACK_BY_COUNT = {3: ("x", "y", "width"), 4: ("x", "y", *_WIDTHS), 6: _RIGHT_EDGE + _LEFT_EDGE}
_EDGE_BY_COUNT = {2: ("x", "y"), 3: ("x", "y", "z")}
_TRACK_HEADER = "Give a header such as x_m,y_m,w_tr_right_m,w_tr_left_m."
_EDGE_HEADER = "Give an edge the header x_m,y_m,z_m or longitude,latitude,altitude."


def read_track(path: Path) -> TrackData:
    table = read_table(path, _HEADER_WORDS)
    five = table.width == 5 and not table.header
    meanings = _five(table) if five else _meanings(table, _TRACK_BY_COUNT, _TRACK_HEADER)
    if {*_LEFT_EDGE, *_RIGHT_EDGE} & {*meanings}:
        axes = 3 if {_LEFT_EDGE[2], _RIGHT_EDGE[2]} & {*meanings} else 2
        columns = _read(table, meanings, _LEFT_EDGE[:axes] + _RIGHT_EDGE[:axes], _TRACK_HEADER)
        left, right = (_waypoints(table, columns, *edge) for edge in (_LEFT_EDGE, _RIGHT_EDGE))
        return Edges(left, right, paired=True)
    sides = ["width"] if {"width", *_WIDTHS} & {*meanings} == {"width"} else _WIDTHS
    relief = [name for name in ("z", "banking") if name in meanings]
    columns = _read(table, meanings, ["x", "y", *sides, *relief], _TRACK_HEADER)
    widths = np.column_stack([columns[side] for side in sides])
    return Centreline(_waypoints(table, columns, "x", "y", "z"), widths, columns.get("banking", 0))


def read_edge(path: Path) -> TrackData:
    table = read_table(path, _HEADER_WORDS)
    meanings = _meanings(table, _EDGE_BY_COUNT, _EDGE_HEADER)
    x, y = _DEGREES if {*_DEGREES} & {*meanings} else ("x", "y")
    columns = _read(table, meanings, [x, y, "z"] if "z" in meanings else [x, y], _EDGE_HEADER)
    return [_waypoints(table, columns, x, y, "z")]


def _waypoints(table: Table, columns: dict[str, Array], x: str, y: str, z: str) -> Waypoints:
    xyz = np.column_stack(np.broadcast_arrays(columns[x], columns[y], columns.get(z, 0)))
    return Waypoints.of(table.path, table.lines, xyz, geographic=x in _DEGREES)


def _read(
    table: Table, meanings: Sequence[str], wanted: Sequence[str], way_out: str
) -> dict[str, Array]:
    """The columns by their meaning, in metres and radians, or degrees of the globe."""
    for name in wanted:
        if meanings.count(name) != 1:
            cause = "repeats" if name in meanings else "lacks"
            raise table.header_error(f"the header {cause} {name}. {way_out}")
    columns = [meanings.index(name) for name in wanted]
    titles = [(table.header or meanings)[column] for column in columns]
    values = table.numbers(columns, titles)
    for row, column in np.argwhere(np.abs(values) > _FARTHEST_M)[:1]:
        raise table.error(row, f"{titles[column]} is {values[row, column]:g}. Give metres.")
    for name, title in zip(wanted, titles, strict=True):
        expected = "deg" if name in _DEGREES else "rad" if name == "banking" else "m"
        if (unit := _parse(title)[1]) not in (None, expected):
            raise table.header_error(f"{title} is in {unit}. Give it in {expected}.")
    return dict(zip(wanted, values.T, strict=True))


def _parse(title: str) -> tuple[str, str | None]:
    """The name and the unit of a title such as "x_m" or "Width left [m]"."""
    match = _UNIT.fullmatch("_".join(re.findall(r"[^\W_]+", title[:100])))
    return (match[1], match[2]) if match else ("", None)


def _meanings(table: Table, by_count: Mapping[int, Sequence[str]], way_out: str) -> Sequence[str]:
    if not table.header and table.width not in by_count:
        raise table.error(0, f"{table.width} columns and no header. {way_out}")
    names = [_parse(title)[0] for title in table.header]
    for name, title in zip(names, table.header, strict=True):
        if name not in _MEANINGS and _RELIEF.fullmatch(name):
            raise table.header_error(
                f"the column {title!r:.40} would be lost. Name it z_m or banking_rad, or remove it."
            )
    return [_MEANINGS.get(name, name) for name in names] or by_count[table.width]


def _five(table: Table) -> Sequence[str]:
    """A centreline with heights, or one with banking: whichever has two columns like widths."""
    third, fourth, fifth = table.numbers(range(2, 5), [f"column {n}" for n in (3, 4, 5)]).T

    def like_widths(first: Array, second: Array) -> bool:
        a, b = median(first), median(second)
        return min(a, b) > max(a, b) / 5

    raised = like_widths(fourth, fifth)
    banked = like_widths(third, fourth) and np.abs(fifth).max() < STEEPEST_BANK_RAD
    if raised == banked:
        raise table.header_error(
            "with no header, five columns may hold heights "
            "or banking. Add the header x_m,y_m,z_m,w_tr_right_m,w_tr_left_m "
            "or x_m,y_m,w_tr_right_m,w_tr_left_m,banking_rad."
        )
    return ("x", "y", "z", *_WIDTHS) if raised else ("x", "y", *_WIDTHS, "banking")
