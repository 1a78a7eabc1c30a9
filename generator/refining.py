"""Solves on better and better meshes, until the line holds between its points too."""

import time
from dataclasses import replace
from functools import partial

from bindings.solution import Solution, Timings, WarmStart
from generator import jobs
from generator.transcription import refine
from generator.transcription.mesh import MAX_INTERVALS, Mesh
from generator.transcription.problem import Problem

_STEADY_SHARE = 1e-4
_MOST_ROUNDS = 30
_MOST_MOVES = 4
_WORTH_MOVING = 0.8  # Of the intervals: a later move has to leave fewer than this.
_SHORTEST_SHARE = 1e-12  # Of the road's length.


def solve(
    job: jobs.Job,
    *,
    backend: str = "compiled",
    warm_start: WarmStart | None = None,
    step: float | None = None,
    sensitivities: bool = False,
    listener: jobs.Listener | None = None,
) -> Solution:
    """The last solution that was found, with all rounds' iterations and times."""
    start, moves = time.perf_counter() - job.reading_s, 0
    one_round = partial(
        jobs.solve, backend=backend, step=step, sensitivities=sensitivities, listener=listener
    )
    rounds = [one_round(job, warm_start=warm_start)]
    lap, ending = rounds[0], None
    while lap.check and ending is None:
        mesh = refine.moved(job.problem, lap.check)
        if moves == len(rounds) - 1 < _MOST_MOVES and (
            not moves or mesh.intervals < _WORTH_MOVING * lap.intervals
        ):
            moves += 1
        elif refine.is_met(lap.check) and _is_steady(*rounds[-2:]):
            ending = "met"
            break
        else:
            mesh = refine.split(job.problem, lap.check)
        if ending := _obstacle(job.problem, mesh, rounds):
            break
        finer = replace(job, problem=refine.on_mesh(job.problem, mesh), reading_s=0.0)
        rounds.append(one_round(finer, warm_start=lap))
        if rounds[-1].solved:
            job, lap = finer, rounds[-1]
        else:
            ending = f"the solve on {mesh.intervals} intervals ended as {rounds[-1].status}"
    summed = replace(
        lap,
        refinement=ending,
        iterations=sum(each.iterations for each in rounds),
        takeovers=sum(each.takeovers for each in rounds),
        time_s=_summed([each.time_s for each in rounds], time.perf_counter() - start),
    )
    return jobs.archived(summed, job)


def _is_steady(before: Solution, after: Solution) -> bool:
    assert before.lap_time_s and after.lap_time_s
    return abs(after.lap_time_s / before.lap_time_s - 1) < _STEADY_SHARE


def _obstacle(problem: Problem, mesh: Mesh, rounds: list[Solution]) -> str | None:
    if sum(lap.iterations for lap in rounds) >= problem.settings["solver.max_iterations"]:
        return "solver.max_iterations was used up"
    if len(rounds) > _MOST_ROUNDS:
        return f"{_MOST_ROUNDS} rounds were not enough"
    if mesh.intervals > MAX_INTERVALS:
        return f"it would take more than {MAX_INTERVALS:,} intervals"
    if (mesh.edges[1:] - mesh.edges[:-1]).min() < _SHORTEST_SHARE * problem.road.length:
        return "an error stays however short its interval is"
    return None


def _summed(times: list[Timings], wall_s: float) -> Timings:
    build, solver, evals, hessian, check = (
        sum(getattr(each, part) for each in times)
        for part in ("build", "solver", "evals", "hessian", "check")
    )
    linear = None if times[0].linear is None else sum(each.linear or 0.0 for each in times)
    total = wall_s - build
    return Timings(
        build=build,
        setup=total - solver - evals,
        solver=solver,
        evals=evals,
        hessian=hessian,
        linear=linear,
        check=check,
        total=total,
    )
