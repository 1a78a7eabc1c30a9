"""GeoJSON: its lines and polygons as roads, and a lap as a line."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bindings.solution import Solution
from generator.common.errors import InputError
from generator.common.output import check_writable, replacing
from generator.common.textfile import NUMBER, error_at, read_text
from generator.formats.lines import MAX_LINES, of_polygon
from generator.formats.table import MAX_ROWS
from generator.formats.waypoints import TrackData, Waypoints

MAX_BRACKETS = 2_500_000

_NAMING = ("name", "title", "label", "side", "role", "id")
# What may stand around an object. A sequence has one on each line, and a pasted one has fences.
_BETWEEN = re.compile(r"(?:[\s\x1e]++|(?://|```).*+)*+")
_MARK = '{"type": "FeatureCollection", "generator": "racegen"'
_WRITTEN = ("t_s", "s_m", "speed_mps")

_Geometry = tuple[str, str, object]  # Its feature's name, its type and its coordinates.


def read_track(path: Path) -> TrackData:
    """Points count only in a file with no line, as some loggers write a feature for each."""
    lines: list[Waypoints] = []
    points = []
    for name, kind, coordinates in _geometries(path):
        parts = _items(coordinates) if kind.startswith("multi") else [coordinates]
        if kind.endswith("point"):
            points += parts
            continue
        for part in filter(None, parts):
            rings = _items(part) if kind.endswith("polygon") else [part]
            if len(lines) + len(rings) > MAX_LINES:
                raise InputError(f"{path}: more than {MAX_LINES:,} lines. Save the road alone.")
            found = [_waypoints(path, name, ring) for ring in rings]
            lines += of_polygon(found[0], found[1:])
    if not (lines or points):
        raise InputError(f"{path}: no line with coordinates. Save the road as a LineString.")
    if sum(len(line.points) for line in lines) > MAX_ROWS:
        raise _too_many(path)
    return lines or [_waypoints(path, "", points)]


def _geometries(path: Path) -> Iterator[_Geometry]:
    waiting = [("", value) for value in list(_values(path))[::-1]]
    while waiting:
        name, value = waiting.pop()
        if isinstance(value, list):
            waiting += [(name, item) for item in value[::-1] if isinstance(item, dict)]
        elif isinstance(value, dict):
            if isinstance(properties := value.get("properties"), dict):
                names = (properties.get(key) for key in _NAMING)
                name = " ".join(text for text in names if isinstance(text, str))
            if "coordinates" in value:
                yield name, str(value.get("type", ""))[:40].lower(), value["coordinates"]
            held = (value.get(key) for key in ("features", "geometries", "geometry"))
            waiting += [(name, each) for each in held if each]


def _values(path: Path) -> Iterator[object]:
    text = read_text(path)
    if text.count("[") + text.count("{") > MAX_BRACKETS:
        raise InputError(f"{path}: more than {MAX_BRACKETS:,} lists and objects. Thin them out.")
    decoder = json.JSONDecoder(
        parse_int=float,
        strict=False,
        object_pairs_hook=lambda pairs: {key.lower(): value for key, value in pairs},
    )
    end = 0
    try:
        while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
            value, end = decoder.raw_decode(text, gap.end())
            yield value
    except json.JSONDecodeError as error:
        found = f"not valid JSON ({error.msg}, column {error.colno})"
        raise error_at(path, error.lineno, f"{found}. Save the file again.") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply. Save the road alone.") from None


def _items(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _waypoints(path: Path, name: str, coordinates: object) -> Waypoints:
    if len(positions := _items(coordinates)) > MAX_ROWS:
        raise _too_many(path)
    rows = [_position(position) for position in positions]
    waypoints = Waypoints.of(path, [0] * len(rows), [row or [0] * 3 for row in rows], True, name)
    if None in rows:
        found = f"{json.dumps(_shallow(positions[index := rows.index(None)])):.60}"
        way_out = "Mend the point, or delete it."
        raise waypoints.error(index, f"{found} is no [longitude, latitude]. {way_out}")
    return waypoints


def _position(given: object) -> list[float] | None:
    """A fourth number, such as a time, is left out."""
    if not isinstance(given, list) or len(given) < 2:
        return None
    numbers = []
    for value in [*given[:2], given[2] or 0.0 if len(given) > 2 else 0.0]:
        is_text = isinstance(value, str) and NUMBER.fullmatch(value.strip())
        if not (is_text or isinstance(value, float)) or not abs(float(value)) < 1e8:
            return None
        numbers.append(float(value))
    return numbers


def _shallow(value: object) -> list[object]:
    return ["…" if isinstance(item, list | dict) else item for item in _items(value)[:4]]


def _too_many(path: Path) -> InputError:
    return InputError(f"{path}: more than {MAX_ROWS:,} points. Thin them out.")


def check_geojson(path: Path) -> None:
    check_writable(path, _is_ours)


def write_geojson(path: Path, lap: Solution) -> None:
    """One line, with a list of values for its points under the name of each of a few columns."""
    axes = [lap["longitude_deg"].round(9), lap["latitude_deg"].round(9), lap["z_m"].round(4)]
    positions = np.transpose(axes if axes[2].any() else axes[:2])
    line = {"type": "LineString", "coordinates": positions.tolist()}
    properties = {"name": "raceline", "model": lap.model, "lap_time_s": lap.lap_time_s}
    properties |= {name: lap[name].round(4).tolist() for name in _WRITTEN}
    feature = json.dumps({"type": "Feature", "geometry": line, "properties": properties})
    with replacing(path, _is_ours) as draft:
        draft.write_text(f'{_MARK}, "features": [\n{feature}\n]}}\n')


def _is_ours(content: bytes) -> bool:
    return content.startswith(_MARK.encode())
