"""A reference of the user's own: a path and a speed, or whole states."""

from pathlib import Path

import numpy as np

from bindings.controller import PATH_COLUMNS, Controller
from generator.arrays import Array
from generator.driving.series import read_series
from generator.errors import InputError
from generator.roads.road import Road

LONGEST_LAP_S = 10_000


def read_reference(path: Path, controller: Controller, road: Road) -> dict[str, Array]:
    """A result's CSV gives whole states if it is of the controller's model."""
    columns = read_series(
        path, PATH_COLUMNS, optional=list(controller.states), lowest={"speed_mps": 0}
    )
    s = columns["s_m"]
    if s[-1] < road.start or s[0] > road.end:
        raise InputError(
            f"{path}: s_m runs from {s[0]:g} to {s[-1]:g} m, and the road from {road.start:g} to "
            f"{road.end:g} m. Give the stations of this road."
        )
    return columns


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
