"""A lap as a raceline: rows that lie evenly along its path."""

from math import ceil

import numpy as np

from bindings.solution import MAX_ROWS, Solution, check_step
from generator.common.arrays import Array
from generator.common.errors import refusals_at
from generator.results.attitude import to_world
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
    position = np.array([lap["x_m"], lap["y_m"], lap["z_m"]])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(position), axis=0)))
    s = np.linspace(0, along[-1], 1 + max(2, ceil(along[-1] / spacing)))
    x, y, course, speed = (
        np.interp(s, along, values) for values in (*position[:2], _course(lap), lap["speed_mps"])
    )
    curvature = np.gradient(course, s[1])
    # Its readers hold each row's acceleration until the next row.
    accel = np.diff(speed**2) / (2 * s[1])
    rows = np.column_stack([s, x, y, course, curvature, speed, np.append(accel, accel[-1])])
    if scenario.road.closed:
        rows[0, 4] = (curvature[0] + curvature[-1]) / 2
        rows[-1, 1:] = rows[0, 1:]
    return rows


def _course(lap: Solution) -> Array:
    """The direction of travel from above, which differs from the body's by the sideslip."""
    body = np.column_stack([lap["v_long_mps"], lap["v_lat_mps"], np.zeros_like(lap["s_m"])])
    world = to_world(lap.columns, body)
    return np.asarray(np.unwrap(np.arctan2(world[:, 1], world[:, 0])))
