"""GPX, whose tracks and routes are lines."""

from dataclasses import dataclass, field
from pathlib import Path

from generator.common.errors import InputError
from generator.common.textfile import NUMBER, read_text
from generator.formats.lines import MAX_LINES
from generator.formats.table import MAX_ROWS, plain_number
from generator.formats.waypoints import TrackData, Waypoints
from generator.formats.xml_file import XmlReader

_KINDS = ("trkpt", "rtept", "wpt")  # Of points. A file is read by the first kind that it has.


def read_track(path: Path) -> TrackData:
    """A track's segments are one line, as a new one starts wherever reception was lost."""
    reader = _Reader(path)
    reader.read(read_text(path))
    for kind in _KINDS:
        if found := [line for line in reader.found if line.kind == kind and line.points]:
            return [
                Waypoints.of(path, line.lines, line.points, True, "".join(line.name).strip())
                for line in found
            ]
    raise InputError(f"{path}: no track or route with points. Save the log as a track (trk).")


@dataclass
class _Line:
    kind: str
    name: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    points: list[list[float]] = field(default_factory=list)


class _Reader(XmlReader):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.found = [_Line("wpt")]
        self._count = 0
        self._point = [0.0] * 3
        self._altitude: list[str] = []

    def on_start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("trk", "rte"):
            self.found.append(_Line(f"{tag}pt"))
            self.limit(len(self.found) - 1, MAX_LINES, "tracks and routes")
        elif tag in _KINDS:
            self._count += 1
            self.limit(self._count, MAX_ROWS, "points")
            given = {name.lower(): value for name, value in attributes.items()}
            self._point = [*(self._number(key, given.get(key, "")) for key in ("lon", "lat")), 0]
            line = self.found[0 if tag == "wpt" else -1]
            # A receiver writes 0, 0 while it has no fix.
            if line.kind == tag and any(self._point):
                line.lines.append(self.line)
                line.points.append(self._point)
        elif tag == "ele":
            self._altitude.clear()

    def on_text(self, part: str) -> None:
        if self.tags[-1] == "ele":
            self._altitude.append(part)
        elif self.tags[-1] == "name" and self.tags[-2] in ("trk", "rte"):
            self.found[-1].name.append(part)

    def on_end(self, tag: str) -> None:
        if tag == "ele" and self.tags[-1] in _KINDS:
            text = "".join(self._altitude).strip()
            if text.lower() not in ("", "nan"):
                self._point[2] = self._number("ele", text)

    def _number(self, name: str, text: str) -> float:
        plain = plain_number(text.strip())
        if not (NUMBER.fullmatch(plain) and abs(float(plain)) < 1e5):
            found = f"{name} is {repr(text[:40]) if text else 'missing'}"
            self.refuse(f"{found}. Mend the point, or delete it.")
        return float(plain)
