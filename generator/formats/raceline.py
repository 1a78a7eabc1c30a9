"""Racelines as the TUM and F1TENTH planners and controllers read them."""

from dataclasses import dataclass
from math import ceil, pi
from pathlib import Path

import numpy as np

from bindings.solution import MAX_ROWS, Solution, check_step
from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.common.output import check_writable, replacing
from generator.scenarios.scenario import Scenario


@dataclass(frozen=True)
class Style:
    """psi_rad is 0 at the heading `zero`, and runs for one turn from `lowest`."""

    separator: str
    zero: float
    lowest: float


STYLES = {"tum": Style("; ", pi / 2, -pi), "f1tenth": Style(";", 0.0, 0.0)}

_MARK = "# racegen raceline"
_HEADER = "# s_m; x_m; y_m; psi_rad; kappa_radpm; vx_mps; ax_mps2"
_DECIMALS = 7
_SPACING_WHEELBASES = 2 / 3  # As in both sources: about 2 m at full size, and 0.2 m at 1:10.
_SAMPLES_PER_ROW = 8


def steps(scenario: Scenario, asked: float | None) -> tuple[float, float]:
    """The spacing of a raceline's rows, and that of the solution's rows which it is made from."""
    length = scenario.road.length
    usual = _SPACING_WHEELBASES * (
        scenario.settings["vehicle.lf"] + scenario.settings["vehicle.lr"]
    )
    spacing = usual if asked is None else asked
    try:
        check_step(spacing, length)
    except ValueError as error:
        raise InputError(f"step: {error}") from None
    return spacing, max(min(spacing, usual / _SAMPLES_PER_ROW), 1.001 * length / MAX_ROWS)


def check_raceline(path: Path) -> None:
    check_writable(path, _is_raceline)


def write_raceline(path: Path, lap: Solution, style: str, spacing: float, *, closed: bool) -> None:
    """Rows lie evenly along the line, at most `spacing` apart."""
    form = STYLES[style]
    table = _rows(lap, spacing, closed)
    psi = np.round((table[:, 3] - form.zero - form.lowest) % (2 * pi) + form.lowest, _DECIMALS)
    # Rounding must not carry an angle out of its range.
    unit = 10**-_DECIMALS
    table[:, 3] = np.clip(
        psi, ceil(form.lowest / unit) * unit, (form.lowest + 2 * pi) // unit * unit
    )
    if closed:
        table[-1, 1:] = table[0, 1:]
    header = f"{_MARK}\n# {lap.model} model, {lap.lap_time_s:.3f} s\n{_HEADER}"
    with replacing(path, _is_raceline) as draft:
        # Adding 0 turns -0 into 0.
        rounded = np.round(table, _DECIMALS) + 0.0
        np.savetxt(draft, rounded, f"%.{_DECIMALS}f", form.separator, header=header, comments="")


def _rows(lap: Solution, spacing: float, closed: bool) -> Array:
    """The columns of the header, with psi as an unwrapped angle from the x axis."""
    position = np.array([lap["x_m"], lap["y_m"], lap["z_m"]])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(position), axis=0)))
    s = np.linspace(0, along[-1], 1 + max(2, ceil(along[-1] / spacing)))
    x, y, course, speed = (
        np.interp(s, along, values) for values in (*position[:2], _course(lap), lap["speed_mps"])
    )
    curvature = np.gradient(course, s[1])
    if closed:
        curvature[0] = (curvature[0] + curvature[-1]) / 2
    # Its readers hold each row's acceleration until the next row.
    accel = np.diff(speed**2) / (2 * s[1])
    return np.column_stack([s, x, y, course, curvature, speed, np.append(accel, accel[-1])])


def _course(lap: Solution) -> Array:
    """The direction of travel from above, which differs from the body's by the sideslip."""
    axis = np.column_stack([lap["qx"], lap["qy"], lap["qz"]])
    body = np.column_stack([lap["v_long_mps"], lap["v_lat_mps"], np.zeros(len(axis))])
    world = body + 2 * np.cross(axis, np.cross(axis, body) + lap["qw"][:, None] * body)
    return np.asarray(np.unwrap(np.arctan2(world[:, 1], world[:, 0])))


def _is_raceline(content: bytes) -> bool:
    lines = content.split(b"\n", 3)
    return lines[0] == _MARK.encode() and lines[2:3] == [_HEADER.encode()]
