"""TUM's friction maps: a table of the cells' centres, and a JSON object of their friction."""

import io
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from generator.common.arrays import Array, Points
from generator.common.errors import InputError
from generator.common.textfile import error_at, line_at, read_bytes, read_text
from generator.formats.columns import Coordinates, title_of
from generator.formats.table import read_table

LEAST_MU, MOST_MU = 0.01, 10

_CENTRES, _VALUES = "tpamap.csv", "tpadata.json"
_FARTHEST_M = 1e8
_PLAIN_HEADER = re.compile(r"# ?x_m([;,])y_m\n(?=[-\d])")
_NUMBER = r"-?+\d++(?:\.\d++)?+(?:[eE][-+]?+\d++)?+"
_ENTRY = rf'\s*+"(?a:\d{{1,9}})"\s*+:\s*+(?a:\[\s*+{_NUMBER}\s*+\]|{_NUMBER})\s*+'
_ENTRIES = re.compile(rf"\s*+\{{(?:{_ENTRY}(?:,|(?=\}})))*+\s*+", re.ASCII)
_TO_ROWS = str.maketrans(",", "\n", '{}[]" \t\n\f\v')


class FrictionCells(NamedTuple):
    """Each has its centre, as x + iy, and its friction coefficient."""

    path: Path
    points: Points
    mu: Array


def read_friction_map(path: Path) -> FrictionCells:
    """`path` is either file of the pair."""
    centres, values = files_of(path)
    points = _centres(centres)
    return FrictionCells(path, points, _friction(values, centres, len(points)))


def files_of(path: Path) -> tuple[Path, Path]:
    """That of the centres, and that of the values.

    Several files of values may share their centres, as NAME_wet_tpadata.json has NAME_tpamap.csv.
    """
    name = path.name.lower()
    if not path.is_file():
        read_bytes(path)
    if not name.endswith((_CENTRES, _VALUES)):
        raise InputError(
            f"{path}: not named like a friction map. Give NAME_{_CENTRES} or NAME_{_VALUES}."
        )
    beside = {file.name.lower(): file for file in sorted(path.parent.iterdir())}
    own, other = (_CENTRES, _VALUES) if name.endswith(_CENTRES) else (_VALUES, _CENTRES)
    stem = name.removesuffix(own)
    shorter = [stem[: at + 1] for at in reversed(range(len(stem))) if stem[at] == "_"]
    for start in (stem, *shorter) if own == _VALUES else (stem,):
        if partner := beside.get(start + other):
            return (path, partner) if own == _CENTRES else (partner, path)
    raise InputError(
        f"{path}: a friction map is two files, and {path.name[: len(stem)]}{other} is missing. "
        "Put it in the same folder."
    )


def _centres(path: Path) -> Points:
    """A map as TUM writes it is read at once, as it may have a million rows."""
    text = read_text(path)
    if plain := _PLAIN_HEADER.match(text):
        with suppress(ValueError):
            xy = np.loadtxt(
                io.StringIO(text), delimiter=plain[1], comments=None, skiprows=1, ndmin=2
            )
            if xy.shape[1] == 2 and (np.abs(xy) < _FARTHEST_M).all():
                return np.asarray(xy[:, 0] + 1j * xy[:, 1])
    table = read_table(path, Coordinates())
    titles = [title_of(name) for name in table.header or ("x", "y")]
    meanings = [title.meaning for title in titles]
    if len(titles) != table.width or meanings.count("x") != 1 or meanings.count("y") != 1:
        raise table.header_error("not the centres of cells. Give the two columns x_m and y_m.")
    columns = [meanings.index(axis) for axis in "xy"]
    for unit in {titles[column].unit for column in columns} - {None, "m"}:
        raise table.header_error(f"the centres are in {unit}. Give them in m.")
    xy = table.numbers(columns, ("x_m", "y_m"))
    for row in np.flatnonzero((np.abs(xy) > _FARTHEST_M).any(axis=1))[:1]:
        raise table.error(row, "this cell is too far away. Give metres.")
    return np.asarray(xy[:, 0] + 1j * xy[:, 1])


def _friction(path: Path, centres: Path, count: int) -> Array:
    """A pattern checks the text and NumPy reads it, in half of the time that `json` takes."""
    text = read_text(path)
    end = found.end() if (found := _ENTRIES.match(text)) else 0
    if not end or text[end:].strip() != "}":
        rest = " ".join(text[end : end + 200].split())
        fault = f"{rest[:30]!r} is not a cell's friction" if rest else "the file is cut short"
        way_out = 'Give one finite number for each cell, as in {"0": [0.9], "1": [1.1]}.'
        raise error_at(path, line_at(text, end), f"{fault}. {way_out}")
    if not (rows := text.translate(_TO_ROWS)):
        raise InputError(f"{path}: no cell has a friction. Save the map again.")
    cells, mu = np.loadtxt(io.StringIO(rows), "i8,f8", delimiter=":", ndmin=1, unpack=True)

    def error(entry: int, complaint: str) -> InputError:
        at = len(text) - len(text.split(":", entry + 1)[-1])
        return error_at(path, line_at(text, at), f"cell {cells[entry]} {complaint}")

    for entry in np.flatnonzero(cells >= count)[:1]:
        lack = f"{centres.name} has only the cells 0 to {count - 1}"
        raise error(entry, f"has no place, as {lack}. Give the two files of one map.")
    for entry in np.flatnonzero((mu < LEAST_MU) | (mu > MOST_MU))[:1]:
        raise error(entry, f"has a friction of {mu[entry]:g}. Give {LEAST_MU} to {MOST_MU}.")
    times = np.bincount(cells, minlength=count)
    for entry in np.flatnonzero(cells == times.argmax())[1:2]:
        raise error(entry, "is given twice. Delete one of them.")
    if len(cells) < count:
        raise InputError(
            f"{path}: cell {times.argmin()} of the {count:,} in {centres.name} has no friction. "
            "Give the two files of one map."
        )
    by_cell = np.empty(count)
    by_cell[cells] = mu
    return by_cell
