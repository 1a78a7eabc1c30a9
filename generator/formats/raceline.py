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
_PLANNER_HEADER = (
    "# x_ref_m; y_ref_m; width_right_m; width_left_m; x_normvec_m; y_normvec_m; alpha_m; "
    "s_racetraj_m; psi_racetraj_rad; kappa_racetraj_radpm; vx_racetraj_mps; ax_racetraj_mps2"
)
# The planner's file has no line for a mark, so its UUID starts with "racege" in ASCII.
_PLANNER_MARK = "# 72616365-6765-"
_DECIMALS = 7


def check_raceline(path: Path) -> None:
    check_writable(path, _is_raceline)


def write_raceline(path: Path, style: str, lap: Solution, rows: Array) -> None:
    """`rows` has the header's columns, with psi as any angle from the x axis."""
    header = f"{_MARK}\n# {lap.model} model, {lap.lap_time_s:.3f} s\n{_HEADER}"
    _write(path, style, header, rows)


def write_planner_trajectory(path: Path, rows: Array) -> None:
    """For TUM's graph-based local planner. `rows` has its columns, with psi as in a raceline's."""
    from hashlib import sha1  # It is slow to load.

    digits = sha1(rows.tobytes()).hexdigest()
    uuid = f"{_PLANNER_MARK}4{digits[:3]}-8{digits[3:6]}-{digits[6:18]}"
    # The second line is the hash of a ggv file, and no bytes stand for none.
    _write(path, "tum", f"{uuid}\n# {sha1().hexdigest()}\n{_PLANNER_HEADER}", rows)


def _write(path: Path, style: str, header: str, rows: Array) -> None:
    separator, zero, lowest = STYLES[style]
    # Adding 0 turns -0 into 0.
    table, unit = np.round(rows, _DECIMALS) + 0.0, 10**-_DECIMALS
    psi = np.round((rows[:, -4] - zero - lowest) % (2 * pi) + lowest, _DECIMALS) + 0.0
    # Rounding must not carry an angle out of its range.
    table[:, -4] = np.clip(psi, ceil(lowest / unit) * unit, (lowest + 2 * pi) // unit * unit)
    with replacing(path, _is_raceline) as draft:
        np.savetxt(draft, table, f"%.{_DECIMALS}f", separator, header=header, comments="")


def _is_raceline(content: bytes) -> bool:
    first, _, third, *_ = [*content.decode(errors="replace").split("\n", 3), "", ""]
    is_planners = first.startswith(_PLANNER_MARK) and third == _PLANNER_HEADER
    return is_planners or (first, third) == (_MARK, _HEADER)
