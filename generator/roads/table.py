"""Reads a table of numbers as people and spreadsheets save it."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from generator.arrays import Array
from generator.errors import InputError
from generator.textfile import read_text

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)
# A spreadsheet's #N/A or #DIV/0! is a damaged cell, not a comment.
_COMMENT = re.compile(r'[ \t"]*#(?!N/A|NV\b|[A-ZÄÖÜ¡¿/0]+[!?]|#+[,;\t"])')


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """`header` holds the names in lower case, and is empty if the file has none."""

    path: Path
    header: list[str]
    rows: list[Row]

    def numbers(self, columns: Sequence[int], names: Sequence[str]) -> Array:
        named = list(zip(columns, names, strict=True))
        return np.array([[self._number(row, *column) for column in named] for row in self.rows])

    def error(self, row: Row, complaint: str) -> InputError:
        return InputError(f"{self.path}, line {row.line}: {complaint}")

    def _number(self, row: Row, column: int, name: str) -> float:
        width = len(self.header or self.rows[0].cells)
        if len(row.cells) > width:
            raise self.error(
                row,
                f"{len(row.cells)} values, where {width} were expected. "
                "Mend the row, or use decimal points.",
            )
        cell = row.cells[column] if column < len(row.cells) else ""
        value = _parse(cell)
        if value is None or not math.isfinite(value):
            found = repr(cell[:40]) if cell else "empty"
            raise self.error(row, f"{name} is {found}. Give a finite number, or delete the row.")
        return value


def read_table(path: Path, known: set[str]) -> Table:
    """Skips blank rows, comments, and whatever stands above the header.

    A comment counts as the header if it holds one of the `known` names.
    """
    lines = [(n, text) for n, text in enumerate(read_text(path).split("\n"), 1) if text.strip()]
    delimiter = _delimiter([text for _, text in lines if not _COMMENT.match(text)])
    header: list[str] = []
    rows: list[Row] = []
    for line, text in lines:
        comment = _COMMENT.match(text)
        try:
            cells = _split(text, delimiter)
        except csv.Error:
            raise InputError(f"{path}, line {line}: not a row of a CSV file. Mend it.") from None
        header_known = bool(set(header) & known)
        # A title may hold a number too, but no title follows the header.
        if cells and not comment and (rows or _numbers_in(cells) >= (1 if header_known else 2)):
            rows.append(Row(line, cells))
        elif not rows and not header_known and len(cells) > 2 and not _numbers_in(cells):
            names = [cell.lstrip("# ").lower() for cell in cells]
            if not comment or set(names) & known:
                header = names
    if not rows:
        raise InputError(f"{path}: no rows of numbers. Give a scenario file or a track file.")
    return Table(path, header, rows)


def _delimiter(lines: list[str]) -> str | None:
    """Told from the middle of the file, away from titles. None stands for white space."""
    middle = lines[len(lines) // 2] if lines else ""
    return next((mark for mark in ";\t|," if mark in middle.strip()), None)


def _split(text: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return text.lstrip("# ").split()
    row = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numbers_in(cells: list[str]) -> int:
    return sum(_parse(cell) is not None for cell in cells)


def _parse(cell: str) -> float | None:
    # A comma that is still in a cell is a decimal comma.
    text = cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    return float(text) if _NUMBER.fullmatch(text) or _NOT_FINITE.fullmatch(text) else None
