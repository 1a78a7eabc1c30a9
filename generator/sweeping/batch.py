"""A worker's part: a few neighbouring cases, each started from the line before it."""

import ctypes
import socket
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial

from bindings.solution import Solution
from generator import jobs, refining
from generator.codegen import cache
from generator.errors import BuildError, InputError
from generator.results.doubts import doubts
from generator.results.summary import failure
from generator.sweeping.axes import one_line
from generator.sweeping.family import ORIGIN, Family
from generator.sweeping.rows import Row
from generator.transcription.problem import Problem

Engines = dict[object, cache.Engine]

_LONGEST_TEXT = 2000
# A warm start stops at this barrier, where its lap time is right to about a millionth. Its line
# then keeps just off the limits, from where the next case needs half the iterations.
_BARRIER = 1e-4
_NEAR_ENOUGH = {
    "mu_init": _BARRIER,
    "mu_target": _BARRIER,
    "tol": 10 * _BARRIER,
    "compl_inf_tol": 100 * _BARRIER,
    "constr_viol_tol": 1e-5,
}
_MALLOC_MB = {-1: 64, -2: 64, -3: 32}  # M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD.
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
        _keep_freed_memory()
        rows: list[Row] = []
        neighbour, end = self.neighbour, time.monotonic() + self.seconds
        engines: Engines = {}
        for case, values in self.cases:
            try:
                row, saved = self._case(case, values, neighbour, engines)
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
        self, case: int, values: Mapping[str, object], neighbour: Neighbour | None, engines: Engines
    ) -> tuple[Row, bytes]:
        with _ALONE:
            start = time.perf_counter()
            scenario, warnings = self.family.scenario(values)
            problem = scenario.problem
            # Finding an engine again would add a tenth to a warm solve.
            if self.backend == "compiled" and problem.equations not in engines:
                engines[problem.equations] = built = _engine(problem)
                start += built.build_s
        solve = partial(self._solve, scenario.name, engines.get(problem.equations))
        lap = None
        if neighbour:
            # A line of other states is refused, as where a key switches on a driveline.
            with suppress(InputError):
                lap = solve(problem if self.refine else _eased(problem), neighbour.saved)
        # The plan falls back on a cold start by itself, unless the warm one used up the iterations.
        if lap is None or lap.status == "iteration_limit":
            lap, neighbour = solve(problem, None), None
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

    def _solve(
        self, name: str, engine: cache.Engine | None, problem: Problem, saved: bytes | None
    ) -> Solution:
        job = jobs.Job(name, problem, None, 0.0)
        with nullcontext() if engine else _ALONE:
            if self.refine:
                return refining.solve(job, backend=self.backend, warm_start=saved)
            return jobs.solve(job, backend=self.backend, warm_start=saved, engine=engine)


def _keep_freed_memory() -> None:
    """Dask has glibc return it at once, and fetching it again adds a fifth to a warm solve."""
    with suppress(AttributeError):
        for option, megabytes in _MALLOC_MB.items():
            ctypes.CDLL(None).mallopt(option, megabytes << 20)


def _eased(problem: Problem) -> Problem:
    """The plan's first stage is the one that starts from a close line."""
    first, *rest = problem.stages
    return replace(
        problem, stages=(replace(first, options={**first.options, **_NEAR_ENOUGH}), *rest)
    )


def _engine(problem: Problem) -> cache.Engine:
    try:
        return cache.engine(problem.equations, lambda _: None)
    except InputError as error:  # Of this machine's variables, such as RACEGEN_VECTOR.
        raise BuildError(str(error)) from None


def _text(lines: Sequence[str]) -> str:
    text = " ".join(line.removeprefix(f"{ORIGIN}: ") for line in lines)
    return one_line(text[:_LONGEST_TEXT])
