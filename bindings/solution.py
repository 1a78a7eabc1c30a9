"""What a solve returns, whichever back end ran it."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

MAX_ROWS = 2_000_000
SAVED_MAGIC = b"\x89rgline\n"


class Refusal(ValueError):
    """A value of the caller's that cannot be used, as opposed to a fault of ours."""


@dataclass(frozen=True)
class Iteration:
    """A step of a solve in progress. `count` runs over all stages."""

    stage: int
    count: int
    objective: float
    infeasibility: float


Progress = Callable[[Iteration], None]


@dataclass(frozen=True, kw_only=True)
class Timings:
    """Seconds. `total` is `setup` + `solver` + `evals`.

    `hessian` is part of `evals`. `linear` is part of `solver`, where the back end can tell.
    """

    build: float = 0.0
    setup: float
    solver: float
    evals: float
    hessian: float
    linear: float | None
    total: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """`status` is "solved" or the reason why not, and then there is no lap time and no line.

    `solution["speed_mps"]` is a column of the line. `lanes` is how many points the kernels took at
    once, and `takeovers` how many matrices the structured linear solver left to MUMPS. `saved` is
    the line as a warm start, which may be written to a file as it is.
    """

    status: str
    model: str
    backend: str
    linear_solver: str
    lap_time_s: float | None
    objective: float | None
    iterations: int
    intervals: int
    degree: int
    lanes: int
    takeovers: int
    time_s: Timings
    columns: Mapping[str, NDArray[np.float64]] = field(repr=False)
    saved: bytes = field(repr=False)

    def __post_init__(self) -> None:
        for values in self.columns.values():
            values.flags.writeable = False

    @property
    def solved(self) -> bool:
        return self.status == "solved"

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __getitem__(self, column: str) -> NDArray[np.float64]:
        if not self.solved:
            raise KeyError(f"There is no line to read {column} from: the status is {self.status}.")
        if column not in self.columns:
            raise KeyError(f"{column} is not a column. Choose from {', '.join(self.columns)}.")
        return self.columns[column]


WarmStart = Solution | bytes | str | os.PathLike[str]


def saved_bytes(warm_start: WarmStart) -> bytes:
    """From a solution, its `saved` bytes, or a file of them."""
    if isinstance(warm_start, Solution):
        if not warm_start.solved:
            raise Refusal(f"The warm start has no line: its status is {warm_start.status}.")
        return warm_start.saved
    if isinstance(warm_start, bytes):
        return warm_start
    with Path(warm_start).open("rb") as file:
        head = file.read(len(SAVED_MAGIC))
        return head + file.read() if head == SAVED_MAGIC else head


def check_step(step: float, length: float = 0.0) -> None:
    if not 0 < step < math.inf:
        raise Refusal(f"The step is {step}. Give a positive number of metres.")
    if length / step > MAX_ROWS:
        raise Refusal(
            f"A step of {step:g} m gives more than {MAX_ROWS:,} rows. "
            f"Give at least {length / MAX_ROWS:.2g} m."
        )


def stepped_stations(start: float, end: float, step: float) -> NDArray[np.float64]:
    """Every `step` metres from the start, and last the end itself."""
    check_step(step, end - start)
    whole_steps = max(1, math.ceil((end - start) / step - 1e-9))
    return np.append(start + step * np.arange(whole_steps), end)
