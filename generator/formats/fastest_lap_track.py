"""The circuits of fastest-lap, in whose frame x is east, y south and z down."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from generator.common.arrays import Array, Points
from generator.common.errors import InputError
from generator.common.textfile import NUMBER, error_at, line_at, read_text
from generator.formats.waypoints import STEEPEST_BANK_RAD, Kerb, Ribbon, TrackData, Waypoints
from generator.formats.xml_file import XmlReader

_CELL = re.compile(r"[^\s,;]+|[,;](?=\s*[,;])")  # The second is an empty cell.
_OLDER_NAMES = {"data/yaw": "data/theta", "data/yaw_dot": "data/kappa"}
_METRES = ("m", "metre", "metres", "meter", "meters")
_RADIANS = ("rad", "radian", "radians")
_PER_METRE = (*_RADIANS, "1/m", "rad/m")
_WIDTHS = _METRES + _RADIANS  # fastest-lap labels its widths so.
_FARTHEST_M = 1e8


@dataclass
class _Element:
    line: int
    attributes: dict[str, str]
    parts: list[str] = field(default_factory=list)


class _Circuit(XmlReader):
    """Its elements go by their paths below the root, such as data/centerline/x."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.elements: dict[str, _Element] = {}
        self._open: list[_Element] = []

    def on_start(self, tag: str, attributes: dict[str, str]) -> None:
        name = "/".join(self.tags[2:])
        given = {key.lower(): value.strip().lower() for key, value in attributes.items()}
        if not name:
            self._check_root(tag, given)
        if name in self.elements and name.startswith(("data", "kerbs")):
            self.refuse(f"<{name}> is given twice. Remove one, or number it anew.")
        self._open.append(_Element(self.line, given))
        self.elements[name] = self._open[-1]

    def on_text(self, part: str) -> None:
        self._open[-1].parts.append(part)

    def on_end(self, tag: str) -> None:
        self._open.pop()

    def error(self, name: str, complaint: str) -> InputError:
        return error_at(self.path, self.elements[name].line, complaint)

    def numbers(self, name: str, units: tuple[str, ...], count: int | None = None) -> Array:
        if name not in self.elements and _OLDER_NAMES.get(name) in self.elements:
            name = _OLDER_NAMES[name]
        if name not in self.elements:
            raise InputError(f"{self.path}: <{name}> is missing. Save the circuit again.")
        element = self.elements[name]
        if (unit := element.attributes.get("units") or units[0]) not in units:
            raise self.error(name, f"<{name}> is in {unit:.20}. Give it in {units[0]}.")
        text, values = "".join(element.parts), []
        for number, cell in enumerate(_CELL.finditer(text), 1):
            values.append(float(cell[0]) if NUMBER.fullmatch(cell[0]) else np.nan)
            if not abs(values[-1]) < _FARTHEST_M:
                shown = "empty" if cell[0] in ",;" else f"{cell[0]!r:.40}"
                complaint = f"value {number} of <{name}> is {shown}. Give a finite number."
                raise error_at(self.path, element.line + line_at(text, cell.start()) - 1, complaint)
        if count is not None and len(values) != count:
            way_out = "Give one." if count == 1 else f"Give one for each of the {count} points."
            raise self.error(name, f"<{name}> has {len(values)} values. {way_out}")
        return np.array(values)

    def metres(self, name: str) -> float:
        """An element's one number, which may also be an attribute of its parent."""
        parent, _, key = name.rpartition("/")
        owner = self.elements[parent]
        if name not in self.elements:
            if key not in owner.attributes:
                raise self.error(parent, f"<{parent}> lacks its {key}. Give it in metres.")
            self.elements[name] = _Element(owner.line, {}, [owner.attributes[key]])
        return float(self.numbers(name, _METRES, 1)[0])

    def _check_root(self, tag: str, attributes: dict[str, str]) -> None:
        if tag != "circuit":
            kinds = {"vehicle": "a vehicle of fastest-lap, and no track. Give it as --vehicle."}
            self.refuse(kinds.get(tag, f"<{tag}> is a lap of fastest-lap. Give its circuit."))
        if (kind := attributes.get("format", "discrete")) != "discrete":
            self.refuse(
                f"a circuit of the format {kind!r:.40}, which is not read. "
                "Give one of the format 'discrete', as fastest-lap's circuit preprocessor writes."
            )
        for key, known in (("type", ("closed", "open")), ("dimensions", ("2", "3"))):
            if (value := attributes.get(key, known[0])) not in known:
                self.refuse(f"the circuit's {key} is {value!r:.40}. Give {' or '.join(known)}.")


def read_track(path: Path) -> TrackData:
    circuit = _Circuit(path)
    circuit.read(read_text(path))
    root = circuit.elements[""].attributes
    s = _stations(circuit)
    count = len(s)
    raised = root.get("dimensions", "3" if "data/pitch" in circuit.elements else "2") == "3"
    x, y = (circuit.numbers(f"data/centerline/{axis}", _METRES, count) for axis in "xy")
    z = circuit.numbers("data/centerline/z", _METRES, count) if raised else np.zeros(count)
    pitch, roll = (
        _tilt(circuit, f"data/{name}", count) if raised else np.zeros(count)
        for name in ("pitch", "roll")
    )
    yaw = np.unwrap(circuit.numbers("data/yaw", _RADIANS, count))
    curvature = circuit.numbers("data/yaw_dot", _PER_METRE, count)
    right, left = (_width(circuit, f"data/{name}", count) for name in ("nr", "nl"))
    north = _north(circuit, x + 1j * y, yaw)
    lines = [circuit.elements["data/centerline/x"].line] * count
    centre = Waypoints.of(path, lines, np.column_stack([x, north * y, -z]))
    lap_length = _lap_length(circuit, s, centre) if root.get("type") != "open" else None
    kerbs = _kerbs(circuit, "right", lap_length), _kerbs(circuit, "left", lap_length)
    angles = north * yaw, north * curvature, pitch, roll
    return Ribbon(centre, s, *angles, right, left, lap_length, *kerbs)


def _stations(circuit: _Circuit) -> Array:
    name = "data/arclength"
    s = circuit.numbers(name, _METRES)
    if len(s) < 2:
        raise circuit.error(name, f"<{name}> has {len(s)} values. Give at least 2.")
    declared = circuit.elements["data"].attributes.get("number_of_points", str(len(s)))
    if declared != str(len(s)):
        found = f"<{name}> has {len(s)} values, but number_of_points is {declared:.20}"
        raise circuit.error(name, f"{found}. Make them agree.")
    for at in np.flatnonzero(np.diff(s) < 1e-6)[:1]:
        found = f"<{name}> goes from {s[at]:g} to {s[at + 1]:g} at value {at + 2}"
        raise circuit.error(name, f"{found}. Put the stations in increasing order.")
    return s


def _tilt(circuit: _Circuit, name: str, count: int) -> Array:
    angles = circuit.numbers(name, _RADIANS, count)
    for at in np.flatnonzero(np.abs(angles) > STEEPEST_BANK_RAD)[:1]:
        found = f"value {at + 1} of <{name}> is steeper than {STEEPEST_BANK_RAD} rad"
        raise circuit.error(name, f"{found}. Give it in radians.")
    return angles


def _width(circuit: _Circuit, name: str, count: int) -> Array:
    widths = circuit.numbers(name, _WIDTHS, count)
    for at in np.flatnonzero(widths < 0)[:1]:
        found = f"value {at + 1} of <{name}> is {widths[at]:g} m"
        raise circuit.error(name, f"{found}. Give positive distances.")
    return widths


def _north(circuit: _Circuit, centre: Points, yaw: Array) -> int:
    """The sign of y to the north. Files with the older names tell it by their left boundary."""
    name = "data/left_boundary"
    if "data/yaw" in circuit.elements or name not in circuit.elements:
        return -1
    x, y = (circuit.numbers(f"{name}/{axis}", _METRES, len(yaw)) for axis in "xy")
    return 1 if ((x + 1j * y - centre) * np.exp(-1j * yaw)).imag.sum() > 0 else -1


def _lap_length(circuit: _Circuit, s: Array, centre: Waypoints) -> float:
    name = "header/track_length"
    if name not in circuit.elements:
        return float(np.ptp(s) + abs(centre.points[-1] - centre.points[0]))
    if (length := circuit.metres(name)) < np.ptp(s) - 1e-3:
        found = f"<{name}> is {length:g} m, but the stations span {np.ptp(s):g} m"
        raise circuit.error(name, f"{found}. Give the whole lap's length.")
    return length


def _kerbs(circuit: _Circuit, side: str, lap_length: float | None) -> tuple[Kerb, ...]:
    kerbs = []
    for name, element in list(circuit.elements.items()):
        if not re.fullmatch(rf"kerbs/{side}/kerb_element[^/]*", name):
            continue
        if (used := element.attributes.get("used", "1")) not in ("0", "false", "1", "true"):
            raise circuit.error(name, f"<{name}> has used={used!r:.20}. Give 0 or 1.")
        if used in ("1", "true"):
            keys = ("arclength_start", "arclength_finish", "width")
            kerb = Kerb(*(circuit.metres(f"{name}/{key}") for key in keys))
            if kerb.width < 0:
                raise circuit.error(name, f"<{name}> has a negative width. Give a positive one.")
            if kerb.end < kerb.start and not lap_length:
                raise circuit.error(name, f"<{name}> ends before it starts. Swap its stations.")
            kerbs.append(kerb)
    return tuple(kerbs)
