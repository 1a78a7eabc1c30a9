"""The work behind both the Python calls and the commands."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from bindings.solution import Iteration, Solution, check_step
from generator.backends import compiled
from generator.codegen import cache
from generator.errors import InputError, suggestion
from generator.scenarios.reader import Source, read_scenario
from generator.transcription.problem import Problem

BACKENDS = ("compiled", "interpreted")
LINEAR_SOLVERS = ("mumps",)


class Listener:
    """Hears how long work goes. This one ignores it."""

    def activity(self, text: str) -> None:
        pass

    def iteration(self, iteration: Iteration) -> None:
        pass


@dataclass(frozen=True, eq=False)
class Job:
    """A scenario that was read and checked, and how long that took."""

    name: str
    problem: Problem
    reading_s: float


def prepare(
    source: Source,
    *,
    model: str | None = None,
    vehicle: Source | None = None,
    intervals: int | None = None,
    degree: int | None = None,
    settings: Mapping[str, object] | None = None,
) -> Job:
    start = time.perf_counter()
    named = {"model": model, "mesh.intervals": intervals, "mesh.degree": degree}
    changes = {**(settings or {}), **{key: v for key, v in named.items() if v is not None}}
    scenario = read_scenario(source, vehicle, changes)
    return Job(scenario.name, Problem.of(scenario), time.perf_counter() - start)


def solve(job: Job, backend: str, step: float | None, listener: Listener | None) -> Solution:
    if backend not in BACKENDS:
        raise InputError(f"The back end {backend!r} is not known. {suggestion(backend, BACKENDS)}")
    try:
        if step is not None:
            check_step(step, job.problem.road.length)
    except ValueError as error:
        raise InputError(str(error)) from None

    progress = listener.iteration if listener else None
    announce = (listener or Listener()).activity
    activity = f"Solving {job.name} with the {job.problem.model} model"
    start, build_s = time.perf_counter(), 0.0
    if backend == "compiled":
        engine = cache.engine(job.problem.model, announce)
        announce(activity)
        solution, build_s = compiled.solve(job.problem, engine, step, progress), engine.build_s
    else:
        announce(activity)
        # Imported here, so that a compiled solve does not load CasADi.
        from generator.backends import interpreted

        solution = interpreted.solve(job.problem, step, progress)

    times = solution.time_s
    total = job.reading_s + time.perf_counter() - start - build_s
    setup = total - times.solver - times.evals
    return replace(solution, time_s=replace(times, build=build_s, setup=setup, total=total))


def build(job: Job, name: str, out: Source | None, listener: Listener | None) -> Path:
    from generator.codegen import export

    folder = Path("generated", name) if out is None else Path(out)
    export.check_destination(folder)
    announce = (listener or Listener()).activity
    engine = cache.engine(job.problem.model, announce)
    announce(f"Building {folder}")
    export.export(folder, name, job.problem, engine)
    return folder
