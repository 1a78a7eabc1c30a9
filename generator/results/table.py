"""The result CSV."""

from pathlib import Path

import numpy as np

from bindings.solution import Solution
from generator.results.output import check_writable, replacing

_HEADER_START = b"t_s,s_m,x_m,y_m,z_m,qw,qx,qy,qz,"


def check_csv(path: Path) -> None:
    check_writable(path, _is_result)


def write_csv(path: Path, solution: Solution) -> None:
    # Adding 0 turns -0 into 0.
    table = np.column_stack(list(solution.columns.values())) + 0.0
    with replacing(path, _is_result) as draft:
        np.savetxt(draft, table, "%.12g", ",", header=",".join(solution.columns), comments="")


def _is_result(content: bytes) -> bool:
    return content.startswith(_HEADER_START)
