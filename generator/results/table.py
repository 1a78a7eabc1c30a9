"""The result CSV."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from generator.common.arrays import Array
from generator.common.output import check_writable, replacing
from generator.scenarios.scenario import Scenario
from generator.surveys.geodesy import DEGREE_COLUMNS

_HEADER_START = b"t_s,s_m,x_m,y_m,z_m,qw,qx,qy,qz,"
_HEADER_ENDS = (
    *(b",steer_rate_radps", b",share_across_rate"),
    *(b",tyre_energy_rl_j", b",tyre_energy_rear_j"),
)
_DEGREES = "".join(f",{name}" for name in DEGREE_COLUMNS).encode()


def check_csv(path: Path, scenario: Scenario) -> None:
    columns: list[str] = []
    if scenario.own_model:
        # Imported here, as it needs CasADi.
        from generator.transcription.point import point_functions

        columns = point_functions(scenario.equations).column_names
    check_writable(path, partial(_is_result, columns))


def write_csv(path: Path, columns: Mapping[str, Array]) -> None:
    # Adding 0 turns -0 into 0.
    table = np.column_stack(list(columns.values())) + 0.0
    with replacing(path, partial(_is_result, list(columns))) as draft:
        np.savetxt(draft, table, "%.12g", ",", header=",".join(columns), comments="")


def _is_result(columns: list[str], content: bytes) -> bool:
    """Not once the user has added a column. A model's last is an input's rate, or a total."""
    header = content.partition(b"\n")[0].removesuffix(_DEGREES)
    columns = [name for name in columns if name not in DEGREE_COLUMNS]
    endings = (*_HEADER_ENDS, *(f",{name}".encode() for name in columns[-1:]))
    return header.startswith(_HEADER_START) and header.endswith(endings)
