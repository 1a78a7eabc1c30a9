"""A solve from end to end: read the scenario, transcribe it, open a back end, and run it."""

import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from bindings.solution import Solution, WarmStart, check_step
from generator.common.cores import usable_cores
from generator.common.errors import InputError, refusals_at, suggestion, warn
from generator.scenarios.options import changes_of
from generator.scenarios.reader import ScenarioSource, Source, read_scenario
from generator.solvers.compiled import CompiledSolver
from generator.solvers.interface import Listener, Request, Solver
from generator.solvers.saved import read_saved, with_scenario
from generator.surveys.geodesy import with_degrees
from generator.transcription.problem import Problem, transcribe

BACKENDS = ("compiled", "interpreted")
_MOST_THREADS = 8  # A circuit has about as many strips.


def prepare(
    source: ScenarioSource,
    *,
    vehicle: Source | None = None,
    others_keys: Iterable[str] = (),
    backend: str = "compiled",
    **options: Any,
) -> Problem:
    """`options` are those of `changes_of`, which `backend` must be able to follow."""
    start = time.perf_counter()
    changes = changes_of(**options)
    check_backend(backend, options.get("linear_solver"))
    problem = transcribe(read_scenario(source, vehicle, changes, others_keys))
    return replace(problem, reading_s=time.perf_counter() - start)


def check_backend(backend: str, linear_solver: str | None, sensitivities: bool = False) -> None:
    if backend not in BACKENDS:
        raise InputError(f"The back end {backend!r} is not known. {suggestion(backend, BACKENDS)}")
    if backend == "interpreted" and linear_solver == "structured":
        raise InputError(
            "The interpreted back end has only MUMPS. Leave out the linear solver, or give mumps."
        )
    if backend == "interpreted" and sensitivities:
        raise InputError("Only the compiled back end gives sensitivities. Leave out the back end.")


def open_solver(
    backend: str, problem: Problem, listener: Listener | None = None, sensitivities: bool = False
) -> Solver:
    if backend == "compiled":
        return CompiledSolver(problem, listener or Listener(), sensitivities)
    # Imported here, so that a compiled solve does not load CasADi.
    from generator.solvers.interpreted.solver import InterpretedSolver

    return InterpretedSolver(problem, listener or Listener())


def solve(
    problem: Problem,
    *,
    backend: str = "compiled",
    warm_start: WarmStart | None = None,
    step: float | None = None,
    sensitivities: bool = False,
    listener: Listener | None = None,
    solver: Solver | None = None,
) -> Solution:
    """`solver` is one of `backend` that is open already, for a caller that solves many times.

    Such a caller shares out the cores itself, and so gets only the threads that the problem has.
    """
    check_backend(backend, None, sensitivities)
    if step is not None:
        with refusals_at("step"):
            check_step(step, problem.road.length)
    if problem.obstacles[:, -1].any():
        warn(
            f"{problem.name}: a whole lap ignores the obstacles that move. "
            "`racegen mpc` drives among them."
        )
    saved, place = None, problem.name
    if warm_start is not None:
        saved, place = read_saved(warm_start, "warm start")

    start, built_before = time.perf_counter(), solver.build_s if solver else 0.0
    threads = None if solver or problem.threads_given else min(usable_cores(), _MOST_THREADS)
    solver = solver or open_solver(backend, problem, listener, sensitivities)
    if listener:
        listener.activity(f"Solving {problem.name} with the {problem.model} model")
    request = Request(saved, step, listener.iteration if listener else None, sensitivities, threads)
    with refusals_at(place):
        lap = solver.solve(problem, request)

    build_s = solver.build_s - built_before
    total = problem.reading_s + time.perf_counter() - start - build_s
    setup = total - lap.time_s.solver - lap.time_s.evals
    lap = replace(lap, time_s=replace(lap.time_s, build=build_s, setup=setup, total=total))
    lap = replace(lap, columns=with_degrees(lap.columns, problem.anchor))
    return replace(lap, saved=with_scenario(lap, problem)) if lap.solved else lap
