"""Follows a problem's schedule with no compiler: the twin of `runtime/lap/schedule.c`."""

import time
from collections.abc import Sequence
from dataclasses import replace
from math import inf

from bindings.solution import Iteration, Progress, Solution, Timings
from generator.solvers.interface import Listener, Request, Solver
from generator.solvers.interpreted.adapt import Checked, adapt
from generator.solvers.interpreted.blocking import blocking_constraint
from generator.solvers.interpreted.guess import first_guess
from generator.solvers.interpreted.ipopt import Run, optimise, quieten_blas
from generator.solvers.interpreted.nlp import Nlp, Setup
from generator.solvers.interpreted.remesh import has_knots
from generator.solvers.interpreted.serialise import from_bytes, to_bytes
from generator.solvers.interpreted.trajectory import Trajectory
from generator.solvers.interpreted.verify import verify
from generator.solvers.validation import check_first_guess
from generator.transcription.level import Level, Origin
from generator.transcription.mesh import Mesh
from generator.transcription.problem import Problem

_FEWEST_SAVED = 0.8
_BETTER = 1 - 2e-4


class InterpretedSolver(Solver):
    def __init__(self, problem: Problem, listener: Listener) -> None:
        quieten_blas()

    def solve(self, problem: Problem, request: Request) -> Solution:
        start = time.perf_counter()
        if problem.equations.is_own:
            check_first_guess(problem)
        search = _Search(problem, request.progress)
        found = search.follow_schedule(request.saved)
        run = found.run if found else search.last
        columns = found.trajectory.columns(request.step) if found else {}
        mesh = found.trajectory.nlp.mesh if found else problem.mesh
        total, spent = time.perf_counter() - start, search.seconds
        return Solution(
            status=run.status if run else "stalled",
            model=problem.model,
            backend="interpreted",
            linear_solver="mumps",
            lap_time_s=found.trajectory.lap_time if found else None,
            objective=found.run.objective if found else None,
            iterations=search.iterations,
            intervals=mesh.intervals,
            degree=mesh.degree,
            lanes=1,
            takeovers=0,
            time_s=Timings(
                setup=total - spent["solver"] - spent["evals"], total=total, linear=None, **spent
            ),
            check=found.check if found else None,
            obstacle=blocking_constraint(run.trajectory) if run and not found else None,
            refinement=search.refinement,
            convergence=found.run.convergence if found else None,
            residuals=found.run.residuals if found else None,
            columns=columns,
            saved=to_bytes(found.trajectory) if found else b"",
        )


class _Search:
    def __init__(self, problem: Problem, progress: Progress | None) -> None:
        self._problem, self._setup, self._progress = problem, Setup(problem), progress
        self._levels_run = 0
        self.iterations = 0
        self.refinement: str | None = None
        self.last: Run | None = None
        self.seconds = dict.fromkeys(("solver", "evals", "hessian", "check"), 0.0)

    @property
    def iterations_left(self) -> int:
        return int(self._problem.settings["solver.max_iterations"]) - self.iterations

    def follow_schedule(self, saved: bytes | None) -> Checked | None:
        given = None if saved is None else from_bytes(self._setup, saved)
        previous, levels = None, self._problem.schedule.levels
        for index, level in enumerate(levels):
            source = {Origin.PREVIOUS: previous, Origin.SAVED: given}.get(level.origin)
            if source is None and level.origin is not Origin.GUESS:
                continue
            if source and level.origin is Origin.SAVED and level.mesh.radau:
                if self._mesh_serves(source.nlp.mesh, level.mesh):
                    level = replace(level, mesh=source.nlp.mesh)
                elif not level.last_barrier:
                    continue
            run = None if level.final else self._solved(level, source)
            found, self.refinement = self._finish(level, source) if level.final else (None, None)
            if found:
                return self._best_of(found, level, levels[index + 1 :])
            previous = run.trajectory if run else None
            if previous is None and self.iterations_left <= 0:
                break
        return None

    def checked(self, level: Level, source: Trajectory | None) -> Checked | None:
        run = self._solved(level, source)
        if run is None:
            return None
        start = time.perf_counter()
        check = verify(run.trajectory)
        self.seconds["check"] += time.perf_counter() - start
        return Checked(run, check, level.last_barrier)

    def _finish(self, level: Level, source: Trajectory | None) -> tuple[Checked | None, str | None]:
        found = self.checked(level, source)
        if found and (level.mesh.radau or self._problem.settings["solver.refine"]):
            return adapt(self._problem, self, level, found)
        return found, None

    def _best_of(self, found: Checked, level: Level, later: Sequence[Level]) -> Checked:
        searches = level.origin is Origin.GUESS and self._setup.functions.model.has_local_optima
        if searches and later and later[0].rival and self.iterations_left > 0:
            rival, refinement = self._finish(later[0], None)
            bar = _BETTER * found.run.objective if found.check.holds else inf
            if rival and rival.check.holds and rival.run.objective < bar:
                found, self.refinement = rival, refinement
        return found

    def _mesh_serves(self, saved: Mesh, own: Mesh) -> bool:
        enough = saved.intervals >= _FEWEST_SAVED * own.intervals
        return saved.radau and enough and has_knots(saved, self._problem.road.knots)

    def _solved(self, level: Level, source: Trajectory | None) -> Run | None:
        def watch(count: int, objective: float, excess: float) -> None:
            if self._progress:
                count += self.iterations
                self._progress(Iteration(self._levels_run, count, objective, excess))

        nlp = Nlp(self._setup, level.mesh)
        start = source.transfer(nlp) if source else first_guess(nlp)
        level = replace(level, max_iterations=min(level.max_iterations, self.iterations_left))
        tolerance = self._problem.settings["solver.tolerance"]
        run = self.last = optimise(level, start, tolerance, watch if self._progress else None)
        self._levels_run += 1
        self.iterations += run.iterations
        for part, seconds in run.seconds.items():
            self.seconds[part] += seconds
        return run if run.status == "solved" else None
