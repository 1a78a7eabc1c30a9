"""The work behind both the Python calls and the commands."""

import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from math import isfinite
from pathlib import Path
from typing import Any

from bindings.solution import (
    MAX_ROWS,
    Iteration,
    Refusal,
    Solution,
    WarmStart,
    check_step,
    saved_bytes,
)
from generator import archive
from generator.backends import compiled
from generator.codegen.blueprint import Blueprint
from generator.codegen.cache import Engine
from generator.errors import CheckWarning, InputError, NoReferenceError, suggestion, warn
from generator.results.doubts import check_doubt
from generator.results.summary import failure
from generator.roads.road import OwnSurface
from generator.scenarios.reader import ScenarioSource, Source, examined, read_scenario
from generator.transcription.problem import Problem
from generator.usercode import Code, Function, load_function, name_of, names_code

BACKENDS = ("compiled", "interpreted")
LINEAR_SOLVERS = ("structured", "mumps")
_REFERENCE_ROWS_PER_WHEELBASE = 4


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
    linear_solver: str | None
    reading_s: float


def prepare(
    source: ScenarioSource,
    *,
    vehicle: Source | None = None,
    others_keys: Iterable[str] = (),
    **options: Any,
) -> Job:
    """`options` are those of `changes_of`."""
    start = time.perf_counter()
    scenario = read_scenario(source, vehicle, changes_of(**options), others_keys)
    linear_solver = options.get("linear_solver")
    return Job(scenario.name, scenario.problem, linear_solver, time.perf_counter() - start)


def changes_of(
    *,
    model: Code | None = None,
    surface: Code | None = None,
    intervals: int | None = None,
    degree: int | None = None,
    linear_solver: str | None = None,
    threads: int | None = None,
    refine: bool = False,
    settings: Mapping[str, object] | None = None,
) -> dict[str, object]:
    """The options as scenario keys. Only here does a text become code that runs."""
    if linear_solver is not None and linear_solver not in LINEAR_SOLVERS:
        way_out = suggestion(linear_solver, LINEAR_SOLVERS)
        raise InputError(f"The linear solver {linear_solver!r} is not known. {way_out}")
    named = {
        "model": loaded_model(model),
        "track.surface": _loaded_surface(surface),
        "mesh.intervals": intervals,
        "mesh.degree": degree,
        "solver.structured": linear_solver and int(linear_solver == "structured"),
        "solver.threads": threads,
        "solver.refine": 1 if refine else None,
    }
    return {**(settings or {}), **{key: v for key, v in named.items() if v is not None}}


def loaded_model(model: Code | None) -> Code | None:
    return load_function(model) if isinstance(model, str) and names_code(model) else model


def own_keys(models: Iterable[Code]) -> list[str]:
    """Those that users' models add."""
    defines = (define for define in map(loaded_model, models) if callable(define))
    return [f"vehicle.{item.name}" for define in defines for item in examined(define).parameters]


def _loaded_surface(surface: Code | None) -> Function | None:
    if isinstance(surface, str) and not names_code(surface):
        raise InputError(f"The surface {surface!r} names no code. Give FILE.py:NAME.")
    return load_function(surface) if isinstance(surface, str) else surface


def solve(
    job: Job,
    *,
    backend: str = "compiled",
    warm_start: WarmStart | None = None,
    step: float | None = None,
    sensitivities: bool = False,
    listener: Listener | None = None,
    engine: Engine | None = None,
) -> Solution:
    check_backend(backend, job.linear_solver, sensitivities)
    announce = (listener or Listener()).activity
    progress = listener.iteration if listener else None
    with _as_input_error("step"):
        if step is not None:
            check_step(step, job.problem.road.length)
    place = warm_start if isinstance(warm_start, str | os.PathLike) else "warm start"
    with _as_input_error(place):
        saved = None if warm_start is None else _read_saved(warm_start)

    start, build_s = time.perf_counter(), 0.0
    if backend == "compiled":
        engine = engine or compiled.engine(job.problem, announce)
        run = partial(compiled.solve, job.problem, engine, sensitivities=sensitivities)
        build_s = engine.build_s
    else:
        # Imported here, so that a compiled solve does not load CasADi.
        from generator.backends import interpreted

        run = partial(interpreted.solve, job.problem)
    announce(f"Solving {job.name} with the {job.problem.model} model")
    with _as_input_error(job.name if saved is None else place):
        solution = run(saved, step, progress)

    times = solution.time_s
    total = job.reading_s + time.perf_counter() - start - build_s
    setup = total - times.solver - times.evals
    timed = replace(solution, time_s=replace(times, build=build_s, setup=setup, total=total))
    if not timed.solved:
        return timed
    return replace(timed, saved=archive.with_scenario(timed, job.name, job.problem))


def load(
    source: WarmStart, step: float | None, model: Code | None = None, surface: Code | None = None
) -> archive.Archive:
    """A solution of a user's model or surface needs that code again."""
    define, position = loaded_model(model), _loaded_surface(surface)
    own_model = examined(define) if callable(define) else None
    own_surface = OwnSurface(name_of(position), position) if position else None
    with _as_input_error("step"):
        if step is not None:
            check_step(step)
    with _as_input_error(source if isinstance(source, str | os.PathLike) else "saved solution"):
        return archive.unpack(_read_saved(source), step, own_model, own_surface)


def _read_saved(source: WarmStart) -> bytes:
    try:
        return saved_bytes(source)
    except OSError as error:
        raise Refusal(f"cannot be read ({error.strerror}). Check the path.") from None


def raceline(job: Job, listener: Listener | None) -> Solution:
    """A controller's default reference, in rows close enough to be joined by straight lines."""
    problem, share = job.problem, job.problem.settings["mpc.grip_share"]
    settings = {**problem.settings, "vehicle.mu": share * problem.settings["vehicle.mu"]}
    step = max(
        problem.wheelbase / _REFERENCE_ROWS_PER_WHEELBASE, 2 * problem.road.length / MAX_ROWS
    )
    if isfinite(settings["vehicle.energy_max"]):
        warn(
            "A controller does not use vehicle.energy_max: only its reference keeps to the budget."
        )
    # With no combined slip, the dynamic bicycle's own line drifts and brakes by steering to full
    # lock. Less grip does not tame that, and no controller holds it.
    model = "kinematic" if problem.model == "dynamic" else problem.model
    eased = replace(problem, model=model, settings=settings)
    lap = solve(replace(job, problem=eased), step=step, listener=listener)
    if not lap.solved:
        raise NoReferenceError(
            f"{failure(lap)} This was the controller's reference, at {share:.0%} of the grip "
            "(mpc.grip_share)."
        )
    if doubt := check_doubt(eased, lap):
        warn(f"the controller's reference: {doubt}", CheckWarning)
    return lap


def build(job: Job, name: str, out: Source | None, listener: Listener | None, *, mpc: bool) -> Path:
    from generator.codegen import export

    folder = Path("generated", name) if out is None else Path(out)
    export.check_destination(folder)
    announce = (listener or Listener()).activity
    reference = raceline(job, listener).columns if mpc else None
    engine = compiled.engine(job.problem, announce, controlled=mpc)
    compiled.note_scalar_path(job.problem)
    announce(f"Building {folder}")
    export.export(
        folder, Blueprint(name, job.problem.equations, mpc, job.problem, reference), engine
    )
    return folder


def check_backend(backend: str, linear_solver: str | None, sensitivities: bool = False) -> None:
    if backend not in BACKENDS:
        raise InputError(f"The back end {backend!r} is not known. {suggestion(backend, BACKENDS)}")
    if backend == "interpreted" and linear_solver == "structured":
        raise InputError(
            "The interpreted back end has only MUMPS. Leave out the linear solver, or give mumps."
        )
    if backend == "interpreted" and sensitivities:
        raise InputError("Only the compiled back end gives sensitivities. Leave out the back end.")


@contextmanager
def _as_input_error(place: object) -> Iterator[None]:
    try:
        yield
    except Refusal as error:
        raise InputError(f"{place}: {error}") from None
