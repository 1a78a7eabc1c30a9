"""A worker's part: a few neighbouring cases, each started from the line before it."""

import ctypes
import socket
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace

from bindings.solution import Solution
from generator import jobs
from generator.backends import compiled
from generator.codegen import cache
from generator.codegen.toolchain import Toolchain
from generator.errors import BuildError, InputError
from generator.results.doubts import doubts
from generator.results.summary import failure
from generator.sweeping.axes import one_line
from generator.sweeping.family import ORIGIN, Family
from generator.sweeping.rows import Row
from generator.transcription.problem import Problem

Engines = dict[object, cache.Engine]

_LONGEST_TEXT = 2000
# Newton's method alone is quickest from a close line. Where the last warm start took more than
# these iterations, lines are far apart, and the next starts from a barrier. One that itself did
# must be quicker to count as close, or the two would alternate where only the barrier converges.
_FAR_ITERATIONS = {False: 15, True: 10}
_FAR_BARRIER = 1e-4
# Iterations from a close and a far line. A cold solve, mostly on cheap meshes, costs about 25.
_PATIENCE = {False: 20, True: 35}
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
        engines: Engines = {}
        for case, values in self.cases:
            try:
                row, solved = self._case(family, case, values, neighbour, engines)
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
        engines: Engines,
    ) -> tuple[Row, Neighbour | None]:
        with _ALONE:
            start = time.perf_counter()
            scenario, warnings = family.scenario(values)
            problem = scenario.problem
            # Finding an engine again would add a tenth to a warm solve.
            if self.backend == "compiled" and problem.equations not in engines:
                built = _engine(problem)
                engines[problem.equations] = replace(built, build_s=0.0)
                start += built.build_s
        job, engine = jobs.Job(scenario.name, problem, None, 0.0), engines.get(problem.equations)
        with nullcontext() if engine and not problem.equations.is_own else _ALONE:
            laps = self._warm(job, neighbour, engine) if neighbour else []
            most = _FAR_ITERATIONS[bool(neighbour and neighbour.far)]
            far = any(not lap.solved or lap.iterations > most for lap in laps)
            if not (laps and laps[-1].solved):
                neighbour = None
                laps.append(jobs.solve(job, backend=self.backend, engine=engine))
            saved = laps[-1].saved
            if self.refine and saved:
                refining = replace(problem, settings={**problem.settings, "solver.refine": 1.0})
                job = replace(job, problem=refining)
                laps.append(jobs.solve(job, backend=self.backend, warm_start=saved, engine=engine))
        lap = laps[-1]
        row = Row(
            lap.status,
            None if lap.lap_time_s is None else float(lap.lap_time_s),
            "" if lap.solved else _text([failure(lap)]),
            _text([*warnings, *doubts(problem, lap)]),
            sum(int(each.iterations) for each in laps),
            round(time.perf_counter() - start, 4),
            neighbour.case if neighbour else None,
            case,
            lap.check.holds if lap.check else None,
        )
        return row, Neighbour(case, self.name, saved, far) if saved else None

    def _warm(
        self, job: jobs.Job, neighbour: Neighbour, engine: cache.Engine | None
    ) -> list[Solution]:
        """Only the plan's first stage. It converges as far as a cold solve, so rows compare."""
        plan = job.problem.plan
        stage = replace(plan.stages[0], max_iterations=_PATIENCE[neighbour.far])
        if neighbour.far:
            stage = replace(stage, first_barrier=_FAR_BARRIER, push=_FAR_BARRIER)
        job = replace(job, problem=replace(job.problem, plan=replace(plan, stages=(stage,))))
        try:
            return [
                jobs.solve(job, backend=self.backend, warm_start=neighbour.saved, engine=engine)
            ]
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


def _engine(problem: Problem) -> cache.Engine:
    try:
        Toolchain.find()
    except InputError as error:  # Of this machine's variables, such as RACEGEN_VECTOR.
        raise BuildError(str(error)) from None
    return compiled.engine(problem, lambda _: None)


def _lacking(error: Exception) -> str:
    return (
        f"On {socket.gethostname()}, your own code lacks what it has on the client ({error}). Put "
        "that on every worker, or read it outside the function, so that its values travel."
    )


def _text(lines: Sequence[str]) -> str:
    text = " ".join(line.removeprefix(f"{ORIGIN}: ") for line in lines)
    return one_line(text[:_LONGEST_TEXT])
