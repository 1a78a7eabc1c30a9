"""Tells what the columns of a track file are, by their header or else by their content."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from generator.common.arrays import Array
from generator.formats.table import Table, read_table
from generator.surveys.polyline import median

RIGHT_EDGE = ("right_bound_x", "right_bound_y", "right_bound_z")
LEFT_EDGE = ("left_bound_x", "left_bound_y", "left_bound_z")
STEEPEST_BANK_RAD = 1.3

_ALIASES = {
    "x": (),
    "y": (),
    "z": ("alt", "altitude", "ele", "elevation", "height"),
    "w_tr_right": ("right", "w_right", "width_right", "right_width"),
    "w_tr_left": ("left", "w_left", "width_left", "left_width"),
    "width": ("w", "w_tr", "track_width"),
    "banking": ("bank",),
    "longitude": ("lon", "lng", "long"),
    "latitude": ("lat",),
    **dict.fromkeys(RIGHT_EDGE + LEFT_EDGE, ()),
}
_MEANINGS = {alias: name for name, aliases in _ALIASES.items() for alias in (name, *aliases)}
_UNIT = re.compile(r"(.+?)(?:_(m|mm|cm|km|ft|rad|deg))?")
_DEGREES = ("longitude", "latitude")
_HEADER_WORDS = {
    name + unit
    for name in ("x", "y", *_DEGREES, "lon", *LEFT_EDGE)
    for unit in ("", "_m", " (m)", " [m]")
}
_RELIEF = re.compile(r"z_.*|bank.*|alt.*|elev.*|height.*")
_FARTHEST_M = 1e8

_FLAT = ("x", "y", "w_tr_right", "w_tr_left")
_RAISED = ("x", "y", "z", "w_tr_right", "w_tr_left")
_BANKED = (*_FLAT, "banking")
_TRACK_BY_COUNT = {3: ("x", "y", "width"), 4: _FLAT, 5: _RAISED, 6: RIGHT_EDGE + LEFT_EDGE}
_TRACK_HEADER = "Give a header such as x_m,y_m,w_tr_right_m,w_tr_left_m."
_EDGE_HEADER = "Give an edge the header x_m,y_m,z_m or longitude,latitude,altitude."


class Columns:
    """A file's columns by their meaning, in metres and radians, or degrees of the globe."""

    def __init__(self, table: Table, meanings: Sequence[str], way_out: str) -> None:
        self.table = table
        self._way_out = way_out
        self._meanings = list(meanings)

    def __contains__(self, meaning: str) -> bool:
        return meaning in self._meanings

    def read(self, required: Sequence[str], optional: Sequence[str]) -> dict[str, Array]:
        """An `optional` column that the file lacks is all 0."""
        table = self.table
        wanted = [*required, *(name for name in optional if name in self)]
        for name in wanted:
            if self._meanings.count(name) != 1:
                cause = "repeats" if name in self else "lacks"
                raise table.header_error(f"the header {cause} {name}. {self._way_out}")
        columns = [self._meanings.index(name) for name in wanted]
        names = [(table.header or self._meanings)[column] for column in columns]
        values = table.numbers(columns, names)
        for index, column in np.argwhere(np.abs(values) > _FARTHEST_M)[:1]:
            complaint = f"{names[column]} is {values[index, column]:g}. Give metres."
            raise table.error(table.row(index), complaint)

        read = {name: np.zeros(len(values)) for name in optional}
        for name, title, numbers in zip(wanted, names, values.T, strict=True):
            unit = _parse(title)[1]
            expected = "deg" if name in _DEGREES else "rad" if name == "banking" else "m"
            if unit not in (None, expected):
                raise table.header_error(f"{title} is in {unit}. Give it in {expected}.")
            read[name] = numbers
        return read


def track_columns(path: Path) -> Columns:
    table = read_table(path, _HEADER_WORDS)
    if table.header:
        return Columns(table, _named(table), _TRACK_HEADER)
    count = len(table.row(0).cells)
    if count not in _TRACK_BY_COUNT:
        raise table.error(table.row(0), f"{count} columns and no header. {_TRACK_HEADER}")
    return Columns(table, _five(table) if count == 5 else _TRACK_BY_COUNT[count], _TRACK_HEADER)


def edge_columns(path: Path) -> Columns:
    table = read_table(path, _HEADER_WORDS)
    count = len(table.row(0).cells)
    if not table.header and count > 3:
        raise table.error(table.row(0), f"{count} columns and no header. {_EDGE_HEADER}")
    return Columns(table, _named(table) or ("x", "y", "z")[:count], _EDGE_HEADER)


def _parse(title: str) -> tuple[str, str | None]:
    """The name and the unit of a title such as "x_m" or "Width left [m]"."""
    match = _UNIT.fullmatch("_".join(re.findall(r"[^\W_]+", title[:100])))
    return (match[1], match[2]) if match else ("", None)


def _named(table: Table) -> list[str]:
    names = [_parse(title)[0] for title in table.header]
    for name, title in zip(names, table.header, strict=True):
        if name not in _MEANINGS and _RELIEF.fullmatch(name):
            raise table.header_error(
                f"the column {title!r:.40} would be lost. Name it z_m or banking_rad, or remove it."
            )
    return [_MEANINGS.get(name, "") for name in names]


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
    return _RAISED if raised else _BANKED
