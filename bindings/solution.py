"""What a solve returns, whichever back end ran it."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

MAX_ROWS = 2_000_000
UNDEFINED_EXCESS = 1e9  # A check's error where something is not finite.
SAVED_MAGIC = b"\x89rgline\n"
DAMAGED = "The saved solution is damaged or cut short. Save it again."


class Refusal(ValueError):
    """A value of the caller's that cannot be used, as opposed to a fault of ours."""


@dataclass(frozen=True)
class Iteration:
    """A step of a solve. `stage` counts mesh levels, and `count` runs over them all."""

    stage: int
    count: int
    objective: float
    infeasibility: float


Progress = Callable[[Iteration], None]


@dataclass(frozen=True, kw_only=True)
class Timings:
    """Seconds. `total` is `setup` + `solver` + `evals`.

    `check` is part of `setup`, and `hessian` of `evals`. `linear` is part of `solver`,
    where the back end can tell.
    """

    build: float = 0.0
    setup: float
    solver: float
    evals: float
    hessian: float
    linear: float | None
    check: float
    total: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Check:
    """What a trajectory does between its collocation points, in shares of each scale.

    `holds` says that all three errors are within their tolerances. `by_interval` has a row for each
    interval: its two stations, then those errors.
    """

    holds: bool = False
    max_defect: float
    max_limit_excess: float
    max_track_excess_m: float
    worst_limit: str | None
    worst_limit_s_m: float | None = None
    by_interval: NDArray[np.float64] = field(repr=False)

    @classmethod
    def of(
        cls,
        by_interval: NDArray[np.float64],
        worst_limit: str | None,
        s_m: float | None,
        *,
        holds: bool,
    ) -> "Check":
        by_interval.flags.writeable = False
        defect, limit, track = by_interval[:, 2:].max(axis=0).tolist()
        return cls(
            holds=holds,
            max_defect=defect,
            max_limit_excess=limit,
            max_track_excess_m=track,
            worst_limit=worst_limit,
            worst_limit_s_m=s_m,
            by_interval=by_interval,
        )


@dataclass(frozen=True)
class Sensitivity:
    """Seconds of lap time for each unit of a setting, and for each 1 % of its value.

    `marginal_limit` names a constraint that is only just active, if one makes these unreliable.
    """

    per_unit: float
    per_percent: float
    marginal_limit: str | None


@dataclass(frozen=True)
class BlockingConstraint:
    """The path constraint or the bound that stood most in a failed solve's way, and where."""

    limit: str
    s_m: float


Obstacle = BlockingConstraint  # Both names are public.


@dataclass(frozen=True)
class Residuals:
    """The largest errors in the KKT conditions at the solution, in the NLP's scaled units."""

    stationarity: float
    feasibility: float
    complementarity: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """`status` is "solved" or the reason why not, and then there is no lap time or trajectory.

    `solution["speed_mps"]` is one of its columns. `lanes` is how many points the kernels took at
    once, and `takeovers` how many matrices the structured linear solver left to MUMPS. `saved` is
    the trajectory as a warm start, which may go to a file as it is. `refinement` says why the
    mesh stopped adapting too soon; or else it is "met" after refining, and None otherwise.
    `convergence` is "optimal" where the `residuals` met `solver.tolerance`, and "acceptable" where
    they only stayed near it. `sensitivities`, if asked for, holds the car's keys, the largest
    effect of 1 % first. A replan's `lap_time_s` is the time over its stretch, and `recovery` says
    that it cannot keep within the edges and the limits, and passes them by the least. Its `mu`
    is the `vehicle.mu` that it was planned with, by which a controller tells if it must be slowed.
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
    check: Check | None
    obstacle: BlockingConstraint | None = None
    refinement: str | None = None
    convergence: str | None = None
    residuals: Residuals | None = None
    recovery: bool = False
    mu: float | None = None
    sensitivities: Mapping[str, Sensitivity] | None = field(default=None, repr=False)
    columns: Mapping[str, NDArray[np.float64]] = field(repr=False)
    saved: bytes = field(repr=False)

    def __post_init__(self) -> None:
        for values in self.columns.values():
            values.flags.writeable = False

    @property
    def solved(self) -> bool:
        return self.status == "solved"

    @property
    def blocking_constraint(self) -> BlockingConstraint | None:
        return self.obstacle

    def _repr_html_(self) -> str:
        """For notebooks."""
        from html import escape  # Its table of entities is slow to load.

        rows = {"Model": self.model, "Status": self.status}
        if self.check:
            speeds = self["speed_mps"]
            rows |= {
                "Lap time": f"{self.lap_time_s:.3f} s",
                "Speed": f"{speeds.min():.1f} to {speeds.max():.1f} m/s",
                "Check": f"{'holds' if self.check.holds else 'fails'}: "
                f"defect {self.check.max_defect:.1e}, limits passed by "
                f"{self.check.max_limit_excess:.1%}, "
                f"edges by {self.check.max_track_excess_m:.3f} m",
                "Columns": ", ".join(self.columns),
            }
        if blocking := self.blocking_constraint:
            rows["Blocking constraint"] = f"{blocking.limit} near s = {blocking.s_m:.1f} m"
        rows["Solve"] = (
            f"{self.iterations} iterations on {self.intervals} intervals of degree {self.degree}, "
            f"in {self.time_s.total:.2f} s ({self.backend})"
        )
        cells = (
            f'<tr><th>{name}</th><td style="text-align:left">{escape(text)}</td></tr>'
            for name, text in rows.items()
        )
        return f"<table>{''.join(cells)}</table>"

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __getitem__(self, column: str) -> NDArray[np.float64]:
        if not self.solved:
            raise KeyError(f"There is no lap to read {column} from: the status is {self.status}.")
        if column not in self.columns:
            raise KeyError(f"{column} is not a column. Choose from {', '.join(self.columns)}.")
        return self.columns[column]


WarmStart = Solution | bytes | str | os.PathLike[str]


def saved_bytes(warm_start: WarmStart) -> bytes:
    """From a solution, its `saved` bytes, or a file of them."""
    if isinstance(warm_start, Solution):
        if not warm_start.solved:
            raise Refusal(f"The warm start has no lap: its status is {warm_start.status}.")
        if not warm_start.saved:
            raise Refusal("The warm start is a replan's stretch. Give a whole lap.")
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
