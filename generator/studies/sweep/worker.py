"""A worker's part: a few neighbouring cases, each started from the trajectory before it."""

import ctypes
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace

from generator.codegen.toolchain import Toolchain
from generator.common.errors import BuildError, InputError
from generator.common.textfile import one_line
from generator.results.summary import failure
from generator.results.warnings import lap_warnings
from generator.solvers import solving
from generator.solvers.interface import Solver
from generator.studies.sweep.rows import Row
from generator.studies.sweep.study import ORIGIN, Variant
from generator.transcription.problem import Problem
from generator.transcription.warm_start import chained_level, next_is_far

_LONGEST_TEXT = 2000
_MALLOC_MB = {-1: 64, -2: 64, -3: 32}  # M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD.
# A worker may have several threads, and neither CasADi nor catching warnings is safe in two.
_ALONE = threading.Lock()


@dataclass(frozen=True)
class Neighbour:
    case: int
    saved: bytes
    far: bool


@dataclass(eq=False)
class Batch:
    """`cases` gives each one's values. None but the first is begun once `seconds` have passed,
    so that slow cases, and those for a worker that joins late, go back to the backlog."""

    variant: Variant
    cases: Mapping[int, Mapping[str, object]]
    neighbour: Neighbour | None
    seconds: float
    backend: str
    refine: bool
    # Opening a solver again would add a tenth to a warm solve.
    _solvers: dict[object, Solver] = field(default_factory=dict)

    def solve(self, report: Callable[[Row], None]) -> Neighbour | None:
        """A fault of the machine, for which no case is to blame, raises BuildError."""
        _keep_freed_memory()
        end = time.monotonic() + self.seconds
        for case in self.cases:
            try:
                row = self._solve_case(case)
            except BuildError:
                raise
            except InputError as error:
                if isinstance(error.__cause__, OSError | ImportError):
                    raise BuildError(
                        f"your own code lacks what it has on the client ({error.__cause__}). Put "
                        "that on every worker, or read it outside the function, so that its "
                        "values travel."
                    ) from None
                row = Row.unsolved(case, "invalid", _text(str(error)))
            except Exception as error:
                row = Row.unsolved(case, "error", _text(repr(error)))
            report(row)
            if time.monotonic() > end:
                break
        return self.neighbour

    def _solve_case(self, case: int) -> Row:
        with _ALONE:
            start = time.perf_counter()
            problem, warnings = self.variant.problem(self.cases[case])
            if problem.equations not in self._solvers:
                self._solvers[problem.equations] = _open_solver(self.backend, problem)
                start += self._solvers[problem.equations].build_s
        solver, neighbour = self._solvers[problem.equations], self.neighbour
        laps, far = [], False
        with _ALONE if self.backend != "compiled" or problem.equations.is_own else nullcontext():
            # Another case may pass an obstacle on its other side, which one level cannot find.
            if neighbour and not len(problem.obstacles):
                level = chained_level(problem.schedule.levels[0], far=neighbour.far)
                chained = replace(problem, schedule=replace(problem.schedule, levels=(level,)))
                # Its states may be others, as where a key switches on a driveline.
                with suppress(InputError):
                    laps.append(solving.solve(chained, warm_start=neighbour.saved, solver=solver))
                    far = next_is_far(laps[0].iterations, solved=laps[0].solved, far=neighbour.far)
            if not (laps and laps[0].solved):
                neighbour = None
                laps.append(solving.solve(problem, solver=solver))
            if saved := laps[-1].saved:
                self.neighbour = Neighbour(case, saved, far)
                if self.refine:
                    refining = problem.with_settings({"solver.refine": 1.0})
                    laps.append(solving.solve(refining, warm_start=saved, solver=solver))
            lap = laps[-1]
            warnings += lap_warnings(problem, lap)  # These may trace a user's model.
            message = "" if lap.solved else _text(failure(problem, lap))
        return Row(
            lap.status,
            None if lap.lap_time_s is None else float(lap.lap_time_s),
            message,
            _text(*warnings),
            sum(int(each.iterations) for each in laps),
            round(time.perf_counter() - start, 4),
            neighbour.case if neighbour else None,
            case,
            lap.check.holds if lap.check else None,
        )


def _keep_freed_memory() -> None:
    """Dask has glibc return it at once, and fetching it again adds a fifth to a warm solve."""
    with suppress(AttributeError):
        for option, megabytes in _MALLOC_MB.items():
            ctypes.CDLL(None).mallopt(option, megabytes << 20)


def _open_solver(backend: str, problem: Problem) -> Solver:
    try:
        if backend == "compiled":
            Toolchain.find()
    except InputError as error:  # Of this machine's variables, such as RACEGEN_VECTOR.
        raise BuildError(str(error)) from None
    return solving.open_solver(backend, problem)


def _text(*lines: str) -> str:
    """A row is one line, so that a torn one can be told."""
    text = " ".join(line.removeprefix(f"{ORIGIN}: ") for line in lines)
    return one_line(text[:_LONGEST_TEXT])
