"""A table of values on a grid, as a CSV file or as a list of rows: a point and its values in each.

A header names the columns, in any order, and may give their units. Without one they stand in the
order of their declaration, in SI units.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isfinite, pi
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from generator.common.arrays import Array, Indices, merged
from generator.formats.table import Table, read_table

Complain = Callable[[int, str], Exception]  # Of a row, by its rank.

# By each SI unit: what others are in it, as a header spells them less their punctuation.
_UNITS: dict[str, dict[str, float]] = {
    "": {"percent": 0.01, "pct": 0.01},
    "m": {"mm": 1e-3, "km": 1e3},
    "m/s": {"mps": 1, "kph": 1 / 3.6, "kmh": 1 / 3.6, "kmph": 1 / 3.6, "mph": 0.44704},
    "m/s²": {"mps2": 1, "g": 9.81},
    "rad": {"deg": pi / 180},
    "rad/s": {"radps": 1, "rpm": pi / 30, "1min": pi / 30, "revmin": pi / 30},
    "N": {"kn": 1e3, "lbf": 4.4482216},
    "N·m": {"lbft": 1.3558179, "lbfft": 1.3558179, "ftlb": 1.3558179, "ftlbs": 1.3558179},
    "W": {"kw": 1e3, "hp": 745.69987, "bhp": 745.69987, "ps": 735.49875},
    "kg/m": {"kgpm": 1, "m2": 1.225 / 2},  # A coefficient times an area, in the standard air.
}
_UNITS["kg/m"] |= {"n": 1, **_UNITS["N"]}  # A force is divided by the square of its row's speed.


@dataclass(frozen=True)
class Column:
    """`aliases` are its other names in a header. One with a `default` may be left out.

    `implied` has more names, each with the unit that it stands for by itself.
    """

    name: str
    unit: str = ""
    lowest: float = -1e12
    highest: float = 1e12
    aliases: tuple[str, ...] = ()
    default: float | None = None
    implied: tuple[tuple[str, str], ...] = ()

    def factor(self, title: str) -> float | None:
        """To its SI unit, if a header's cell names this column. NaN for a unit that is unknown."""
        words = _words(title)
        units = {"": 1.0, "".join(_words(self.unit)): 1.0, **_UNITS.get(self.unit, {})}
        if self.unit == "rad/s" and words == ["rpm"]:
            return units["rpm"]
        for unit in (unit for name, unit in self.implied if _words(name) == words):
            return units[unit]
        names = map(_words, (self.name, *self.aliases, *dict(self.implied)))
        rests = ["".join(words[len(name) :]) for name in names if words[: len(name)] == name]
        return units.get(min(rests, key=len), np.nan) if rests else None

    def is_force(self, title: str) -> bool:
        """Whether a header gives it as a force, and not as one over the square of the speed."""
        return self.unit == "kg/m" and _words(title)[-1] in ("n", *_UNITS["N"])


class _Place(NamedTuple):
    rank: int
    factor: float = 1.0
    is_force: bool = False


class _Titles:
    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns

    def __contains__(self, title: object) -> bool:
        return any(column.factor(str(title)) is not None for column in self._columns)


def read_lookup_csv(
    path: Path, columns: Sequence[Column], axes: int, warn: Callable[[str], None]
) -> Array:
    """Checked rows of all the columns, in SI units and in a grid's order."""
    table = read_table(path, _Titles(columns))
    places = _places(_with_units(table, columns), table.width, columns, table.header_error)
    used = [place.rank for place in places.values()]
    if unused := [title for i, title in enumerate(table.header) if i not in used]:
        warn(f"{path}: not used: {', '.join(f'{title!r:.40}' for title in unused[:20])}.")
    numbers = table.numbers(used, [column.name for column in places])
    return _checked(numbers, places, columns, axes, table.error)


def read_lookup_rows(given: Any, columns: Sequence[Column], axes: int, error: Complain) -> Array:
    """The same of a list of lists. The first may be a header."""
    rows = [list(row) if isinstance(row, list | tuple | np.ndarray) else None for row in given]
    for rank in (rank for rank, row in enumerate(rows) if not row):
        raise error(rank, f"it is no list. Give each row as [{_listed(columns)}].")
    cells = [row for row in rows if row]
    skipped = int(bool(cells) and all(isinstance(cell, str) for cell in cells[0]))
    if len(cells) <= skipped:
        raise error(0, f"there are no rows of numbers. Give each as [{_listed(columns)}].")
    width = len(cells[0])
    places = _places(cells[0] * skipped, width, columns, lambda text: error(0, text))
    if len(places) < width:
        raise error(0, f"it has columns that are not known. Give {_listed(columns)}.")
    for rank, row in enumerate(cells[skipped:], skipped):
        if len(row) != width:
            raise error(rank, f"{len(row)} values, where {width} were expected. Mend the row.")
        for cell in row:
            if not _is_finite(cell):
                raise error(rank, f"it holds {cell!s:.40}. Give a finite number.")
    numbers = np.array(cells[skipped:], dtype=float)[:, [place.rank for place in places.values()]]
    return _checked(numbers, places, columns, axes, lambda row, text: error(row + skipped, text))


def _with_units(table: Table, columns: Sequence[Column]) -> list[str]:
    """The header, with what a row of units adds to it. One that contradicts it is then unknown."""
    if not table.header and len(table.units) < 2:  # That is a title.
        return []
    titles = table.header or [column.name for column in columns[: table.width]]

    def joined(title: str, unit: str) -> str:
        agrees = (c.factor(title) == c.factor(f"{c.name} {unit}") for c in columns)
        return title if any(agrees) or not _words(unit) else f"{title} {unit}"

    return list(map(joined, titles, [*table.units, *[""] * len(titles)]))


def _places(
    header: list[str], width: int, columns: Sequence[Column], error: Callable[[str], Exception]
) -> dict[Column, _Place]:
    """For each column that is given: its place, and the factor to its unit."""
    needed = [column for column in columns if column.default is None]
    if not header:
        if not len(needed) <= width <= len(columns):
            raise error(f"{width} values in a row. Give {_listed(columns)}, or name the columns.")
        return {column: _Place(place) for place, column in enumerate(columns[:width])}
    places: dict[Column, _Place] = {}
    for place, title in enumerate(header):
        named = {column: f for column in columns if (f := column.factor(title)) is not None}
        for column in [each for each in named if isfinite(named[each])][:1] or list(named)[:1]:
            if not isfinite(named[column]):
                known = ", ".join([column.unit or "none", *_UNITS.get(column.unit, {})])
                raise error(f"the unit of {title!r:.40} is not known. Choose from {known}.")
            if column in places:
                raise error(f"two columns give {column.name}. Delete one of them.")
            places[column] = _Place(place, named[column], column.is_force(title))
    for column in (column for column in needed if column not in places):
        raise error(f"no column is named {column.name}. Give {_listed(columns)}.")
    return places


def _checked(
    numbers: Array,
    places: dict[Column, _Place],
    columns: Sequence[Column],
    axes: int,
    error: Complain,
) -> Array:
    given = dict(zip(places, (numbers * [p.factor for p in places.values()]).T, strict=True))
    for column in (column for column, place in places.items() if place.is_force):
        given[column] = _over_square(given[column], given[columns[0]], error)
    rows = np.column_stack([given.get(c, np.full(len(numbers), c.default)) for c in columns])
    for column, values in zip(columns, rows.T, strict=True):
        for row in np.flatnonzero((values < column.lowest) | (values > column.highest))[:1]:
            found = f"{column.name} is {values[row]:g} {column.unit}".strip()
            way_out = f"Give a value from {column.lowest:g} to {column.highest:g}"
            raise error(int(row), f"{found}. {way_out}, or name its unit in a header.")
    return rows[_grid_order(rows[:, :axes], [column.name for column in columns], error)]


def _over_square(forces: Array, speeds: Array, error: Complain) -> Array:
    """A row at rest takes the value of the slowest other one."""
    moving = np.abs(speeds) > 1e-3
    if not moving.any():
        raise error(0, "a force at rest says nothing of the air. Add a row at some speed.")
    rows = np.where(moving, np.arange(len(speeds)), np.argmin(np.where(moving, speeds, np.inf)))
    return np.asarray(forces[rows] / speeds[rows] ** 2)


def _grid_order(points: Array, names: list[str], error: Complain) -> Indices:
    """Any axis may be the one that changes fastest, but each must rise."""
    grid, varying = [merged(axis) for axis in points.T], np.diff(points, axis=0) != 0
    slowest = np.argsort(varying.sum(axis=0), kind="stable")
    ranks = np.column_stack([np.searchsorted(grid[k], points[:, k]) for k in slowest])
    shape = [len(grid[k]) for k in slowest]
    places = np.ravel_multi_index(tuple(ranks.T), shape)
    for row in np.flatnonzero(np.diff(places) <= 0)[:1] + 1:
        if places[row] == places[row - 1]:
            raise error(int(row), "it repeats the point of the row before. Delete one of them.")
        name = names[next(k for k in slowest if points[row, k] != points[row - 1, k])]
        raise error(int(row), f"{name} falls. Sort the rows so that it rises.")
    if len(points) < np.prod(shape, dtype=float):
        row = int(np.argmax(np.append(places, -1) != np.arange(len(places) + 1)))
        at = zip(slowest, np.unravel_index(row, shape), strict=True)
        missing = ", ".join(f"{names[k]} = {grid[k][rank]:g}" for k, rank in at)
        raise error(min(row, len(points) - 1), f"the grid lacks {missing}. Add a row for it.")
    return np.lexsort(points.T[::-1])


def _is_finite(cell: Any) -> bool:
    is_number = isinstance(cell, Real) and not isinstance(cell, bool)
    return is_number and bool(abs(cell) < 1e300)  # An integer may be too large for a float.


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", title.lower().replace("²", "2").replace("%", " percent"))


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(column.name for column in columns)
