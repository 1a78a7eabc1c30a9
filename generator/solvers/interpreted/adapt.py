"""Makes the mesh finer while the barrier falls: the twin of `runtime/lap/adapt.c`."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from math import nan
from typing import Protocol

import numpy as np

from bindings.solution import Check
from generator.common.arrays import Array
from generator.scenarios.scenario import MAX_INTERVALS
from generator.solvers.interpreted.ipopt import Run
from generator.solvers.interpreted.remesh import remesh, time_lost
from generator.solvers.interpreted.trajectory import Trajectory
from generator.transcription.level import Level
from generator.transcription.problem import Problem

_MIDDLE_BARRIER, _LOW_BARRIER = 5e-5, 1e-6
_RESTART_BARRIER, _RETRY_BARRIER = 1e-5, 1e-3
_SAME_MESH_PUSH = 1e-9
_FIRST_AIM, _MIDDLE_AIM, _LAST_AIM, _NEARLY = 1.0, 0.5, 0.75, 3.5
_TIME_LOST = 6e-5
_REFINED_DEFECT, _REFINED_TIME_LOST, _STEADY_SHARE = 1e-4, 1.5e-5, 1e-4
_SHORTEST_WHEELBASES = 1e-5
_FINER_MESH_FAILED = "the solve on a finer mesh failed"
_MOST_ROUNDS = 30
_CONVERGING_ITERATIONS = 40


@dataclass(frozen=True, eq=False)
class Checked:
    """A solved and checked trajectory."""

    run: Run
    check: Check
    barrier: float

    @property
    def trajectory(self) -> Trajectory:
        return self.run.trajectory

    @cached_property
    def time_lost(self) -> Array:
        return time_lost(self.trajectory)

    @property
    def lap_time(self) -> float:
        """NaN where the barrier still slows it."""
        return self.trajectory.lap_time if self.barrier <= _LOW_BARRIER else nan


class Runner(Protocol):
    @property
    def iterations_left(self) -> int: ...

    def checked(self, level: Level, source: Trajectory | None) -> Checked | None:
        """None if the level fails."""


def adapt(
    problem: Problem, runner: Runner, level: Level, at: Checked
) -> tuple[Checked | None, str | None]:
    """A converged trajectory if there is one, and the result's `refinement`."""
    refining = bool(problem.settings["solver.refine"])
    pattern = problem.schedule.round
    pattern = replace(pattern, max_iterations=max(level.max_iterations, pattern.max_iterations))
    converged, stopped, before = None, None, nan
    for rounds in count():
        if not at.barrier:
            steady = not refining or abs(at.lap_time / before - 1) < _STEADY_SHARE
            if steady and _shares(problem, at)[:, :-1].max() <= 1:
                return at, "met" if refining else None
            converged = at
        if stopped:
            break
        planned, stopped = _plan_round(problem, runner, pattern, at, rounds)
        if stopped and not at.barrier:
            break
        found = _run_round(runner, planned, pattern, at)
        if (
            not found
            and planned.mesh is not at.trajectory.nlp.mesh
            and 0 < at.barrier <= _MIDDLE_BARRIER
        ):
            stopped = _FINER_MESH_FAILED
            last = replace(
                planned, first_barrier=at.barrier, last_barrier=0.0, push=_SAME_MESH_PUSH
            )
            if runner.iterations_left > 0:
                found = runner.checked(replace(last, mesh=at.trajectory.nlp.mesh), at.trajectory)
        if not found:
            break
        at, before = found, at.lap_time if refining else nan
    return converged, (stopped or _FINER_MESH_FAILED) if converged else None


def _run_round(runner: Runner, planned: Level, pattern: Level, at: Checked) -> Checked | None:
    found = runner.checked(planned, at.trajectory)
    if found or planned.first_barrier >= _RETRY_BARRIER or runner.iterations_left <= 0:
        return found
    return runner.checked(
        replace(planned, first_barrier=_RETRY_BARRIER, push=pattern.push), at.trajectory
    )


def _shares(problem: Problem, at: Checked) -> Array:
    """The check's three errors and then the time lost, over their tolerances."""
    low = at.barrier <= _MIDDLE_BARRIER
    tolerances = np.array([*problem.tolerances, _TIME_LOST if low else np.inf])
    if problem.settings["solver.refine"] and low:
        tolerances[[0, -1]] = min(tolerances[0], _REFINED_DEFECT), _REFINED_TIME_LOST
    return np.asarray(np.column_stack([at.check.by_interval[:, 2:], at.time_lost]) / tolerances)


def _aim(problem: Problem, at: Checked, shares: Array) -> float:
    if at.barrier > _LOW_BARRIER:
        return _FIRST_AIM if at.barrier > _MIDDLE_BARRIER else _MIDDLE_AIM
    refining = problem.settings["solver.refine"]
    return min(_LAST_AIM, max(float(shares.max()) / 2, 1e-300)) if refining else _LAST_AIM


def _plan_round(
    problem: Problem, runner: Runner, pattern: Level, at: Checked, rounds: int
) -> tuple[Level, str | None]:
    present, shares = at.trajectory.nlp.mesh, _shares(problem, at)
    if not present.radau:
        return pattern, _hindrance(runner, rounds, 0, stuck=False)
    worst, shortest = float(shares[:, :-1].max()), _SHORTEST_WHEELBASES * problem.wheelbase
    mesh = remesh(present, problem.road.knots, shares / _aim(problem, at, shares), shortest)
    same, low = mesh.intervals == present.intervals, at.barrier <= _LOW_BARRIER
    stopped = _hindrance(runner, rounds, mesh.intervals, same and not at.barrier and worst > 1)
    last = _MIDDLE_BARRIER if at.barrier > _MIDDLE_BARRIER else _LOW_BARRIER
    planned = replace(
        pattern,
        mesh=present if stopped or same else mesh,
        first_barrier=at.barrier or _RESTART_BARRIER,
        last_barrier=0.0 if stopped or (low and (same or worst <= _NEARLY)) else last,
        push=_SAME_MESH_PUSH if stopped or same else pattern.push,
    )
    return planned, stopped


def _hindrance(runner: Runner, rounds: int, intervals: int, stuck: bool) -> str | None:
    if runner.iterations_left < _CONVERGING_ITERATIONS:
        return "too few of solver.max_iterations were left"
    if rounds >= _MOST_ROUNDS:
        return f"{_MOST_ROUNDS} rounds were not enough"
    if intervals > MAX_INTERVALS:
        return f"it would take more than {MAX_INTERVALS:,} intervals"
    return "an error stays however short its interval is" if stuck else None
