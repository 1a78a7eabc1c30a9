"""Reads a table of numbers as people and spreadsheets save it."""

import csv
import math
import re
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.common.textfile import NUMBER, error_at, read_text

MAX_ROWS = 500_000

_MOST_TITLE_LINES = 1000
_LONGEST_LINE = 100_000
_BLANK = ' \t\f\v\N{NO-BREAK SPACE},;|"'
_NAMES_IN_HEADER = 2  # A title may have one by chance, as in "Layout,North".
_FEW_ROWS = 256
_ALL = range(MAX_ROWS)
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)
_NO_VALUE = re.compile(r"\s*+(-?0*+[.,]?0*+|nan|null)\s*", re.IGNORECASE)
# A spreadsheet's #N/A or #DIV/0! is a damaged cell, not a comment.
_COMMENT = re.compile(r'[ \t"]*#(?!N/A|NV\b|[A-ZÄÖÜ¡¿/0]+[!?]|#+[,;\t"])')


@dataclass(frozen=True)
class Table:
    """`header` holds the names in lower case, and is empty if the file has none.

    `texts` are the rows as written, and `lines` their line numbers. `units` are the cells of any
    further row of words just above them.
    """

    path: Path
    header: list[str]
    header_line: int
    delimiter: str | None
    lines: list[int]
    texts: list[str]
    units: list[str]

    @cached_property
    def width(self) -> int:
        return len(self.header or self._cells(0))

    def error(self, row: int, complaint: str) -> InputError:
        return error_at(self.path, self.lines[row], complaint)

    def words(self, column: int, rows: range = _ALL) -> list[str]:
        """A column's cells as they are written."""
        return ["".join(self._cells(row)[column : column + 1]) for row in rows[: len(self.texts)]]

    def header_error(self, complaint: str) -> InputError:
        return error_at(self.path, self.header_line or self.lines[0], complaint)

    def numbers(self, columns: Sequence[int], names: Sequence[str], rows: range = _ALL) -> Array:
        """NumPy reads plain rows quickly. Halving finds the others, to be read cell by cell."""
        rows = rows[: len(self.texts)]
        texts, mark = self.texts[rows.start : rows.stop], self.delimiter
        marks = (text.count(mark) if mark else len(text.split()) - 1 for text in texts)
        if max(marks) < self.width:
            plain = texts if mark == "," else [text.replace(",", ".") for text in texts]
            with suppress(ValueError):
                values = np.loadtxt(
                    plain, comments=None, delimiter=mark, usecols=columns, ndmin=2, quotechar='"'
                )
                if len(values) == len(texts) and np.isfinite(values).all():
                    return values
        if len(rows) > _FEW_ROWS:
            halves = rows[: len(rows) // 2], rows[len(rows) // 2 :]
            return np.concatenate([self.numbers(columns, names, half) for half in halves])
        return np.array([list(self._row(row, columns, names)) for row in rows])

    def without_blanks(self, columns: Sequence[int]) -> Self:
        """Without the rows in which all these columns are empty, NaN or 0, if any are left."""

        def has_value(row: int) -> bool:
            text = self.texts[row]
            cells = self._cells(row) if '"' in text else text.split(self.delimiter)
            return not all(_NO_VALUE.fullmatch(cells[at]) for at in columns if at < len(cells))

        rows = list(filter(has_value, range(len(self.texts)))) or [0]
        return replace(
            self, lines=[self.lines[i] for i in rows], texts=[self.texts[i] for i in rows]
        )

    def _cells(self, row: int) -> list[str]:
        return _split(self.path, self.lines[row], self.texts[row], self.delimiter)

    def _row(self, row: int, columns: Sequence[int], names: Sequence[str]) -> Iterator[float]:
        if len(cells := self._cells(row)) > self.width:
            found = f"{len(cells)} values, where {self.width} were expected"
            raise self.error(row, f"{found}. Mend the row, or use decimal points.")
        for column, name in zip(columns, names, strict=True):
            cell = cells[column] if column < len(cells) else ""
            if (value := _parse(cell)) is None or not math.isfinite(value):
                found = f"{name} is {repr(cell[:40]) if cell else 'empty'}"
                raise self.error(row, f"{found}. Give a finite number, or delete the row.")
            yield value


def read_table(path: Path, known: Container[str]) -> Table:
    """Skips blank rows, comments, and whatever stands above the header.

    A comment counts as the header if it holds one of the `known` names.
    """
    # Blank rows count too, though generously.
    texts = read_text(path).split("\n", 3 * MAX_ROWS)
    lines = [n for n, text in enumerate(texts, 1) if text.lstrip(_BLANK)]
    too_many = InputError(f"{path}: more than {MAX_ROWS:,} rows. Thin them out.")
    if len(texts) > 3 * MAX_ROWS or len(lines) > MAX_ROWS + _MOST_TITLE_LINES:
        raise too_many
    texts = [texts[n - 1] for n in lines]
    if max(map(len, texts), default=0) > _LONGEST_LINE:
        line = next(n for n, text in zip(lines, texts, strict=True) if len(text) > _LONGEST_LINE)
        raise error_at(path, line, f"over {_LONGEST_LINE:,} characters. Give a CSV file.")
    plain = [i for i, text in enumerate(texts) if "#" not in text or not _COMMENT.match(text)]
    # A row that is cut short to one cell shows none.
    halfway = plain[len(plain) // 2 :][:2] + plain[: len(plain) // 2][-1:]
    shown = (texts[i] for i in halfway if _delimiter(texts[i]) or len(texts[i].split()) > 1)
    delimiter = _delimiter(next(shown, ""))

    header, header_line, first = _header(path, lines, texts, delimiter, known)
    rows = [i for i in plain if i >= first]
    if len(rows) > MAX_ROWS:
        raise too_many
    above = [i for i in plain[:first] if i < first and lines[i] > header_line][-1:]
    units = [cell for i in above for cell in _split(path, lines[i], texts[i], delimiter)]
    texts = [texts[i].rstrip(f" {delimiter or ''}") for i in rows]
    return Table(path, header, header_line, delimiter, [lines[i] for i in rows], texts, units)


def _header(
    path: Path, lines: list[int], texts: list[str], delimiter: str | None, known: Container[str]
) -> tuple[list[str], int, int]:
    """Its names and its line, and the rank among `texts` of the first row."""
    header: list[str] = []
    header_line, most_known = 0, 0
    # A logger's titles list numbers after a label. They are rows only if no known header follows.
    labelled: tuple[list[str], int, int] | None = None
    for rank, (line, text) in enumerate(zip(lines[:_MOST_TITLE_LINES], texts, strict=False)):
        comment, cells = _COMMENT.match(text), _split(path, line, text, delimiter)
        header_known = most_known >= _NAMES_IN_HEADER
        # A title may hold a number too, but no title follows the header.
        if not comment and _numbers_in(cells) >= (1 if header_known else 2):
            if header_known:
                return header, header_line, rank
            labelled = labelled or (header, header_line, rank)
            if _numbers_in(cells[:1]):
                break
            continue
        # A spreadsheet that changes the rows' delimiter leaves that of a comment as it was.
        if comment and len(cells) == 1:
            cells = _split(path, line, cells[0], _delimiter(cells[0]))
        if len(cells) > 1 and not header_known and not _numbers_in(cells):
            names = [cell.lstrip("# ").lower() for cell in cells]
            count = sum(name in known for name in names)
            if count > most_known or (not most_known and len(cells) > 2 and not comment):
                header, header_line, most_known = names, line, count
    if labelled is None:
        raise InputError(f"{path}: no rows of numbers. Give a table with a row for each point.")
    return labelled


def _delimiter(text: str) -> str | None:
    """None stands for white space."""
    return next((mark for mark in ";\t|," if mark in text.strip()), None)


def _split(path: Path, line: int, text: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return text.lstrip("# ").split()
    try:
        return split_cells(text, delimiter)
    except csv.Error:
        raise error_at(path, line, "not a row of a CSV file. Mend it.") from None


def split_cells(text: str, delimiter: str) -> list[str]:
    """Without the empty ones at the end. Raises csv.Error."""
    row = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numbers_in(cells: list[str]) -> int:
    return sum(_parse(cell) is not None for cell in cells)


def plain_number(cell: str) -> str:
    """As Python writes one. A comma that is still in a cell is a decimal comma."""
    return cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")


def _parse(cell: str) -> float | None:
    text = plain_number(cell)
    return float(text) if NUMBER.fullmatch(text) or _NOT_FINITE.fullmatch(text) else None
