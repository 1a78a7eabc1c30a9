"""Makes the mesh finer while the barrier falls: the twin of `runtime/lap/adapt.c`."""

from dataclasses import replace
from itertools import count
from math import nan

import numpy as np

from generator.common.arrays import Array
from generator.scenarios.scenario import MAX_INTERVALS
from generator.solvers.interpreted.level import Checked, Solve
from generator.solvers.interpreted.remesh import remesh
from generator.solvers.interpreted.tuning import TUNING
from generator.solvers.interpreted.verify import time_lost
from generator.transcription.level import Level

_FINER_MESH_FAILED = "the solve on a finer mesh failed"


def adapt(solve: Solve, level: Level, at: Checked) -> Checked | None:
    """A converged trajectory, if there is one."""
    pattern = solve.schedule.round
    pattern = replace(pattern, max_iterations=max(level.max_iterations, pattern.max_iterations))
    converged, stopped, lap_time = None, None, nan
    for rounds in count():
        before, shares = lap_time, _shares(solve, at)
        timed = solve.refines and at.barrier <= TUNING.LOW_BARRIER
        lap_time = at.trajectory.lap_time if timed else nan
        if not at.barrier:
            converged = at
            steady = not solve.refines or abs(lap_time / before - 1) < TUNING.STEADY_SHARE
            if steady and shares[:, :-1].max() <= 1:
                return replace(at, refinement="met" if solve.refines else None)
        if not stopped:
            planned, stopped = _plan_round(solve, at, shares, rounds, pattern)
        if stopped and at is converged:
            break
        found, stopped = _run_round(solve, at, planned, stopped)
        if not found:
            break
        at = found
    return converged and replace(converged, refinement=stopped or _FINER_MESH_FAILED)


def _shares(solve: Solve, at: Checked) -> Array:
    """The check's three errors and then the time lost, over their tolerances."""
    errors, tolerances = at.check.by_interval[:, 2:], [*solve.problem.tolerances, TUNING.TIME_LOST]
    low = at.barrier <= TUNING.MIDDLE_BARRIER
    if not low and at.check.max_limit_excess >= TUNING.UNDEFINED_EXCESS:
        tolerances[0] = tolerances[1] = np.inf
    if solve.refines and low:
        tolerances[0] = min(tolerances[0], TUNING.REFINED_DEFECT)
        tolerances[-1] = TUNING.REFINED_TIME_LOST
    lost = time_lost(at.trajectory) if low else np.zeros(len(errors))
    return np.asarray(np.column_stack([errors, lost]) / tolerances)


def _aim(solve: Solve, at: Checked, shares: Array) -> float:
    if at.barrier > TUNING.LOW_BARRIER:
        return float(TUNING.FIRST_AIM if at.barrier > TUNING.MIDDLE_BARRIER else TUNING.MIDDLE_AIM)
    return float(min(TUNING.LAST_AIM, max(shares.max() / 2, 1e-300) if solve.refines else 1))


def _hindrance(solve: Solve, rounds: int, intervals: int, stuck: bool) -> str | None:
    if solve.iterations_left < TUNING.CONVERGING_ITERATIONS:
        return "too few of solver.max_iterations were left"
    if rounds >= TUNING.MOST_ROUNDS:
        return f"{TUNING.MOST_ROUNDS} rounds were not enough"
    if intervals > MAX_INTERVALS:
        return f"it would take more than {MAX_INTERVALS:,} intervals"
    return "an error stays however short its interval is" if stuck else None


def _plan_round(
    solve: Solve, at: Checked, shares: Array, rounds: int, pattern: Level
) -> tuple[Level, str | None]:
    problem, present = solve.problem, at.trajectory.nlp.mesh
    if not present.radau:
        return pattern, _hindrance(solve, rounds, 0, stuck=False)
    worst, shortest = float(shares[:, :-1].max()), TUNING.SHORTEST_WHEELBASES * problem.wheelbase
    misses = shares / _aim(solve, at, shares)
    # A car cannot stray further between two points than they are apart.
    misses[at.check.by_interval[:, -1] > np.diff(present.nodes), 2] = 0
    mesh = remesh(present, solve.knots, misses, shortest)
    same, low = mesh.intervals == present.intervals, at.barrier <= TUNING.LOW_BARRIER
    stopped = _hindrance(solve, rounds, mesh.intervals, same and not at.barrier and worst > 1)
    last = TUNING.MIDDLE_BARRIER if at.barrier > TUNING.MIDDLE_BARRIER else TUNING.LOW_BARRIER
    nearly = low and (same or worst <= TUNING.NEARLY)
    converges = last <= problem.settings["solver.tolerance"] or nearly
    planned = replace(
        pattern,
        mesh=present if stopped or same else mesh,
        first_barrier=at.barrier or TUNING.RESTART_BARRIER,
        last_barrier=0.0 if stopped or converges else last,
        push=TUNING.SAME_MESH_PUSH if stopped or same else pattern.push,
    )
    return planned, stopped


def _run_round(
    solve: Solve, at: Checked, level: Level, stopped: str | None
) -> tuple[Checked | None, str | None]:
    found, present = solve.run_final(level, at.trajectory), at.trajectory.nlp.mesh
    if not found and solve.iterations_left > 0 and level.first_barrier < TUNING.RETRY_BARRIER:
        push = solve.schedule.round.push
        level = replace(level, first_barrier=TUNING.RETRY_BARRIER, push=push)
        found = solve.run_final(level, at.trajectory)
    low = 0 < at.barrier <= TUNING.MIDDLE_BARRIER
    if not found and solve.iterations_left > 0 and level.mesh is not present and low:
        push = TUNING.SAME_MESH_PUSH
        level = replace(level, mesh=present, first_barrier=at.barrier, last_barrier=0.0, push=push)
        return solve.run_final(level, at.trajectory), _FINER_MESH_FAILED
    return found, stopped
