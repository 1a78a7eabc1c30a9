"""A worker's part: a few neighbouring cases, each started from the line before it."""

import ctypes
import socket
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace

from bindings.solution import Solution
from generator.codegen.toolchain import Toolchain
from generator.common.errors import BuildError, InputError
from generator.results.summary import failure
from generator.results.warnings import lap_warnings
from generator.solvers import solving
from generator.solvers.interface import Solver
from generator.studies.sweep.axes import one_line
from generator.studies.sweep.family import ORIGIN, Family
from generator.studies.sweep.rows import Row
from generator.transcription.problem import Problem
from generator.transcription.warm_start import chained_level, next_is_far

Solvers = dict[object, Solver]

_LONGEST_TEXT = 2000
_MALLOC_MB = {-1: 64, -2: 64, -3: 32}  # M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD.
# A worker may have several threads, and neither CasADi nor catching warnings is safe in two.
_ALONE = threading.Lock()
_LINES_PER_THREAD = 4
_last_lines: dict[str, "Neighbour"] = {}


@dataclass(frozen=True)
class Neighbour:
    """`name` finds its line in the memory of the worker that solved it, so `saved` may be empty."""

    case: int
    name: str
    saved: bytes
    far: bool = False


@dataclass(frozen=True)
class Outcome:
    """`fault` is one of the worker's machine, for which no case is to blame."""

    rows: list[Row]
    neighbour: Neighbour | None
    fault: str | None = None


@dataclass(frozen=True, eq=False)
class Batch:
    """No case but the first is begun once `seconds` have passed. No other batch has its `name`."""

    name: str
    cases: Sequence[tuple[int, Mapping[str, object]]]
    neighbour: Neighbour | None
    seconds: float
    backend: str
    refine: bool

    def solve(self, family: Family, threads: int, report: Callable[[Row], None]) -> Outcome:
        _keep_freed_memory()
        rows: list[Row] = []
        neighbour, end = _recalled(self.neighbour), time.monotonic() + self.seconds
        solvers: Solvers = {}
        for case, values in self.cases:
            try:
                row, solved = self._case(family, case, values, neighbour, solvers)
            except BuildError as error:
                return Outcome(rows, None, f"On {socket.gethostname()}: {error}")
            except InputError as error:
                if isinstance(error.__cause__, OSError | ImportError):
                    return Outcome(rows, None, _lacking(error.__cause__))
                row, solved = Row.unsolved(case, "invalid", _text([str(error)])), None
            except Exception as error:
                row, solved = Row.unsolved(case, "error", _text([repr(error)])), None
            report(row)
            rows.append(row)
            neighbour = solved or neighbour
            if time.monotonic() > end:
                break
        _remember(neighbour, _LINES_PER_THREAD * threads)
        return Outcome(rows, neighbour)

    def _case(
        self,
        family: Family,
        case: int,
        values: Mapping[str, object],
        neighbour: Neighbour | None,
        solvers: Solvers,
    ) -> tuple[Row, Neighbour | None]:
        with _ALONE:
            start = time.perf_counter()
            problem, warnings = family.scenario(values)
            # Opening a solver again would add a tenth to a warm solve.
            if problem.equations not in solvers:
                solvers[problem.equations] = _solver(self.backend, problem)
                start += solvers[problem.equations].build_s
        solver = solvers[problem.equations]
        with _ALONE if self.backend != "compiled" or problem.equations.is_own else nullcontext():
            laps = self._warm(problem, neighbour, solver) if neighbour else []
            was_far = bool(neighbour and neighbour.far)
            far = any(next_is_far(lap.iterations, solved=lap.solved, far=was_far) for lap in laps)
            if not (laps and laps[-1].solved):
                neighbour = None
                laps.append(solving.solve(problem, solver=solver))
            saved = laps[-1].saved
            if self.refine and saved:
                refining = problem.with_settings({"solver.refine": 1.0})
                laps.append(solving.solve(refining, warm_start=saved, solver=solver))
        lap = laps[-1]
        row = Row(
            lap.status,
            None if lap.lap_time_s is None else float(lap.lap_time_s),
            "" if lap.solved else _text([failure(lap)]),
            _text([*warnings, *lap_warnings(problem, lap)]),
            sum(int(each.iterations) for each in laps),
            round(time.perf_counter() - start, 4),
            neighbour.case if neighbour else None,
            case,
            lap.check.holds if lap.check else None,
        )
        return row, Neighbour(case, self.name, saved, far) if saved else None

    def _warm(self, problem: Problem, neighbour: Neighbour, solver: Solver) -> list[Solution]:
        level = chained_level(problem.schedule.levels[0], far=neighbour.far)
        chained = replace(problem, schedule=replace(problem.schedule, levels=(level,)))
        try:
            return [solving.solve(chained, warm_start=neighbour.saved, solver=solver)]
        except InputError:  # A line of other states, as where a key switches on a driveline.
            return []


def _recalled(neighbour: Neighbour | None) -> Neighbour | None:
    return _last_lines.get(neighbour.name) if neighbour and not neighbour.saved else neighbour


def _remember(neighbour: Neighbour | None, most: int) -> None:
    if neighbour:
        _last_lines.pop(neighbour.name, None)
        _last_lines[neighbour.name] = neighbour
    for name in list(_last_lines)[:-most]:
        _last_lines.pop(name, None)


def _keep_freed_memory() -> None:
    """Dask has glibc return it at once, and fetching it again adds a fifth to a warm solve."""
    with suppress(AttributeError):
        for option, megabytes in _MALLOC_MB.items():
            ctypes.CDLL(None).mallopt(option, megabytes << 20)


def _solver(backend: str, problem: Problem) -> Solver:
    try:
        if backend == "compiled":
            Toolchain.find()
    except InputError as error:  # Of this machine's variables, such as RACEGEN_VECTOR.
        raise BuildError(str(error)) from None
    return solving.open_solver(backend, problem)


def _lacking(error: Exception) -> str:
    return (
        f"On {socket.gethostname()}, your own code lacks what it has on the client ({error}). Put "
        "that on every worker, or read it outside the function, so that its values travel."
    )


def _text(lines: Sequence[str]) -> str:
    text = " ".join(line.removeprefix(f"{ORIGIN}: ") for line in lines)
    return one_line(text[:_LONGEST_TEXT])
