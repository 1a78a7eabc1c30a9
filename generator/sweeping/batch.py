"""A worker's part: a few neighbouring cases, each started from the line before it."""

import socket
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass

from bindings.solution import Solution
from generator import jobs, refining
from generator.codegen import cache
from generator.errors import BuildError, InputError
from generator.results.doubts import doubts
from generator.results.summary import failure
from generator.sweeping.axes import one_line
from generator.sweeping.family import ORIGIN, Family
from generator.sweeping.rows import Row

_LONGEST_TEXT = 2000
# A worker may have several threads, and neither CasADi nor catching warnings is safe in two.
_ALONE = threading.Lock()


@dataclass(frozen=True)
class Neighbour:
    case: int
    saved: bytes


@dataclass(frozen=True)
class Outcome:
    """`fault` is one of the worker's machine, for which no case is to blame."""

    rows: list[Row]
    neighbour: Neighbour | None
    fault: str | None = None


@dataclass(frozen=True, eq=False)
class Batch:
    """No case but the first is begun once `seconds` have passed."""

    family: Family
    cases: Sequence[tuple[int, Mapping[str, object]]]
    neighbour: Neighbour | None
    seconds: float
    backend: str
    refine: bool

    def solve(self, report: Callable[[Row], None]) -> Outcome:
        rows: list[Row] = []
        neighbour, end = self.neighbour, time.monotonic() + self.seconds
        built: set[str] = set()
        for case, values in self.cases:
            try:
                row, saved = self._case(case, values, neighbour, built)
            except BuildError as error:
                return Outcome(rows, None, f"On {socket.gethostname()}: {error}")
            except InputError as error:
                row, saved = Row.unsolved(case, "invalid", _text([str(error)])), b""
            except Exception as error:
                row, saved = Row.unsolved(case, "error", _text([repr(error)])), b""
            report(row)
            rows.append(row)
            neighbour = Neighbour(case, saved) if saved else neighbour
            if time.monotonic() > end:
                break
        return Outcome(rows, neighbour)

    def _case(
        self, case: int, values: Mapping[str, object], neighbour: Neighbour | None, built: set[str]
    ) -> tuple[Row, bytes]:
        with _ALONE:
            start = time.perf_counter()
            scenario, warnings = self.family.scenario(values)
            problem = scenario.problem
            if self.backend == "compiled" and problem.equations not in built:
                start += _build(problem.equations)
                built.add(problem.equations)
        job, lap = jobs.Job(scenario.name, problem, None, 0.0), None
        if neighbour:
            # A line of other states is refused, as where a key switches on a driveline.
            with suppress(InputError):
                lap = self._solve(job, neighbour.saved)
        # The plan falls back on a cold start by itself, unless the warm one used up the iterations.
        if lap is None or lap.status == "iteration_limit":
            lap, neighbour = self._solve(job, None), None
        row = Row(
            lap.status,
            None if lap.lap_time_s is None else float(lap.lap_time_s),
            "" if lap.solved else _text([failure(lap)]),
            _text([*warnings, *doubts(problem, lap)]),
            int(lap.iterations),
            round(time.perf_counter() - start, 4),
            neighbour.case if neighbour else None,
            case,
        )
        return row, lap.saved

    def _solve(self, job: jobs.Job, saved: bytes | None) -> Solution:
        solve = refining.solve if self.refine else jobs.solve
        with nullcontext() if self.backend == "compiled" else _ALONE:
            return solve(job, backend=self.backend, warm_start=saved)


def _build(equations: str) -> float:
    try:
        return cache.engine(equations, lambda _: None).build_s
    except InputError as error:  # Of this machine's variables, such as RACEGEN_VECTOR.
        raise BuildError(str(error)) from None


def _text(lines: Sequence[str]) -> str:
    text = " ".join(line.removeprefix(f"{ORIGIN}: ") for line in lines)
    return one_line(text[:_LONGEST_TEXT])
