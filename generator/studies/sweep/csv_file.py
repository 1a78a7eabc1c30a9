"""A sweep's CSV file, to which one process at a time adds whole lines."""

import csv
import fcntl
import io
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from generator.common.errors import InputError, warn
from generator.common.output import check_writable, replacing
from generator.common.textfile import decode, opening
from generator.studies.sweep.rows import Layout, Row

_FORMULA = ("=", "+", "-", "@")
_DELIMITERS = ",;\t|"
_LOOKED_AT = 65_536
_MOST_TITLE_LINES = 20


class CsvFile:
    """Nothing in the file changes before `rows` has been read through and a row is added.

    `shown` is the file to name when another process has this one.
    """

    def __init__(self, path: Path, layout: Layout, shown: Path | None = None) -> None:
        check_writable(path, lambda _: True)
        self.path, self._layout = path, layout
        self._header = _lines([layout.header])
        self._created = not path.exists()
        self._file = _locked(path, shown or path)
        self._size = os.fstat(self._file.fileno()).st_size
        self._torn = 0  # The bytes of a last line that was cut short.
        self._mended = False

    def rows(self) -> Iterator[Row]:
        if not self._size:
            return
        seen = np.zeros(self._layout.design.count, bool)
        lines = self._numbered_lines()
        names, delimiter = self._read_header(lines)
        for number, line, unended in lines:
            place = f"{self.path}, line {number}"
            cells = _split(line, delimiter)
            if unended and self._is_torn(cells, names):
                self._torn = unended
            elif cells:
                if any(cell for name, cell in zip(names, cells, strict=False) if not name) or len(
                    cells
                ) > len(names):
                    raise InputError(f"{place}: a cell stands in no column. Delete it or the row.")
                texts = (cell[1:] if cell[:1] == "'" else cell for cell in cells)
                named = dict.fromkeys(names, "") | dict(zip(names, texts, strict=False))
                row = self._layout.row(place, named)
                if seen[row.case]:
                    raise InputError(f"{place}: case {row.case} has a row already. Delete one.")
                seen[row.case] = True
                yield row

    def add(self, rows: Sequence[Row]) -> None:
        if not _is_at(self._file, self.path) or self.path.stat().st_size != self._size:
            raise changed_meanwhile(self.path)
        if not self._mended:
            self._mend()
        self._write(self._header * (not self._size) + _lines(map(self._layout.cells, rows)))

    def settle(self) -> None:
        """Rows are in the file as soon as they are added."""

    def clear(self) -> None:
        self._size = self._file.truncate(0)
        self._created = True

    def close(self) -> None:
        with self._file:
            if self._created and _is_at(self._file, self.path) and not self.path.stat().st_size:
                self.path.resolve().unlink()
            else:
                os.fsync(self._file.fileno())

    def _write(self, data: bytes) -> None:
        try:
            while data:
                written = self._file.write(data)
                self._size, data = self._size + written, data[written:]
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be written ({error.strerror}). Make room, and run the sweep "
                "again for the missing cases."
            ) from None

    def _starts_with(self, header: bytes) -> bool:
        return os.pread(self._file.fileno(), len(header), 0).rstrip(b"\0\n") == header[:-1]

    def _is_plain(self) -> bool:
        """As a sweep wrote it, in any format."""
        return any(map(self._starts_with, (self._header, _lines([self._layout.first_header]))))

    def _numbered_lines(self) -> Iterator[tuple[int, str, int]]:
        """With each, its length if no line end follows it, and otherwise 0."""
        with self.path.open("rb") as file:
            if self._is_plain():
                for number, data in enumerate(file, 1):
                    # A power cut can leave zeros in place of the last bytes.
                    kept = data.rstrip(b"\0")
                    self._torn = len(data) - len(kept)
                    yield number, decode(self.path, kept), 0 if kept.endswith(b"\n") else len(data)
                return
            # Only a sweep's own file is worth reading whole.
            start = opening(file.read(_LOOKED_AT))
            file.seek(0)
            text = decode(self.path, file.read()) if "lap_time_s" in start.lower() else start
        for number, line in enumerate(io.StringIO(text), 1):
            yield number, line, 0 if line.endswith("\n") else len(line)

    def _read_header(self, lines: Iterator[tuple[int, str, int]]) -> tuple[list[str], str]:
        above = None
        for number, line, _ in lines:
            delimiter = max(_DELIMITERS, key=line.count)
            names = [name.lower() for name in _split(line, delimiter)]
            if "lap_time_s" in names:
                self._layout.check_header(self.path, list(filter(None, names)))
                if above:
                    raise InputError(
                        f"{self.path}, line {above}: stands above the header. Delete it."
                    )
                return names, delimiter
            if names and not line.startswith("sep="):
                above = above or number
            if number > _MOST_TITLE_LINES:
                break
        self._layout.check_header(self.path, [])
        raise AssertionError("no names are no header")

    def _is_torn(self, cells: list[str], names: list[str]) -> bool:
        tags = self._layout.tags
        if names[-1] != "study" or len(cells) > len(names):
            return False
        if len(cells) == len(names):
            return cells[-1] not in tags and any(tag.startswith(cells[-1]) for tag in tags)
        # Not a note that someone typed under the last row.
        first = self._layout.design.axes[0]
        if first.numeric or not cells:
            return not "".join(cells[:1]).strip("0123456789.e+-")
        return any(_cell(label).startswith(cells[0]) for label in first.labels)

    def _mend(self) -> None:
        """Makes the file one that lines can be added to, in the present format."""
        if self._size and not self._starts_with(self._header):
            plain = self._is_plain()
            self._rewrite()
            if not plain:
                warn(
                    f"{self.path}: another program saved it. It is plain CSV again, with the same "
                    "rows."
                )
        elif self._size:
            self._size = self._file.truncate(self._size - self._torn)
            if os.pread(self._file.fileno(), 1, self._size - 1) != b"\n":
                self._write(b"\n")
        self._mended = True

    def _rewrite(self) -> None:
        with replacing(self.path, lambda _: True) as draft:
            with draft.open("wb") as file:
                lines = (_lines([self._layout.cells(row)]) for row in self.rows())
                file.writelines(chain([self._header], lines))
            shutil.copymode(self.path, draft)
            # Locked before it takes the name, so that no other sweep gets in between.
            old, self._file = self._file, _locked(draft, self.path)
            os.fsync(self._file.fileno())
        old.close()
        self._size = self.path.stat().st_size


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
            raise InputError(
                f"{path}: cannot be written ({error.strerror}). Choose another place."
            ) from None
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
        cells = next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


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
