"""KML and KMZ, whose paths are edges."""

import io
import re
from contextlib import suppress
from itertools import count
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
    paths = [_waypoints(path, name, texts) for name, texts in _parse(path, text) if texts]
    if not paths:
        raise InputError(f"{path}: no line with coordinates. Draw the edge as a path (LineString).")
    return paths


def _unpacked(path: Path, data: bytes) -> bytes:
    # Imported here, as they are slow to load.
    import zipfile
    import zlib

    faults = EOFError, OSError, OverflowError, RuntimeError, ValueError
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        files = [file for file in archive.infolist() if file.filename.lower().endswith(".kml")]
        if main := min(files, key=lambda file: file.filename.count("/"), default=None):
            # Other methods unpack whole blocks, however large, and no KMZ file uses them.
            if main.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unusual compression")
            if main.file_size <= MAX_BYTES:
                return archive.open(main).read(MAX_BYTES)
    except (zipfile.BadZipFile, zlib.error, *faults) as error:
        raise InputError(f"{path}: cannot be unpacked ({error}). Save it again, as KML.") from None
    if not main:
        raise InputError(f"{path}: a zip archive with no KML file. Save a spreadsheet as CSV.")
    raise InputError(f"{path}: unpacks to more than {MAX_BYTES // 10**6} MB. Save the edge alone.")


def _parse(path: Path, text: str) -> list[tuple[str, _Texts]]:
    """Expat is used directly, as it tells line numbers and lets entities be refused unexpanded."""
    # XML allows nothing before its declaration, but editors leave blank lines there.
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser, elements = expat.ParserCreate(), count(1)
    open_tags: list[str] = []
    name: list[str] = []
    paths: list[tuple[str, _Texts]] = []

    def refuse(complaint: str) -> NoReturn:
        raise error_at(path, skipped + parser.CurrentLineNumber, complaint)

    def on_start(prefixed: str, _: object) -> None:
        open_tags.append(tag := prefixed.rpartition(":")[2])
        if tag == "Placemark":
            name.clear()
        elif tag in _PATHS:
            paths.append(("".join(name).strip(), {}))
        elif tag in ("coord", "coordinates"):
            on_text(" ")
        for number, most, what in [
            (len(open_tags), MAX_DEPTH, "levels of nesting"),
            (next(elements), MAX_ELEMENTS, "elements"),
            (len(paths), MAX_PATHS, "paths"),
        ]:
            if number > most:
                refuse(f"more than {most:,} {what}. Save the edge alone.")

    def on_text(part: str) -> None:
        parent, tag = ["", *open_tags[-2:]][-2:]
        if (parent, tag) == ("Placemark", "name"):
            name.append(part)
        elif parent in _PATHS and tag in ("coord", "coordinates") and part != "\n":
            # A GPS track's coord has spaces where a path has commas.
            part = ",".join(part.split()) or " " if tag == "coord" else part
            paths[-1][1].setdefault(skipped + parser.CurrentLineNumber, []).append(part)

    def on_doctype(_name: object, _system: object, _public: object, has_subset: int) -> None:
        if has_subset:
            refuse("it declares XML entities, which are not expanded. Remove the DOCTYPE.")

    parser.StartElementHandler, parser.EndElementHandler = on_start, lambda _: open_tags.pop()
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = on_text, on_doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        refuse(f"not valid XML ({expat.ErrorString(error.code)}). Save the file again.")
    return paths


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
