"""Chooses the levels that run, and the answer: the twin of `runtime/lap/schedule.c`."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from bindings.solution import BlockingConstraint
from generator.solvers.interpreted.adapt import adapt
from generator.solvers.interpreted.blocking import blocking_constraint
from generator.solvers.interpreted.level import Checked, Solve
from generator.solvers.interpreted.remesh import has_knots
from generator.solvers.interpreted.trajectory import Trajectory
from generator.solvers.interpreted.tuning import TUNING
from generator.transcription.level import Level, Origin


class Failure(NamedTuple):
    status: str
    blocking: BlockingConstraint | None


def attempt(solve: Solve, saved: Trajectory | None) -> Checked | Failure:
    if found := follow_schedule(solve, saved):
        return found
    if not solve.last:
        return Failure("stalled", None)
    return Failure(solve.last.status, blocking_constraint(solve.last.trajectory))


def follow_schedule(solve: Solve, saved: Trajectory | None) -> Checked | None:
    previous, levels = None, solve.schedule.levels
    for index, given in enumerate(levels):
        source = {Origin.PREVIOUS: previous, Origin.SAVED: saved}.get(given.origin)
        if not (level := _prepare(solve, source, given)):
            continue
        if level.final and (found := _finish(solve, level, source)):
            return _best_of(solve, levels[index:], found)
        run = None if level.final else solve.run_level(level, source)
        previous = run.trajectory if run else None
        if previous is None and solve.iterations_left <= 0:
            break
    return None


def _prepare(solve: Solve, source: Trajectory | None, level: Level) -> Level | None:
    """With the mesh to run on, or None if it cannot run."""
    if not source or level.origin is not Origin.SAVED or not level.mesh.radau:
        return level if source or level.origin is Origin.GUESS else None
    saved = source.nlp.mesh
    enough = saved.intervals >= TUNING.FEWEST_SAVED * level.mesh.intervals
    if saved.radau and enough and has_knots(saved, solve.knots):
        return replace(level, mesh=saved)
    return level if level.last_barrier else None


def _finish(solve: Solve, level: Level, source: Trajectory | None) -> Checked | None:
    found = solve.run_final(level, source)
    return adapt(solve, level, found) if found and (level.mesh.radau or solve.refines) else found


def _best_of(solve: Solve, levels: Sequence[Level], found: Checked) -> Checked:
    """Of what the first of `levels` found, and what its rival finds if it has one."""
    searches = levels[0].origin is Origin.GUESS and solve.setup.functions.model.has_local_optima
    has_rival = len(levels) > 1 and levels[1].rival and solve.iterations_left > 0
    rival = _finish(solve, levels[1], None) if searches and has_rival else None
    bar = (1 - TUNING.RIVAL_MARGIN) * found.objective if found.check.holds else inf
    return rival if rival and rival.check.holds and rival.objective < bar else found
