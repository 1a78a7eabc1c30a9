"""A sweep's CSV file, to which one process at a time adds whole lines."""

import csv
import fcntl
import io
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

from generator.common.errors import InputError, warn
from generator.common.output import check_writable, replacing, unwritable
from generator.common.textfile import decode, opening
from generator.formats.table import split_cells
from generator.studies.sweep.rows import Layout, Row

_FORMULA = ("=", "+", "-", "@")
_DELIMITERS = ",;\t|"
_LOOKED_AT = 65_536
_MOST_TITLE_LINES = 20


class CsvFile:
    """Nothing in the file changes before a row is added.

    `shown` is the file to name when another process has this one.
    """

    def __init__(self, path: Path, layout: Layout, shown: Path | None = None) -> None:
        check_writable(path, lambda _: True)
        self.path, self._layout = path, layout
        self._header = _lines([layout.header])
        self._created = not path.exists()
        self._file = _locked(path, shown or path)
        self.size = os.fstat(self._file.fileno()).st_size

    def rows(self) -> Iterator[Row]:
        return self._layout.rows(self._records() if self.size else ())

    def add(self, rows: Sequence[Row]) -> None:
        if not _is_at(self._file, self.path) or self.path.stat().st_size != self.size:
            raise changed_meanwhile(self.path)
        if self.size and not (self._holds(self._header, 0) and self._holds(b"\n", self.size - 1)):
            self._rewrite()
        data = self._header * (not self.size) + _lines(map(self._layout.cells, rows))
        try:
            while data:
                written = self._file.write(data)
                self.size, data = self.size + written, data[written:]
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be written ({error.strerror}). Make room, and run the sweep "
                "again for the missing cases."
            ) from None

    def clear(self) -> None:
        self.size = self._file.truncate(0)
        self._created = True

    def close(self) -> None:
        with self._file:
            if self._created and _is_at(self._file, self.path) and not self.path.stat().st_size:
                self.path.resolve().unlink()
            else:
                os.fsync(self._file.fileno())

    def _holds(self, data: bytes, offset: int) -> bool:
        return os.pread(self._file.fileno(), len(data), offset) == data

    def _is_plain(self) -> bool:
        """As a sweep wrote it, in any format."""
        first = os.pread(self._file.fileno(), len(self._header), 0).partition(b"\n")[0]
        return first.rstrip(b"\0") + b"\n" in (self._header, _lines([self._layout.older_header]))

    def _text_lines(self) -> Iterator[str]:
        with self.path.open("rb") as file:
            if self._is_plain():
                # A power cut can leave zeros in place of the last bytes.
                yield from (decode(self.path, data.rstrip(b"\0")) for data in file)
            else:
                # Only a sweep's own file is worth reading whole.
                start = file.read(_LOOKED_AT)
                is_sweep = "lap_time_s" in opening(start).lower()
                yield from io.StringIO(decode(self.path, start + file.read()) if is_sweep else "")

    def _records(self) -> Iterator[tuple[str, dict[str, str]]]:
        lines = enumerate(self._text_lines(), 1)
        names, delimiter = self._read_header(lines)
        for number, line in lines:
            place, cells = f"{self.path}, line {number}", _split(line, delimiter)
            if not cells or (not line.endswith("\n") and self._is_torn(cells, names)):
                continue
            pairs = list(zip_longest(names, cells, fillvalue=""))
            if any(cell and not name for name, cell in pairs):
                raise InputError(f"{place}: a cell stands in no column. Delete it or the row.")
            yield place, {name: cell.removeprefix("'") for name, cell in pairs}

    def _read_header(self, lines: Iterator[tuple[int, str]]) -> tuple[list[str], str]:
        above = None
        for number, line in islice(lines, _MOST_TITLE_LINES + 1):
            delimiter = max(_DELIMITERS, key=line.count)
            names = [name.lower() for name in _split(line, delimiter)]
            if "lap_time_s" in names:
                break
            if names and not line.startswith("sep="):
                above = above or number
        else:
            names = []
        self._layout.check_header(self.path, list(filter(None, names)))
        if above:
            raise InputError(f"{self.path}, line {above}: stands above the header. Delete it.")
        return names, delimiter

    def _is_torn(self, cells: list[str], names: list[str]) -> bool:
        tags = self._layout.tags
        if names[-1] != "study" or len(cells) > len(names):
            return False
        if len(cells) == len(names):
            return cells[-1] not in tags and any(tag.startswith(cells[-1]) for tag in tags)
        # Not a note that someone typed under the last row.
        first = self._layout.design.axes[0]
        if first.numeric:
            return not cells[0].strip("0123456789.e+-")
        return any(_cell(label).startswith(cells[0]) for label in first.labels)

    def _rewrite(self) -> None:
        """Makes it plain CSV of the present format, without a torn line."""
        was_plain = self._is_plain()
        with replacing(self.path, lambda _: True) as draft:
            with draft.open("wb") as file:
                file.write(self._header)
                file.writelines(_lines([self._layout.cells(row)]) for row in self.rows())
            shutil.copymode(self.path, draft)
            # Locked before it takes the name, so that no other sweep gets in between.
            old, self._file = self._file, _locked(draft, self.path)
            os.fsync(self._file.fileno())
        old.close()
        self.size = self.path.stat().st_size
        if not was_plain:
            warn(
                f"{self.path}: another program saved it. It is plain CSV again, with the same rows."
            )


def changed_meanwhile(path: Path) -> InputError:
    return InputError(
        f"{path}: another program changed or moved it during the sweep. Run the sweep again for "
        "the missing cases."
    )


def _locked(path: Path, shown: Path) -> io.FileIO:
    """The lock ends with the process, however that ends."""
    while True:
        try:
            file = io.FileIO(path, "a+")
        except OSError as error:
            raise unwritable(path, error) from None
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            raise InputError(
                f"{shown}: another sweep is writing it. Wait for that one, or give --out another "
                "name."
            ) from None
        except OSError:
            warn(f"{shown}: its file system has no locks. Run only one sweep on it at a time.")
        if _is_at(file, path):
            return file
        file.close()


def _is_at(file: io.FileIO, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return split_cells(line.rstrip("\n"), delimiter)
    except csv.Error:
        return [line]


def _lines(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def _cell(value: Any) -> str:
    if isinstance(value, str):
        # A spreadsheet takes what follows an apostrophe as text.
        return f"'{value}" if value.lstrip().startswith((*_FORMULA, "'")) else value
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value).lower()
