"""Tracks as tables, whose columns are told by their header or else by their content."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from generator.common.arrays import Array, median
from generator.common.errors import warn
from generator.formats.columns import AXES, Coordinates, title_of
from generator.formats.lines import turns_left
from generator.formats.table import Table, read_table
from generator.formats.waypoints import (
    STEEPEST_BANK_RAD,
    Centreline,
    Edges,
    NoWidths,
    TrackData,
    Waypoints,
)

_METRES, _DEGREES = ("x", "y"), ("longitude", "latitude")
_WIDTHS, _RING_WIDTHS = ("w_tr_right", "w_tr_left"), ("w_tr_outer", "w_tr_inner")
_EDGES, _RINGS = ("right_bound_", "left_bound_"), ("outer_bound_", "inner_bound_")
_ANGLES = ("banking", "phi", "mu")
# Columns that would change the road, by the one that takes their place.
_RELIEF = {"z": re.compile(r"z_.*|alt.*|elev.*|height.*"), "banking": re.compile(r"bank.*")}
_PERHAPS_BANKING = re.compile(r"phi|roll|camber|superelevation|cross_?(slope|fall)")
_TUM_3D = {"mu", "dphi_radpm", "omega_x_radpm"}  # Any of these shows that phi is its banking.
_FARTHEST_M = 1e8
_FOOT_M = 0.3048

# What the columns of a file with no header are, by their number.
_TRACK_BY_COUNT = {
    2: _METRES,
    3: (*_METRES, "width"),
    4: (*_METRES, *_WIDTHS),
    6: tuple(edge + axis for edge in _EDGES for axis in "xyz"),
}
_EDGE_BY_COUNT = {2: _METRES, 3: (*_METRES, "z")}
_TRACK_HEADER = "Give a header such as x_m,y_m,w_tr_right_m,w_tr_left_m or longitude,latitude."
_EDGE_HEADER = "Give an edge the header x_m,y_m,z_m or longitude,latitude,altitude."


def read_track(path: Path) -> TrackData:
    table = read_table(path, Coordinates())
    five = table.width == 5 and not table.header
    columns = _Columns(table, {5: _five(table)} if five else _TRACK_BY_COUNT, _TRACK_HEADER)
    forms = (_WIDTHS, _RING_WIDTHS, ("width",), ("half_width",))
    begun = [form for form in forms if columns.has_any(*form)]
    sides = max(begun, key=lambda form: all(map(columns.has_any, form)), default=())
    for edges in (_EDGES, _RINGS):
        given = columns.has_any(*(edge + axis for edge in edges for axis in AXES))
        whole = all(columns.has_any(f"{edge}x", f"{edge}longitude") for edge in edges)
        # Of a file with both, the edges count if they alone tell the widths or the banking.
        more = whole and (not sides or columns.has_any(f"{edges[0]}z"))
        if more or (given and not columns.has_any("x", "longitude")):
            return _edges(columns, edges)
    return _centreline(columns, sides)


def read_edge(path: Path) -> TrackData:
    columns = _Columns(read_table(path, Coordinates()), _EDGE_BY_COUNT, _EDGE_HEADER)
    return [columns.waypoints(columns.has_any(*_DEGREES))]


class _Columns:
    """A table's columns by their meaning. Of two with one meaning, the shorter title counts."""

    def __init__(self, table: Table, by_count: Mapping[int, Sequence[str]], way_out: str) -> None:
        if not table.header and table.width not in by_count:
            raise table.error(0, f"{table.width} columns and no header. {way_out}")
        self.table, self._way_out = table, way_out
        self.texts = table.header or by_count[table.width]
        self.titles = [title_of(text) for text in self.texts]
        self._meanings = {title.meaning for title in self.titles}
        for name, like in _RELIEF.items():
            for text in self.unknown(like)[: not self.has_any(name)]:
                way_out = "Name it z_m or banking_rad, or remove it."
                raise table.header_error(f"the column {text!r:.40} would be lost. {way_out}")

    def has_any(self, *meanings: str) -> bool:
        return not self._meanings.isdisjoint(meanings)

    def unknown(self, like: re.Pattern[str]) -> list[str]:
        pairs = zip(self.texts, self.titles, strict=True)
        return [
            text for text, title in pairs if not title.is_known and like.fullmatch(title.meaning)
        ]

    def waypoints(self, geographic: bool, edge: str = "", raised: bool = False) -> Waypoints:
        names = [edge + axis for axis in (_DEGREES if geographic else _METRES)]
        if geographic and not edge:
            # A receiver leaves these empty, or writes 0, while it has no fix.
            self.table = self.table.without_blanks([self._column(name) for name in names])
        names += [f"{edge}z"] * (raised or self.has_any(f"{edge}z"))
        xyz = np.pad(self.numbers(names, geographic), ((0, 0), (0, 3 - len(names))))
        return Waypoints.of(self.table.path, self.table.lines, xyz, geographic)

    def numbers(self, names: Sequence[str], in_feet_too: bool = False) -> Array:
        """In metres and radians, or degrees of the globe."""
        table, columns = self.table, [self._column(name) for name in names]
        texts = [self.texts[column] for column in columns]
        values = table.numbers(columns, texts)
        for row, at in np.argwhere(np.abs(values) > _FARTHEST_M)[:1]:
            raise table.error(row, f"{texts[at]} is {values[row, at]:g}. Give metres.")
        for at, name in enumerate(names):
            expected = "deg" if name.endswith(_DEGREES) else "rad" if name in _ANGLES else "m"
            unit = self.titles[columns[at]].unit
            if in_feet_too and (unit, expected) == ("ft", "m"):
                values[:, at] *= _FOOT_M
            elif unit not in (None, expected):
                raise table.header_error(f"{texts[at]} is in {unit}. Give it in {expected}.")
        return values

    def _column(self, name: str) -> int:
        found = sorted((t.words, at) for at, t in enumerate(self.titles) if t.meaning == name)
        if not found or (len(found) > 1 and found[0][0] == found[1][0]):
            cause = "repeats" if found else "lacks"
            raise self.table.header_error(f"the header {cause} {name}. {self._way_out}")
        return found[0][1]


def _edges(columns: _Columns, edges: tuple[str, str]) -> Edges:
    geographic = not columns.has_any(*(f"{edge}x" for edge in edges))
    raised = columns.has_any(*(f"{edge}z" for edge in edges))
    right, left = (columns.waypoints(geographic, edge, raised) for edge in edges)
    across = left.points - right.points
    if edges == _RINGS and (across[1:] * np.diff(left.points).conj()).imag.sum() < 0:
        left, right = right, left
    return Edges(left, right, paired=True)


def _centreline(columns: _Columns, sides: Sequence[str]) -> Centreline:
    # A logger's x and y may be anything, so they count only beside widths.
    in_metres = columns.has_any("x") and (sides or not all(map(columns.has_any, _DEGREES)))
    geographic = columns.has_any(*_DEGREES) and not in_metres
    tum_3d = columns.has_any("phi") and columns.has_any(*_TUM_3D) and not columns.has_any("banking")
    waypoints, table = columns.waypoints(geographic), columns.table
    bank = columns.numbers(["banking"])[:, 0] if columns.has_any("banking") else 0.0
    if not sides:
        found = "the header lacks w_tr_right" if table.header else "2 columns and no header"
        lack = table.header_error(f"{found}, so the road has no width")
        return Centreline(waypoints, NoWidths(str(lack), "add w_tr_right_m and w_tr_left_m"), bank)

    widths = columns.numbers(sides) * (2 if "half_width" in sides else 1)
    if sides == _RING_WIDTHS and not turns_left(waypoints.points):
        widths = widths[:, ::-1]
    if sides == _WIDTHS and median(widths[:, 0]) < 0 <= median(widths[:, 1]):
        widths *= [-1, 1]  # They are offsets, positive to the left.
        tum_3d |= columns.has_any("phi") and not columns.has_any("banking")
    if tum_3d:
        return _in_tum_frame(columns, waypoints, widths)
    for text in columns.unknown(_PERHAPS_BANKING)[: not columns.has_any("banking")]:
        found = f"the column {text!r:.40} is ignored. If it is the banking, name it banking_rad."
        warn(str(table.header_error(found)))
    return Centreline(waypoints, widths, bank)


def _in_tum_frame(columns: _Columns, waypoints: Waypoints, widths: Array) -> Centreline:
    """The widths lie in a road that is pitched by mu and then rolled by phi, and ours are level."""
    angles = columns.numbers(["phi", "mu"] if columns.has_any("mu") else ["phi"])
    roll, pitch = np.pad(angles, ((0, 0), (0, 2 - angles.shape[1]))).T
    waypoints.refuse(
        np.abs(angles).max(axis=1) > STEEPEST_BANK_RAD,
        f"phi or mu is steeper than {STEEPEST_BANK_RAD} rad. Give them in radians.",
    )
    if pitch.any() and not columns.has_any("z"):
        raise columns.table.header_error("the road has slopes in mu, but no heights. Add z_m.")
    bank = np.arctan(np.tan(roll) / np.cos(pitch))
    return Centreline(waypoints, widths * np.cos(roll)[:, None], bank)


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
