"""What a controller follows: the raceline, or a file's path and speed, or its whole states."""

from collections.abc import Mapping
from dataclasses import replace
from math import isfinite
from pathlib import Path

import numpy as np

from bindings.controller import PATH_COLUMNS, Controller
from bindings.planner import CALMER_STEERING
from bindings.solution import MAX_ROWS
from generator.common.arrays import Array
from generator.common.errors import CheckWarning, InputError, NoReferenceError, warn
from generator.control.series import Series
from generator.formats.table import read_table
from generator.results.summary import failure
from generator.results.warnings import check_warning
from generator.roads.road import Road
from generator.scenarios.obstacles import NO_OBSTACLES
from generator.solvers.interface import Listener
from generator.solvers.solving import solve
from generator.transcription.problem import Problem
from generator.vehicles import GRIPPING_MODEL

_ROWS_PER_WHEELBASE = 4
_LONGEST_LAP_S = 10_000
_MOST_DESCENTS = 50
_FEW_ROWS = 10


def reference_problem(problem: Problem) -> Problem:
    """With a share of the grip, and a model whose lap a controller can follow."""
    mu = problem.settings["mpc.grip_share"] * problem.settings["vehicle.mu"]
    changes, equations = {"vehicle.mu": mu}, problem.equations
    if equations.traits.slips and not equations.traits.drifts and "driveline" in equations.features:
        smoothing = CALMER_STEERING * problem.settings["vehicle.steer_smoothing"]
        changes["vehicle.steer_smoothing"] = smoothing
    # The controller passes the obstacles itself, as it comes to know of them.
    eased = replace(problem.with_settings(changes), obstacles=NO_OBSTACLES)
    return eased.with_model(GRIPPING_MODEL) if equations.traits.drifts else eased


def raceline(problem: Problem, listener: Listener | None = None) -> Mapping[str, Array]:
    """The fastest lap with a share of the grip, in rows that straight lines may join."""
    for budget in ("vehicle.energy_max", "vehicle.tyre_energy_max"):
        if isfinite(problem.settings[budget]):
            warn(f"A controller does not use {budget}: only its reference keeps to it.")
    share, eased = problem.settings["mpc.grip_share"], reference_problem(problem)
    step = max(problem.wheelbase / _ROWS_PER_WHEELBASE, 2 * problem.road.length / MAX_ROWS)
    lap = solve(eased, step=step, listener=listener)
    if not lap.solved:
        raise NoReferenceError(
            f"{failure(eased, lap)} This was the controller's reference, at {share:.0%} of the "
            "grip (mpc.grip_share)."
        )
    if warning := check_warning(eased, lap):
        warn(f"the controller's reference: {warning}", CheckWarning)
    return lap.columns


def follow_file(path: Path, controller: Controller, road: Road) -> Mapping[str, Array]:
    """Sets the controller's reference, and returns that over the whole road."""
    given = _read(path, controller, road)
    s = given["s_m"]
    # A few rows may well be meant to hold from there on; a dense table is of some other road.
    if len(s) > _FEW_ROWS and not 0.8 < (s[-1] - s[0]) / road.length < 1.2:
        warn(
            f"{path}: it spans {s[-1] - s[0]:.0f} m, and the road {road.length:.0f} m. "
            "Check that it is this road's."
        )
    controller.set_reference(given)
    followed = _sampled(controller, road)
    if not followed["t_s"][-1] < _LONGEST_LAP_S:
        raise InputError(f"{path}: at these speeds the lap never ends. Keep speed_mps above 0.")
    return followed


def _read(path: Path, controller: Controller, road: Road) -> Mapping[str, Array]:
    """By station, or else by x and y. A result's CSV gives whole states if it has them all."""
    table = read_table(path, known={*PATH_COLUMNS, "x_m"})
    if "offset_m" not in table.header and "x_m" in table.header:
        speed = "vx_mps" if "vx_mps" in table.header else "speed_mps"
        series = Series(table, ["x_m", "y_m", speed])
        series.require_not_negative(speed)
        return _on_road(series, series.columns[speed], controller, road)
    series = Series(table, PATH_COLUMNS, list(controller.states))
    series.require_increasing("s_m")
    series.require_not_negative("speed_mps")
    s = series.columns["s_m"]
    if s[-1] < road.start or s[0] > road.end:
        raise InputError(
            f"{path}: s_m runs from {s[0]:g} to {s[-1]:g} m, and the road from {road.start:g} to "
            f"{road.end:g} m. Give the stations of this road."
        )
    return series.columns


def _on_road(series: Series, speeds: Array, controller: Controller, road: Road) -> dict[str, Array]:
    """The road's points above or below a path's."""
    points = np.column_stack([series.columns["x_m"], series.columns["y_m"]])
    if len(points) < 2:
        raise series.error(0, "one point is no path. Give more.")
    stations = road.stations(per_piece=8)
    right, left = road.offset_min(stations), road.offset_max(stations)
    middle, width = road.point(stations, (right + left) / 2), float((left - right).max())
    height = float(middle[np.argmin(np.linalg.norm(middle[:, :2] - points[0], axis=1)), 2])
    places: list[tuple[float, float]] = []
    controller.reset()
    for i, (dx, dy) in enumerate(np.gradient(points, axis=0)):
        half_yaw = np.arctan2(dy, dx) / 2
        orientation = [np.cos(half_yaw), 0, 0, np.sin(half_yaw)]
        for _ in range(_MOST_DESCENTS):
            s, offset, heading = controller.to_road([*points[i], height], orientation)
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


def _sampled(controller: Controller, road: Road) -> dict[str, Array]:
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
