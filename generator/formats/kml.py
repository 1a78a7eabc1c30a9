"""KML and KMZ, whose paths and polygons are lines."""

import io
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from generator.common.arrays import Array, median
from generator.common.errors import InputError
from generator.common.textfile import MAX_BYTES, decode, error_at, read_bytes
from generator.formats.lines import MAX_LINES, of_polygon
from generator.formats.table import MAX_ROWS
from generator.formats.waypoints import Altitudes, TrackData, Waypoints
from generator.formats.xml_file import XmlReader

_PATHS = ("linestring", "linearring", "track")
_WHOLES = ("polygon", "multitrack")  # Their paths belong together, and share an altitudeMode.
_TOKEN = re.compile(r",|[^\s,;]+")
_LONGEST_STEP_DEG = 0.1
# It looks up the terrain's heights, and writes them under clampToGround.
_TERRAIN_SERVICE = re.compile(r"(?i)gps ?visualizer")


def read_track(path: Path) -> TrackData:
    """Each line of the file, with its placemark's name."""
    data = read_bytes(path)
    text = decode(path, _unpacked(path, data) if data.startswith(b"PK") else data)
    reader = _Reader(path)
    reader.read(text)
    of_terrain = bool(_TERRAIN_SERVICE.search(text))
    lines: list[Waypoints] = []
    for shape in reader.shapes:
        name = "".join(shape.name).strip()
        altitudes = _altitudes("".join(shape.mode).strip(), of_terrain)
        paths = [
            replace(_waypoints(path, name, texts), altitudes=altitudes)
            for texts in shape.paths
            if texts
        ]
        if paths and shape.kind == "polygon":
            lines += of_polygon(paths[0], paths[1:])
        elif paths:
            lines.append(Waypoints.joined(paths))
    if not lines:
        raise InputError(f"{path}: no line with coordinates. Draw the road as a path (LineString).")
    return lines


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


_Texts = dict[int, list[str]]  # A path's coordinates, by the line of the file on which they stand.


@dataclass
class _Shape:
    """`name` and `mode` are the parts of a text. A polygon's outline is its first path."""

    kind: str
    name: list[str]
    mode: list[str] = field(default_factory=list)
    paths: list[_Texts] = field(default_factory=list)


class _Reader(XmlReader):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.shapes: list[_Shape] = []
        self._name: list[str] = []
        self._texts: _Texts = {}
        self._paths = 0

    def on_start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "placemark":
            self._name = []
        elif tag in _WHOLES or (tag in _PATHS and {*self.tags}.isdisjoint(_WHOLES)):
            self.shapes.append(_Shape(tag, self._name))
        if tag in _PATHS:
            self._paths += 1
            self.limit(self._paths, MAX_LINES, "paths")
            self._texts, paths = {}, self.shapes[-1].paths
            paths.insert(0 if self.tags[-2] == "outerboundaryis" else len(paths), self._texts)
        elif tag in ("coord", "coordinates"):
            self.on_text(" ")
        elif tag == "altitudemode" and self.tags[-2] in _PATHS + _WHOLES:
            self.shapes[-1].mode.clear()

    def on_text(self, part: str) -> None:
        parent, tag = self.tags[-2:]
        if (parent, tag) == ("placemark", "name"):
            self._name.append(part)
        elif tag == "altitudemode" and parent in _PATHS + _WHOLES:
            self.shapes[-1].mode.append(part)
        elif parent in _PATHS and tag in ("coord", "coordinates") and part != "\n":
            # A GPS track's coord has spaces where a path has commas.
            part = ",".join(part.split()) or " " if tag == "coord" else part
            self._texts.setdefault(self.line, []).append(part)


def _altitudes(mode: str, of_terrain: bool) -> Altitudes:
    if mode.lower() == "absolute":
        return Altitudes()
    if not mode:
        return Altitudes(True, "a viewer ignores them, as the file has no altitudeMode")
    if of_terrain and mode.lower().startswith("clamp"):
        return Altitudes(True, f"the altitudeMode is {mode:.40}, as GPS Visualizer wrote the file")
    return Altitudes(False, f"the altitudeMode is {mode:.40}")


def _waypoints(path: Path, name: str, texts: _Texts) -> Waypoints:
    cells: list[str] = []
    lines: list[int] = []
    starts: list[int] = []  # Of the runs of cells that commas join.
    after_comma = False
    for line, parts in texts.items():
        for token in _TOKEN.finditer("".join(parts)):
            if token[0] != ",":
                if not (after_comma and cells):
                    starts.append(len(cells))
                cells.append(token[0])
                lines.append(line)
            after_comma = token[0] == ","
            if len(cells) > 3 * MAX_ROWS:
                raise InputError(f"{path}: more than {MAX_ROWS:,} points. Thin them out.")
    if not cells:
        raise error_at(path, min(texts), "a path has no points. Draw the road.")

    numbers = np.array([*map(_number, cells)])
    runs = list(pairwise([*starts, len(cells)]))
    if len(runs) > 0.6 * len(cells):
        runs = [(0, len(cells))]  # Spaces stand where commas belong.
    if any(end - start > 3 for start, end in runs):
        size = _point_size(path, lines[0], numbers)
        runs = [part for run in runs for part in _cut(*run, size)]
    firsts, ends = np.array(runs).T
    sizes = (ends - firsts)[:, None]
    values = np.where(sizes > range(3), np.append(numbers, [0, 0])[firsts[:, None] + range(3)], 0)
    usable = (np.abs(values) < 1e5) & (sizes > 1) & (sizes < 4)
    own_lines = [lines[first] for first in firsts]
    waypoints = Waypoints.of(path, own_lines, np.where(usable, values, 0), True, name)
    for index in np.flatnonzero(~usable.all(axis=1))[:1]:
        found = f"{','.join(cells[slice(*runs[index])][:9])!r:.60}"
        way_out = "Mend the point, or delete it."
        raise waypoints.error(index, f"{found} is no longitude,latitude,altitude. {way_out}")
    return waypoints


def _point_size(path: Path, line: int, numbers: Array) -> int:
    """Where the separators do not tell, it is the period after which the numbers nearly repeat."""
    with np.errstate(all="ignore"):
        changes = {
            size: median(np.nan_to_num(np.abs(numbers[size:] - numbers[:-size]), nan=np.inf))
            for size in (3, 2)
            if len(numbers) > size
        }
    if not changes or min(changes.values()) > _LONGEST_STEP_DEG:
        raise error_at(
            path,
            line,
            "the separators do not tell the points apart. Write longitude,latitude,altitude "
            "with decimal points, and put spaces only between points.",
        )
    return min(changes, key=changes.__getitem__)


def _cut(start: int, end: int, size: int) -> list[tuple[int, int]]:
    if end - start < 2 * size:
        return [(start, end)]
    return list(pairwise([*range(start, end, size), end]))


def _number(cell: str) -> float:
    with suppress(ValueError):
        return float(cell)
    return np.nan
