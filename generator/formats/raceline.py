"""Racelines as the TUM and F1TENTH planners and controllers read them."""

from math import ceil, pi
from pathlib import Path

import numpy as np

from bindings.solution import Solution
from generator.common.arrays import Array
from generator.common.output import check_writable, replacing

# The separator, the course at which psi_rad is 0, and the angle from which it runs for one turn.
STYLES = {"tum": ("; ", pi / 2, -pi), "f1tenth": (";", 0.0, 0.0)}

_MARK = "# racegen raceline"
_HEADER = "# s_m; x_m; y_m; psi_rad; kappa_radpm; vx_mps; ax_mps2"
_DECIMALS = 7


def check_raceline(path: Path) -> None:
    check_writable(path, _is_raceline)


def write_raceline(path: Path, style: str, lap: Solution, rows: Array) -> None:
    """`rows` has the header's columns, with psi as any angle from the x axis."""
    separator, zero, lowest = STYLES[style]
    # Adding 0 turns -0 into 0.
    table, unit = np.round(rows, _DECIMALS) + 0.0, 10**-_DECIMALS
    psi = np.round((rows[:, 3] - zero - lowest) % (2 * pi) + lowest, _DECIMALS) + 0.0
    # Rounding must not carry an angle out of its range.
    table[:, 3] = np.clip(psi, ceil(lowest / unit) * unit, (lowest + 2 * pi) // unit * unit)
    header = f"{_MARK}\n# {lap.model} model, {lap.lap_time_s:.3f} s\n{_HEADER}"
    with replacing(path, _is_raceline) as draft:
        np.savetxt(draft, table, f"%.{_DECIMALS}f", separator, header=header, comments="")


def _is_raceline(content: bytes) -> bool:
    lines = content.split(b"\n", 3)
    return lines[0] == _MARK.encode() and lines[2:3] == [_HEADER.encode()]
