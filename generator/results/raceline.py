"""A lap as a raceline: rows that lie evenly along its path."""

from math import ceil

import numpy as np

from bindings.solution import MAX_ROWS, Solution, check_step
from generator.common.arrays import Array
from generator.common.errors import refusals_at
from generator.results.attitude import to_world
from generator.results.centreline import sections
from generator.scenarios.scenario import Scenario

_SPACING_WHEELBASES = 2 / 3  # As TUM and F1TENTH have: about 2 m at full size, and 0.2 m at 1:10.
_SAMPLES_PER_ROW = 8


def raceline_steps(scenario: Scenario, asked: float | None) -> tuple[float, float]:
    """The spacing of a raceline's rows, and that of the solution's rows which it is made from."""
    length, usual = scenario.road.length, _SPACING_WHEELBASES * scenario.wheelbase
    spacing = usual if asked is None else asked
    with refusals_at("step"):
        check_step(spacing, length)
    return spacing, max(min(spacing, usual / _SAMPLES_PER_ROW), 1.001 * length / MAX_ROWS)


def raceline_rows(scenario: Scenario, lap: Solution, step: float | None) -> Array:
    """s, x, y, course, curvature, speed and acceleration. A lap's last row repeats its first."""
    spacing = raceline_steps(scenario, step)[0]
    along = _distances(lap)
    s = np.linspace(0, along[-1], 1 + max(2, ceil(along[-1] / spacing)))
    return _rows_at(lap, s, scenario.road.closed)


def planner_rows(scenario: Scenario, lap: Solution, step: float | None) -> Array:
    """For even points of the reference line: x, y, both widths, the normal to the right, and how
    far along that the raceline lies. The raceline's own columns follow, less its x and y."""
    road, spacing = scenario.road, raceline_steps(scenario, step)[0]
    s = np.linspace(road.start, road.end, 1 + max(2, ceil(road.length / spacing)))
    cut, path, at = sections(road, s), lap["x_m"] + 1j * lap["y_m"], s
    for _ in range(3):
        # On a banked slope, the car at the same station is ahead of the normal or behind it.
        seen = (np.interp(at, lap["s_m"], path) - cut.points) * cut.ahead.conj()
        at = road.within(at - seen.real)
    along = _distances(lap)
    distance = np.interp(at, lap["s_m"], along)
    if road.closed:
        distance = np.unwrap(distance, period=along[-1])
        distance -= along[-1] * np.rint(distance[0] / along[-1])
    line, normal = _rows_at(lap, distance, road.closed), -1j * cut.ahead
    reference = [cut.points.real, cut.points.imag, cut.right, cut.left, normal.real, normal.imag]
    rows = np.column_stack([*reference, -seen.imag, distance - distance[0], line[:, 3:]])
    if road.closed:
        rows[-1, :7] = rows[0, :7]
    return rows


def _distances(lap: Solution) -> Array:
    position = np.array([lap["x_m"], lap["y_m"], lap["z_m"]])
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(position), axis=0)))


def _rows_at(lap: Solution, s: Array, closed: bool) -> Array:
    """`s` are distances along the raceline, from its start to its end."""
    along, columns = _distances(lap), (lap["x_m"], lap["y_m"], _course(lap), lap["speed_mps"])
    at = s % along[-1] if closed else s
    x, y, course, speed = (np.interp(at, along, values) for values in columns)
    curvature = np.gradient(np.unwrap(course), s)
    # Its readers hold each row's acceleration until the next row.
    accel = np.diff(speed**2) / (2 * np.diff(s))
    rows = np.column_stack([s, x, y, course, curvature, speed, np.append(accel, accel[-1])])
    if closed:
        rows[0, 4] = (curvature[0] + curvature[-1]) / 2
        rows[-1, 1:] = rows[0, 1:]
    return rows


def _course(lap: Solution) -> Array:
    """The direction of travel from above, which differs from the body's by the sideslip."""
    body = np.column_stack([lap["v_long_mps"], lap["v_lat_mps"], np.zeros_like(lap["s_m"])])
    world = to_world(lap.columns, body)
    return np.asarray(np.unwrap(np.arctan2(world[:, 1], world[:, 0])))
