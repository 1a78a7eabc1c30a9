"""Reads the keys whose values are tables: a list of rows, or the path of a CSV file."""

import re
from collections.abc import Iterable
from contextlib import suppress

from generator.common.errors import InputError, warn
from generator.common.lookup import LookupTable
from generator.common.textfile import line_at, read_text
from generator.formats.lookup_table import read_lookup_csv
from generator.scenarios.document import Document
from generator.vehicles.tables import TableKey

_BRACKET = re.compile(r"""#.*|"[^"\n]*"|'[^'\n]*'|[][]""")


def read_tables(document: Document, keys: Iterable[TableKey]) -> dict[str, LookupTable]:
    """Those that are given, or have a default."""
    tables = {
        each.key: _read(document, each) if each.key in document else each.default for each in keys
    }
    return {key: table for key, table in tables.items() if table}


def _read(document: Document, declared: TableKey) -> LookupTable:
    key, axes = declared.key, len(declared.axes)
    if isinstance(value := document.given()[key], LookupTable):
        return value  # A car file's reader has made it.

    def error(row: int, complaint: str) -> InputError:
        return InputError(f"{_place(document, declared, row)}: {key}, row {row + 1}: {complaint}")

    if document.is_list(key):
        return declared.table(value, error)
    if not document.is_path(key):
        names = ", ".join(column.name for column in declared.columns)
        document.reject(key, f"is {value!r:.60}. Give rows of [{names}], or a CSV file of them.")
    return declared.of_checked(read_lookup_csv(document.path(key), declared.columns, axes, warn))


def _place(document: Document, declared: TableKey, row: int) -> str:
    """With the row's own line, if it stands in a file."""
    origin, file = document.origin_of(declared.key), document.file_of(declared.key)
    with suppress(InputError):
        text = read_text(file) if file else ""
        start = re.search(rf"""(?im)^[^#\n]*\b{declared.name}["' \t]*=[ \t]*(?=\[)""", text)
        depth = 0
        for mark in _BRACKET.finditer(text, start.end()) if start else ():
            depth += {"[": 1, "]": -1}.get(mark[0], 0)
            if depth == 0:
                break
            if mark[0] == "[" and depth == 2 and (row := row - 1) < 0:
                return f"{origin.partition(', line ')[0]}, line {line_at(text, mark.start())}"
    return origin
