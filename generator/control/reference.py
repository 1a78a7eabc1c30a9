"""A reference of the user's own: a path and a speed, or whole states."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from bindings.controller import PATH_COLUMNS, Controller
from generator.common.arrays import Array
from generator.common.errors import InputError, warn
from generator.control.series import Series, pick
from generator.formats.table import read_table
from generator.roads.road import Road

LONGEST_LAP_S = 10_000
_MOST_DESCENTS = 50
_FEW_ROWS = 10


def read_reference(path: Path, controller: Controller, road: Road) -> Mapping[str, Array]:
    columns = _read(path, controller, road)
    s = columns["s_m"]
    # A few rows may well be meant to hold from there on; a dense table is of some other road.
    if len(s) > _FEW_ROWS and not 0.8 < (s[-1] - s[0]) / road.length < 1.2:
        warn(
            f"{path}: it spans {s[-1] - s[0]:.0f} m, and the road {road.length:.0f} m. "
            "Check that it is this road's."
        )
    return columns


def _read(path: Path, controller: Controller, road: Road) -> Mapping[str, Array]:
    """By station, or else by x and y. A result's CSV gives whole states if it has them all."""
    table = read_table(path, known={*PATH_COLUMNS, "x_m"})
    if "offset_m" not in table.header and "x_m" in table.header:
        speed = "vx_mps" if "vx_mps" in table.header else "speed_mps"
        series = pick(table, ["x_m", "y_m", speed])
        _check_speeds(series, speed)
        return _on_road(series, series.columns[speed], controller, road)
    series = pick(table, PATH_COLUMNS, list(controller.states))
    series.require_increasing("s_m")
    _check_speeds(series, "speed_mps")
    s = series.columns["s_m"]
    if s[-1] < road.start or s[0] > road.end:
        raise InputError(
            f"{path}: s_m runs from {s[0]:g} to {s[-1]:g} m, and the road from {road.start:g} to "
            f"{road.end:g} m. Give the stations of this road."
        )
    return series.columns


def _check_speeds(series: Series, name: str) -> None:
    speeds = series.columns[name]
    for i in np.flatnonzero(speeds < 0)[:1]:
        raise series.error(i, f"{name} is {speeds[i]:g}. Give 0 or more.")


def _on_road(series: Series, speeds: Array, controller: Controller, road: Road) -> dict[str, Array]:
    """The road's points above or below a path's."""
    plan = np.column_stack([series.columns["x_m"], series.columns["y_m"]])
    stations = road.stations(per_piece=8)
    middle = road.point(stations, (road.offset_min(stations) + road.offset_max(stations)) / 2)
    height = float(middle[np.argmin(np.linalg.norm(middle[:, :2] - plan[0], axis=1)), 2])
    width = float((road.offset_max(stations) - road.offset_min(stations)).max())
    if len(plan) < 2:
        raise series.error(0, "one point is no path. Give more.")
    places: list[tuple[float, float]] = []
    controller.reset()
    for i, (point, ahead) in enumerate(
        zip(plan, np.asarray(np.gradient(plan, axis=0)), strict=True)
    ):
        half_yaw = np.arctan2(ahead[1], ahead[0]) / 2
        for _ in range(_MOST_DESCENTS):
            s, offset, heading = controller.to_road(
                [*point, height], [np.cos(half_yaw), 0, 0, np.sin(half_yaw)]
            )
            height, before = controller.to_world(s, offset, 0)[0][2], height
            if abs(height - before) < 1e-6 * width:
                break
        if not (abs(offset) < 2 * width and road.start - width < s < road.end + width):
            raise series.error(
                i, "this point is far from the road. Give the path in the track's own frame."
            )
        if abs(heading) > np.pi / 2:
            raise series.error(
                i, "the path runs against the road. Reverse it, or set track.reverse."
            )
        places.append((s, offset))
    controller.reset()
    along, offsets = np.array(places).T
    # A lap's path may start anywhere, and end on its first point.
    order = np.argsort(along)
    order = order[np.diff(along[order], prepend=-np.inf) > 1e-4 * width]
    return dict(zip(PATH_COLUMNS, (along[order], offsets[order], speeds[order]), strict=True))


def follow(controller: Controller, road: Road) -> dict[str, Array]:
    """The controller's reference over the whole road, with its positions and times."""
    s = np.linspace(road.start, road.end, 4001)
    states = np.array([controller.reference(station) for station in s]).T
    columns = dict(zip(controller.states, states, strict=True))
    if "speed_mps" not in columns:
        columns["speed_mps"] = columns["v_long_mps"]
    points = road.point(s, columns["offset_m"])
    speeds = (columns["speed_mps"][1:] + columns["speed_mps"][:-1]) / 2
    with np.errstate(divide="ignore"):
        times = np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1) / speeds)
    positions = dict(zip(("x_m", "y_m", "z_m"), points.T, strict=True))
    return {"t_s": np.append(0, times), **columns, **positions}
