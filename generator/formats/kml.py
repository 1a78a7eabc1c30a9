"""Reads the lines of a KML or KMZ file."""

import io
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

import numpy as np

from generator.common.errors import InputError
from generator.common.textfile import MAX_BYTES, ZIP_MARK, decode
from generator.formats.table import MAX_ROWS
from generator.formats.trace import Trace

MAX_DEPTH = 100
MAX_ELEMENTS = 2_000_000
MAX_LINES = 1000

_LINES = ("LineString", "LinearRing", "Track")
_COMMA = re.compile(r" ?, ?")


@dataclass
class _Line:
    """The text of a line's coordinates, by the line of the file on which it stands."""

    name: str
    texts: dict[int, list[str]] = field(default_factory=dict)


def read_kml(path: Path, data: bytes) -> list[tuple[str, Trace]]:
    """Each line of the file, with its placemark's name."""
    text = decode(path, _unpacked(path, data) if data.startswith(ZIP_MARK) else data)
    lines = [line for line in _Parser(path).parse(text) if line.texts]
    if not lines:
        raise InputError(f"{path}: no line with coordinates. Draw the edge as a path (LineString).")
    return [(line.name, _trace(path, line)) for line in lines]


def _unpacked(path: Path, data: bytes) -> bytes:
    # Imported here, as they are slow to load.
    import zipfile
    import zlib

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files = [f for f in archive.infolist() if f.filename.lower().endswith(".kml")]
            if not files:
                raise InputError(
                    f"{path}: a zip archive with no KML file. Save a spreadsheet as CSV."
                )
            main = min(files, key=lambda file: file.filename.count("/"))
            # Other methods unpack whole blocks, however large, and no KMZ file uses them.
            if main.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unusual compression")
            if main.file_size > MAX_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than {MAX_BYTES // 10**6} MB. Save the edge alone."
                )
            with archive.open(main) as file:
                return file.read(MAX_BYTES)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: cannot be unpacked ({error}). Save it again, as KML.") from None


class _Parser:
    """Expat is used directly, as it tells line numbers and lets entities be refused unexpanded."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._open: list[str] = []
        self._elements = self._skipped = 0
        self._name: list[str] = []
        self._lines: list[_Line] = []
        self._expat = expat.ParserCreate()
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = lambda _: self._open.pop()
        self._expat.CharacterDataHandler = self._text
        self._expat.StartDoctypeDeclHandler = self._doctype

    def parse(self, text: str) -> list[_Line]:
        # XML allows nothing before its declaration, but editors leave blank lines there.
        body = text.lstrip()
        self._skipped = text.count("\n", 0, len(text) - len(body))
        try:
            self._expat.Parse(body, True)
        except expat.ExpatError as error:
            self._refuse(f"not valid XML ({expat.ErrorString(error.code)}). Save the file again.")
        return self._lines

    @property
    def _line(self) -> int:
        return self._skipped + self._expat.CurrentLineNumber

    def _start(self, tag: str, _: object) -> None:
        name = tag.rpartition(":")[2]
        self._open.append(name)
        self._elements += 1
        if name == "Placemark":
            self._name = []
        elif name in _LINES:
            self._lines.append(_Line("".join(self._name).strip()))
        elif name in ("coord", "coordinates"):
            self._text(" ")
        for count, most, what in [
            (len(self._open), MAX_DEPTH, "levels of nesting"),
            (self._elements, MAX_ELEMENTS, "elements"),
            (len(self._lines), MAX_LINES, "paths"),
        ]:
            if count > most:
                self._refuse(f"more than {most:,} {what}. Save the edge alone.")

    def _text(self, text: str) -> None:
        parent, name = ["", *self._open[-2:]][-2:]
        if (parent, name) == ("Placemark", "name"):
            self._name.append(text)
        elif parent in _LINES and name in ("coord", "coordinates") and text != "\n":
            # A GPS track's coord has spaces where a path has commas.
            part = ",".join(text.split()) or " " if name == "coord" else text
            self._lines[-1].texts.setdefault(self._line, []).append(part)

    def _doctype(self, _name: object, _system: object, _public: object, has_subset: int) -> None:
        if has_subset:
            self._refuse("it declares XML entities, which are not expanded. Remove the DOCTYPE.")

    def _refuse(self, complaint: str) -> NoReturn:
        raise InputError(f"{self._path}, line {self._line}: {complaint}")


def _trace(path: Path, line: _Line) -> Trace:
    points: list[list[str]] = []
    numbers: list[int] = []
    for number, parts in line.texts.items():
        text = "".join(parts)
        if len(points) + text.count(",") / 3 > MAX_ROWS:
            raise InputError(f"{path}: more than {MAX_ROWS:,} points. Thin them out.")
        for word in _COMMA.sub(",", " ".join(text.split())).split():
            cells = word.strip(",").split(",")
            # Some programs put commas between the points too.
            size = 3 if len(cells) % 3 == 0 or len(cells) > 6 else len(cells)
            points += [cells[i : i + size] for i in range(0, len(cells), size)]
        numbers += [number] * (len(points) - len(numbers))
    if not points:
        raise InputError(f"{path}, line {min(line.texts)}: a path has no points. Draw the edge.")

    values = np.array([_numbers(cells) for cells in points])
    plan = values[:, :2].copy().view(complex).ravel()
    trace = Trace(path, np.array(numbers), np.arange(len(points)), plan, values[:, 2], True)
    for index in np.flatnonzero(~(np.abs(values) < 1e5).all(axis=1))[:1]:
        raise trace.error(
            index,
            f"{','.join(points[index])!r:.60} is no longitude,latitude,altitude. "
            "Mend the point, or delete it.",
        )
    return trace


def _numbers(cells: list[str]) -> list[float]:
    try:
        values = [float(cell) for cell in cells]
    except ValueError:
        values = []
    return [*values, 0.0][:3] if len(values) in (2, 3) else [np.nan] * 3
