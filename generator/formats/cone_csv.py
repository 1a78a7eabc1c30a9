"""Cones as a table, as the simulators EUFS and FSDS have them: a tag, x and y in each row."""

import re
from pathlib import Path

import numpy as np

from generator.common.errors import warn
from generator.formats import cones
from generator.formats.cones import KINDS, Cone, plain_name
from generator.formats.table import Table, read_table
from generator.formats.waypoints import Cones, Kind

_TITLES = {
    "tag": ("tag", "cone_type", "type", "color", "colour", "class", "cone_color", "label", "side"),
    "x": ("x", "x_m", "pos_x", "position_x"),
    "y": ("y", "y_m", "pos_y", "position_y"),
    "direction": ("direction", "direction_rad", "yaw", "yaw_rad", "heading", "heading_rad"),
}
_CAR = ("carstart", "car", "start")
_NO_CONES = ("midpoint", "noise", "activenoise", "inactivenoise")
_TAGS = {*KINDS, *_CAR, *_NO_CONES}
_HEADER = "Give the header tag,x,y,direction, with lengths in metres."
_SAMPLED_ROWS, _MOST_COLUMNS = 20, 30


def read_track(path: Path) -> Cones:
    cones.check_size(path)
    table = read_table(path, {title for titles in _TITLES.values() for title in titles})
    cones.check_count(path, len(table.lines) - 1)
    columns = _named_columns(table) if table.header else _unnamed_columns(table)
    xy = table.numbers([columns["x"], columns["y"]], "xy")
    for row, axis in np.argwhere(np.abs(xy) > cones.FARTHEST_M)[:1]:
        raise table.error(row, f"{'xy'[axis]} is {xy[row, axis]:g}. Give metres.")

    found, start, strange = [], None, []
    points, tags = (xy[:, 0] + 1j * xy[:, 1]).tolist(), table.words(columns["tag"])
    for row, (point, tag) in enumerate(zip(points, tags, strict=True)):
        if (name := plain_name(tag)) in _CAR:
            start = point, _yaw(table, row, columns.get("direction"))
        elif name not in _NO_CONES:
            kind = KINDS.get(name, Kind.UNKNOWN)
            found.append(Cone(table.lines[row], point, kind, kind.side))
            if tag and name not in KINDS:
                strange.append((row, tag))
    for row, tag in strange[:1]:
        complaint = f"the tag {tag!r:.40} is taken for a cone of unknown colour"
        warn(str(table.error(row, f"{complaint}. Give blue, yellow, orange or big_orange.")))
    return cones.gathered(path, found, start)


def _named_columns(table: Table) -> dict[str, int]:
    header = ["_".join(re.findall(r"[^\W_]+", title)) for title in table.header]
    columns = {"tag": _tag_column(table)}
    for name in ("x", "y", "direction"):
        named = [column for column, title in enumerate(header) if title in _TITLES[name]]
        if len(named) > 1 or not (named or name == "direction"):
            cause = "repeats" if named else "lacks"
            raise table.header_error(f"the header {cause} {name}. {_HEADER}")
        columns.update(dict.fromkeys([name], *named) if named else {})
    return columns


def _unnamed_columns(table: Table) -> dict[str, int]:
    tag = _tag_column(table)
    if tag == 0:
        # The fourth of only four columns is more likely a height.
        return {"tag": 0, "x": 1, "y": 2} | ({"direction": 3} if table.width > 4 else {})
    if tag == table.width - 1 == 2:
        return {"tag": 2, "x": 0, "y": 1}
    raise table.error(0, f"with no header, x and y could be any of the columns. {_HEADER}")


def _tag_column(table: Table) -> int:
    """The one whose cells name the most colours, whatever its title."""
    rows = range(0, len(table.lines), 1 + len(table.lines) // _SAMPLED_ROWS)
    counts = [
        sum(plain_name(word) in _TAGS for word in table.words(column, rows))
        for column in range(min(table.width, _MOST_COLUMNS))
    ]
    if not any(counts):
        raise table.header_error(f"no column says blue or yellow. {_HEADER}")
    return counts.index(max(counts))


def _yaw(table: Table, row: int, column: int | None) -> float:
    if column is None or not table.words(column, range(row, row + 1))[0]:
        return 0.0
    return float(table.numbers([column], ["direction"], range(row, row + 1))[0, 0])
