"""The result CSV."""

from pathlib import Path

import numpy as np

from bindings.solution import Solution
from generator.results.output import check_writable, replacing
from generator.results.trace import Trace

_HEADER_START = b"t_s,s_m,x_m,y_m,z_m,qw,qx,qy,qz,"
_HEADER_END = b",steer_rate_radps"


def check_csv(path: Path) -> None:
    check_writable(path, _is_result)


def write_csv(path: Path, line: Solution | Trace) -> None:
    # Adding 0 turns -0 into 0.
    table = np.column_stack(list(line.columns.values())) + 0.0
    with replacing(path, _is_result) as draft:
        np.savetxt(draft, table, "%.12g", ",", header=",".join(line.columns), comments="")


def _is_result(content: bytes) -> bool:
    """Not once the user has added a column of their own."""
    header = content.partition(b"\n")[0]
    return header.startswith(_HEADER_START) and header.endswith(_HEADER_END)
