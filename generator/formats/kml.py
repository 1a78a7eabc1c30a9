"""KML and KMZ, whose paths are edges."""

import io
import re
from contextlib import suppress
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

import numpy as np

from generator.common.errors import InputError
from generator.common.textfile import MAX_BYTES, decode, error_at, read_bytes
from generator.formats.table import MAX_ROWS
from generator.formats.waypoints import TrackData, Waypoints

MAX_DEPTH = 100
MAX_ELEMENTS = 2_000_000
MAX_PATHS = 1000

_PATHS = ("LineString", "LinearRing", "Track")
_COMMA = re.compile(r" ?, ?")
_Texts = dict[int, list[str]]  # A path's coordinates, by the line of the file on which they stand.


def read_track(path: Path) -> TrackData:
    """Each path of the file, with its placemark's name."""
    data = read_bytes(path)
    text = decode(path, _unpacked(path, data) if data.startswith(b"PK") else data)
    paths = [_waypoints(path, name, texts) for name, texts in _Parser(path).parse(text) if texts]
    if not paths:
        raise InputError(f"{path}: no line with coordinates. Draw the edge as a path (LineString).")
    return paths


def _unpacked(path: Path, data: bytes) -> bytes:
    # Imported here, as they are slow to load.
    import zipfile
    import zlib

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        files = [file for file in archive.infolist() if file.filename.lower().endswith(".kml")]
        if main := min(files, key=lambda file: file.filename.count("/"), default=None):
            # Other methods unpack whole blocks, however large, and no KMZ file uses them.
            if main.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unusual compression")
            if main.file_size <= MAX_BYTES:
                return archive.open(main).read(MAX_BYTES)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: cannot be unpacked ({error}). Save it again, as KML.") from None
    if not main:
        raise InputError(f"{path}: a zip archive with no KML file. Save a spreadsheet as CSV.")
    raise InputError(f"{path}: unpacks to more than {MAX_BYTES // 10**6} MB. Save the edge alone.")


class _Parser:
    """Expat is used directly, as it tells line numbers and lets entities be refused unexpanded."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._open: list[str] = []
        self._elements = self._skipped = 0
        self._name: list[str] = []
        self._paths: list[tuple[str, _Texts]] = []
        self._expat = expat.ParserCreate()
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = lambda _: self._open.pop()
        self._expat.CharacterDataHandler = self._text
        self._expat.StartDoctypeDeclHandler = self._doctype

    def parse(self, text: str) -> list[tuple[str, _Texts]]:
        # XML allows nothing before its declaration, but editors leave blank lines there.
        body = text.lstrip()
        self._skipped = text.count("\n", 0, len(text) - len(body))
        try:
            self._expat.Parse(body, True)
        except expat.ExpatError as error:
            self._refuse(f"not valid XML ({expat.ErrorString(error.code)}). Save the file again.")
        return self._paths

    @property
    def _line(self) -> int:
        return self._skipped + self._expat.CurrentLineNumber

    def _start(self, tag: str, _: object) -> None:
        name = tag.rpartition(":")[2]
        self._open.append(name)
        self._elements += 1
        if name == "Placemark":
            self._name = []
        elif name in _PATHS:
            self._paths.append(("".join(self._name).strip(), {}))
        elif name in ("coord", "coordinates"):
            self._text(" ")
        for count, most, what in [
            (len(self._open), MAX_DEPTH, "levels of nesting"),
            (self._elements, MAX_ELEMENTS, "elements"),
            (len(self._paths), MAX_PATHS, "paths"),
        ]:
            if count > most:
                self._refuse(f"more than {most:,} {what}. Save the edge alone.")

    def _text(self, text: str) -> None:
        parent, name = ["", *self._open[-2:]][-2:]
        if (parent, name) == ("Placemark", "name"):
            self._name.append(text)
        elif parent in _PATHS and name in ("coord", "coordinates") and text != "\n":
            # A GPS track's coord has spaces where a path has commas.
            part = ",".join(text.split()) or " " if name == "coord" else text
            self._paths[-1][1].setdefault(self._line, []).append(part)

    def _doctype(self, _name: object, _system: object, _public: object, has_subset: int) -> None:
        if has_subset:
            self._refuse("it declares XML entities, which are not expanded. Remove the DOCTYPE.")

    def _refuse(self, complaint: str) -> NoReturn:
        raise error_at(self._path, self._line, complaint)


def _waypoints(path: Path, name: str, texts: _Texts) -> Waypoints:
    points: list[list[str]] = []
    lines: list[int] = []
    for line, parts in texts.items():
        text = "".join(parts)
        if len(points) + text.count(",") / 3 > MAX_ROWS:
            raise InputError(f"{path}: more than {MAX_ROWS:,} points. Thin them out.")
        for word in _COMMA.sub(",", " ".join(text.split())).split():
            cells = word.strip(",").split(",")
            # Some programs put commas between the points too.
            size = 3 if len(cells) % 3 == 0 or len(cells) > 6 else len(cells)
            points += [cells[i : i + size] for i in range(0, len(cells), size)]
        lines += [line] * (len(points) - len(lines))
    if not points:
        raise error_at(path, min(texts), "a path has no points. Draw the edge.")

    values = np.array([_numbers(cells) for cells in points])
    usable = np.abs(values) < 1e5
    waypoints = Waypoints.of(path, lines, np.where(usable, values, 0), geographic=True, name=name)
    for index in np.flatnonzero(~usable.all(axis=1))[:1]:
        found = f"{','.join(points[index])!r:.60} is no longitude,latitude,altitude"
        raise waypoints.error(index, f"{found}. Mend the point, or delete it.")
    return waypoints


def _numbers(cells: list[str]) -> list[float]:
    with suppress(ValueError):
        if len(cells) in (2, 3):
            return [*map(float, cells), 0.0][:3]
    return [np.nan] * 3
