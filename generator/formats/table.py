"""Reads a table of numbers as people and spreadsheets save it."""

import csv
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.common.textfile import read_text

MAX_ROWS = 500_000

_MOST_TITLE_LINES = 1000
_LONGEST_LINE = 100_000
_BLANK = ' \t\f\v\N{NO-BREAK SPACE},;|"'
_FEW_ROWS = 256
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)
# A spreadsheet's #N/A or #DIV/0! is a damaged cell, not a comment.
_COMMENT = re.compile(r'[ \t"]*#(?!N/A|NV\b|[A-ZÄÖÜ¡¿/0]+[!?]|#+[,;\t"])')


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """`header` holds the names in lower case, and is empty if the file has none.

    `texts` are the rows as written, and `lines` their line numbers.
    """

    path: Path
    header: list[str]
    header_line: int
    delimiter: str | None
    lines: list[int]
    texts: list[str]

    @cached_property
    def rows(self) -> list[Row]:
        return [self.row(index) for index in range(len(self.lines))]

    def row(self, index: int) -> Row:
        line = self.lines[index]
        return Row(line, _split(self.path, line, self.texts[index], self.delimiter))

    def numbers(self, columns: Sequence[int], names: Sequence[str]) -> Array:
        return self._numbers(range(len(self.texts)), list(zip(columns, names, strict=True)))

    def error(self, row: Row, complaint: str) -> InputError:
        return InputError(f"{self.path}, line {row.line}: {complaint}")

    def header_error(self, complaint: str) -> InputError:
        return self.error(Row(self.header_line or self.lines[0], self.header), complaint)

    @cached_property
    def _width(self) -> int:
        return len(self.header or self.row(0).cells)

    def _numbers(self, rows: range, named: list[tuple[int, str]]) -> Array:
        """NumPy reads plain rows quickly. Halving finds the others, to be read cell by cell."""
        texts, mark = self.texts[rows.start : rows.stop], self.delimiter
        marks = (text.count(mark) if mark else len(text.split()) - 1 for text in texts)
        if max(marks) < self._width:
            plain = texts if mark == "," else [text.replace(",", ".") for text in texts]
            columns = [column for column, _ in named]
            with suppress(ValueError):
                values = np.loadtxt(
                    plain, comments=None, delimiter=mark, usecols=columns, ndmin=2, quotechar='"'
                )
                if len(values) == len(texts) and np.isfinite(values).all():
                    return values
        if len(rows) > _FEW_ROWS:
            halves = rows[: len(rows) // 2], rows[len(rows) // 2 :]
            return np.concatenate([self._numbers(half, named) for half in halves])
        return np.array([[self._number(row, *c) for c in named] for row in map(self.row, rows)])

    def _number(self, row: Row, column: int, name: str) -> float:
        if len(row.cells) > self._width:
            raise self.error(
                row,
                f"{len(row.cells)} values, where {self._width} were expected. "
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
    # Blank rows count too, though generously.
    texts = read_text(path).split("\n", 3 * MAX_ROWS)
    lines = [n for n, text in enumerate(texts, 1) if text.lstrip(_BLANK)]
    if len(texts) > 3 * MAX_ROWS or len(lines) > MAX_ROWS + _MOST_TITLE_LINES:
        raise _too_many_rows(path)
    texts = [texts[n - 1] for n in lines]
    if max(map(len, texts), default=0) > _LONGEST_LINE:
        line = next(n for n, text in zip(lines, texts, strict=True) if len(text) > _LONGEST_LINE)
        raise InputError(
            f"{path}, line {line}: over {_LONGEST_LINE:,} characters. Give a CSV file."
        )
    plain = [i for i, text in enumerate(texts) if "#" not in text or not _COMMENT.match(text)]
    delimiter = _delimiter(texts[plain[len(plain) // 2]] if plain else "")

    header: list[str] = []
    header_line = 0
    for first, (line, text) in enumerate(zip(lines[:_MOST_TITLE_LINES], texts, strict=False)):
        comment, cells = _COMMENT.match(text), _split(path, line, text, delimiter)
        header_known = bool(set(header) & known)
        # A title may hold a number too, but no title follows the header.
        if not comment and _numbers_in(cells) >= (1 if header_known else 2):
            rows = [i for i in plain if i >= first]
            if len(rows) > MAX_ROWS:
                raise _too_many_rows(path)
            blank = f" {delimiter or ''}"
            texts = [texts[i].rstrip(blank) for i in rows]
            return Table(path, header, header_line, delimiter, [lines[i] for i in rows], texts)
        # A spreadsheet that changes the rows' delimiter leaves that of a comment as it was.
        if comment and len(cells) == 1:
            cells = _split(path, line, cells[0], _delimiter(cells[0]))
        names = [cell.lstrip("# ").lower() for cell in cells]
        like_header = set(names) & known or (len(cells) > 2 and not comment)
        if like_header and len(cells) > 1 and not header_known and not _numbers_in(cells):
            header, header_line = names, line
    raise InputError(f"{path}: no rows of numbers. Give a table with a row for each point.")


def _too_many_rows(path: Path) -> InputError:
    return InputError(f"{path}: more than {MAX_ROWS:,} rows. Thin them out.")


def _delimiter(text: str) -> str | None:
    """None stands for white space."""
    return next((mark for mark in ";\t|," if mark in text.strip()), None)


def _split(path: Path, line: int, text: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return text.lstrip("# ").split()
    try:
        row = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise InputError(f"{path}, line {line}: not a row of a CSV file. Mend it.") from None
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
