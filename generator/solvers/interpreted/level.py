"""Runs the optimiser on one mesh: the twin of `runtime/lap/level.c`."""

import time
from dataclasses import dataclass, replace
from functools import partial

from bindings.solution import Check, Iteration, Progress
from generator.solvers.interpreted.guess import first_guess
from generator.solvers.interpreted.ipopt import Run, optimise
from generator.solvers.interpreted.nlp import Nlp, Setup
from generator.solvers.interpreted.trajectory import Trajectory
from generator.solvers.interpreted.verify import pose, verify
from generator.transcription.level import Level
from generator.transcription.problem import Problem


@dataclass(frozen=True, eq=False)
class Checked(Run):
    """What a final level found. `refinement` is as in the result."""

    check: Check
    barrier: float
    refinement: str | None = None


class Solve:
    """What the levels of one solve share. `last` is the latest run, solved or not."""

    def __init__(self, problem: Problem, progress: Progress | None) -> None:
        self.problem, self.setup, self._progress = problem, Setup(problem), progress
        self.knots, self.schedule = problem.road.knots, problem.schedule
        self.refines = bool(problem.settings["solver.refine"])
        self.iterations = self._levels_before = 0
        self.iterations_before = 0  # Those of other choices of sides.
        self.last: Run | None = None
        self.seconds = dict.fromkeys(("solver", "evals", "hessian", "check"), 0.0)

    @property
    def iterations_left(self) -> int:
        spent = self.iterations - self.iterations_before
        return int(self.problem.settings["solver.max_iterations"]) - spent

    def run_level(self, level: Level, source: Trajectory | None) -> Run | None:
        """Starts from `source`, or else from the guess. None if the level fails."""
        if self.setup.footprints and not self.setup.fences:
            self.setup.footprints.find_berths(partial(pose, source) if source else None)
        nlp = Nlp(self.setup, level.mesh)
        start = source.transfer(nlp) if source else first_guess(nlp)
        level = replace(level, max_iterations=min(level.max_iterations, self.iterations_left))
        tolerance = self.problem.settings["solver.tolerance"]
        run = self.last = optimise(level, start, tolerance, self._progress and self._watch)
        self._levels_before += 1
        self.iterations += run.iterations
        for part, seconds in run.seconds.items():
            self.seconds[part] += seconds
        return run if run.convergence else None

    def run_final(self, level: Level, source: Trajectory | None) -> Checked | None:
        if not (run := self.run_level(level, source)):
            return None
        start = time.perf_counter()
        check = verify(run.trajectory)
        self.seconds["check"] += time.perf_counter() - start
        return Checked(**vars(run), check=check, barrier=level.last_barrier)

    def _watch(self, count: int, objective: float, excess: float) -> None:
        assert self._progress
        self._progress(Iteration(self._levels_before, self.iterations + count, objective, excess))
