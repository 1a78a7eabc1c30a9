"""The rows of a sweep's file, whatever its kind."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from generator.common.errors import InputError
from generator.formats.table import plain_number
from generator.studies.sweep.design import Design

FORMATS = (1, 2)  # The second added the column HOLDS.
FORMAT = FORMATS[-1]
HOLDS = "check.holds"
OTHER_NAME = "Give --out another name, or remove the file"

# A spreadsheet saves these words in its own language.
_TRUE = ("true", "1", "1.0", "wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar", "sant")
_FALSE = ("false", "0", "0.0", "falsch", "faux", "falso", "onwaar", "falskt")
_TAG = re.compile(r"racegen(\d{1,9})-[0-9a-f]+")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)


class Row(NamedTuple):
    """What became of a case. `warm_from` is the case that it started from.

    `holds` is None for a failed case, and for one from a file of format 1.
    """

    status: str
    lap_time_s: float | None
    reason: str
    warning: str
    iterations: int
    time_s: float
    warm_from: int | None
    case: int
    holds: bool | None = None

    @classmethod
    def unsolved(cls, case: int, status: str, reason: str) -> "Row":
        return cls(status, None, reason, "", 0, 0.0, None, case)


_KINDS = (object, float, object, object, int, float, int, int, bool)  # Text is of any length.
OWN_COLUMNS = dict(zip((*Row._fields[:-1], HOLDS), _KINDS, strict=True))


class Layout:
    """A study's columns. Its tag comes last, where it also shows that a row is whole."""

    def __init__(self, design: Design, identities: Mapping[int, str]) -> None:
        self.design = design
        self.tags = [f"racegen{version}-{identities[version]}" for version in FORMATS]
        self.tag = self.tags[-1]
        self.header = [*design.keys, *OWN_COLUMNS, "study"]
        self.older_header = [name for name in self.header if name != HOLDS]

    def cells(self, row: Row) -> list[Any]:
        return [*self.design.labels(row.case).values(), *row, self.tag]

    def columns(self, rows: Iterable[Row]) -> dict[str, Any]:
        """All of a finished study, in the order of its cases. NaN stands for no number."""
        count, kinds = self.design.count, OWN_COLUMNS | {"warm_from": float}
        columns: dict[str, Any] = {name: np.zeros(count, kind) for name, kind in kinds.items()}
        for row in rows:
            for column, value in zip(columns.values(), row, strict=True):
                column[row.case] = value
        return self.design.labels(np.arange(count)) | columns

    def check_header(self, place: object, names: Sequence[str]) -> None:
        """Columns may have been moved, but neither added nor removed."""
        found, ours = [name.lower() for name in names], [name.lower() for name in self.header]
        if sorted(found) in (sorted(ours), sorted(name.lower() for name in self.older_header)):
            return
        if not {"status", "case", "study"} <= set(found):
            raise InputError(f"{place}: exists, and is not a sweep's, so it stays. {OTHER_NAME}.")
        theirs = ", ".join(f"{name!r:.40}" for name in found if name not in ours)
        lacking = ", ".join(name for name in ours if name not in found)
        parts = [f"has {theirs}"] * bool(theirs) + [f"lacks {lacking}"] * bool(lacking)
        raise InputError(
            f"{place}: holds a different study, or its columns were changed: it "
            f"{' and '.join(parts) or 'repeats one'}. {OTHER_NAME}."
        )

    def rows(self, records: Iterable[tuple[str, Mapping[str, str]]]) -> Iterator[Row]:
        """From each row's place in its file, and its cells by their column's name in lower case."""
        seen = np.zeros(self.design.count, bool)
        for place, cells in records:
            self._check_tag(place, cells["study"].lower())
            try:
                row = self._row(cells)
            except ValueError as error:
                raise InputError(
                    f"{place}: {error}. Delete the row to have it solved again."
                ) from None
            if seen[row.case]:
                raise InputError(f"{place}: case {row.case} has a row already. Delete one.")
            seen[row.case] = True
            yield row

    def _row(self, cells: Mapping[str, str]) -> Row:
        case = _whole(cells, "case")
        if not 0 <= case < self.design.count:
            raise ValueError(f"the study has no case {case}")
        self._check_values(cells, case)
        status = cells["status"].lower()
        solved = status == "solved"
        if not status.isidentifier() or (cells["lap_time_s"] and not solved):
            raise ValueError(f"the status {status!r:.40} does not fit the lap time")
        return Row(
            status,
            _number(cells, "lap_time_s") if solved else None,
            cells["reason"],
            cells["warning"],
            _whole(cells, "iterations"),
            _number(cells, "time_s"),
            _whole(cells, "warm_from") if cells["warm_from"] else None,
            case,
            _flag(cells, HOLDS) if solved and cells.get(HOLDS) else None,
        )

    def _check_tag(self, place: str, tag: str) -> None:
        if tag in self.tags:
            return
        match = _TAG.fullmatch(tag)
        if not match or len(tag) < len(self.tag):
            raise InputError(f"{place}: not a whole row of a sweep. Delete the row.")
        if int(match[1]) > FORMAT:
            raise InputError(f"{place}: a newer racegen wrote this sweep. Upgrade racegen.")
        raise InputError(
            f"{place}: is of a different study: its scenario, car, options or values are not "
            f"these. {OTHER_NAME}."
        )

    def _check_values(self, cells: Mapping[str, str], case: int) -> None:
        for key, value in self.design.labels(case).items():
            name = key.lower()
            if not isinstance(value, float) or math.isclose(_number(cells, name), value):
                continue
            # A spreadsheet saves only the digits that it shows.
            shown = Decimal(plain_number(cells[name]))
            if 2 * abs(shown - Decimal(value)).scaleb(-int(shown.as_tuple().exponent)) > 1.001:
                raise ValueError(f"{key} is {cells[name]:.40}, but case {case} has {value:g}")


def _number(cells: Mapping[str, str], name: str) -> float:
    text = plain_number(cells[name])
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError(f"{name} is {cells[name]!r:.40}, which is no number")
    return float(text)


def _flag(cells: Mapping[str, str], name: str) -> bool:
    word = cells[name].lower()
    if word not in _TRUE + _FALSE:
        raise ValueError(f"{name} is {cells[name]!r:.40}, which is neither true nor false")
    return word in _TRUE


def _whole(cells: Mapping[str, str], name: str) -> int:
    number = _number(cells, name)
    if not number.is_integer() or abs(number) > 2**53:
        raise ValueError(f"{name} is {cells[name]:.40}, which is no whole number")
    return int(number)
