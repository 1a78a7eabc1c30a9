"""Reads the keys of [track] that make friction vary across the road: a map, and patches."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real

import numpy as np

from generator.common.arrays import Points
from generator.common.errors import InputError
from generator.formats.friction_map import LEAST_MU, MOST_MU, FrictionCells
from generator.roads.road import Road
from generator.scenarios.document import Document
from generator.surveys.friction import Patch, Stretch, grip_map_of

_PATCH_KEYS = ("s", "offset", "polygon", "mu", "grip")
_MOST_PATCHES = 1000
_MOST_CORNERS = 100_000
_SHORTEST_M, _LONGEST_M = 0.001, 1000
_FARTHEST_M = 1e8
_END_TOLERANCE = 1e-3  # Of the length, so that a rounded length still names the road's end.


def with_friction(document: Document, road: Road, cells: FrictionCells | None) -> Road:
    patches = _patches(document, road)
    if not cells and "track.patches" not in document:
        document.reject("track.friction_smoothing", "has no use without a friction map or patches.")
    if not (cells or patches):
        return road
    return replace(road, grip_map=grip_map_of(road, cells, patches, _smoothing(document)))


def forbid_world_places(document: Document) -> None:
    complaint = "cannot go with a surface, which is in its own s. Give patches by s and offset."
    document.forbid(["track.friction_map"], complaint)
    for entry in _entries(document):
        entry.forbid(["polygon"], complaint)


def _smoothing(document: Document) -> tuple[float, float] | None:
    key = "track.friction_smoothing"
    if key not in document:
        return None
    lengths = document.numbers(key) if document.is_list(key) else np.full(2, document.number(key))
    if len(lengths) != 2 or lengths.min() < _SHORTEST_M or lengths.max() > _LONGEST_M:
        way_out = f"Give [along, across], each from {_SHORTEST_M} to {_LONGEST_M} m."
        document.reject(key, f"is {lengths.tolist()!r:.60}. {way_out}")
    return float(lengths[0]), float(lengths[1])


def _patches(document: Document, road: Road) -> list[Patch]:
    patches = []
    for entry in _entries(document):
        if ("mu" in entry) == ("grip" in entry):
            raise InputError(
                f"{entry.origin}: its friction is given {'twice' if 'mu' in entry else 'nowhere'}. "
                "Give either mu, or grip as a factor."
            )
        grip, mu = (entry.number(k, LEAST_MU, MOST_MU) if k in entry else 0 for k in ("grip", "mu"))
        area = _polygon(entry) if "polygon" in entry else _stretch(entry, road)
        patches.append(Patch(entry.origin, area, grip, mu))
    return patches


def _entries(document: Document) -> Iterator[Document]:
    if (key := "track.patches") not in document:
        return
    tables = document.given()[key]
    if not isinstance(tables, list | tuple) or not all(isinstance(t, Mapping) for t in tables):
        document.reject(key, f"is no list of tables. Start each one with [[{key}]].")
    if len(tables) > _MOST_PATCHES:
        document.reject(key, f"has {len(tables)} entries. Give at most {_MOST_PATCHES}.")
    for number, table in enumerate(tables, 1):
        entry = Document(f"{document.origin_of(key)}, patch {number}", _PATCH_KEYS, document.file)
        entry.layer(table, entry.origin)
        yield entry


def _stretch(entry: Document, road: Road) -> Stretch:
    if "s" not in entry and "offset" not in entry:
        entry.reject("s", "is missing. Give s or offset, each as [from, to], or a polygon.")
    start, end = _span(entry, "s") if "s" in entry else (road.start, road.end)
    for s in (start, end):
        if not road.start <= s <= road.end + _END_TOLERANCE * road.length:
            entry.reject("s", f"holds {s:g}. Give stations from {road.start:g} to {road.end:g}.")
    if end < start and not road.closed:
        entry.reject("s", f"goes from {start:g} to {end:g} on an open road. Give a later end.")
    right, left = sorted(_span(entry, "offset")) if "offset" in entry else (-np.inf, np.inf)
    return Stretch((min(start, road.end), min(end, road.end)), (right, left))


def _span(entry: Document, key: str) -> tuple[float, float]:
    ends = entry.numbers(key)
    if len(ends) != 2 or ends[0] == ends[1]:
        entry.reject(key, f"is {ends.tolist()!r:.60}. Give two different numbers, as [from, to].")
    return float(ends[0]), float(ends[1])


def _polygon(entry: Document) -> Points:
    entry.forbid(("s", "offset"), "cannot go with a polygon. Give the place in one way.")
    rows = entry.given()["polygon"]
    if not isinstance(rows, list | tuple | np.ndarray) or not 3 <= len(rows) <= _MOST_CORNERS:
        entry.reject("polygon", f"is {rows!r:.60}. Give 3 to {_MOST_CORNERS} corners, each [x, y].")
    for number, row in enumerate(rows, 1):
        is_pair = isinstance(row, list | tuple | np.ndarray) and len(row) == 2
        if not (is_pair and all(map(_is_coordinate, row))):
            entry.reject("polygon", f"has {row!r:.60} as corner {number}. Give [x, y] in metres.")
    return np.array([complex(*row) for row in rows])


def _is_coordinate(value: object) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and bool(np.abs(np.array(value)) < _FARTHEST_M)
