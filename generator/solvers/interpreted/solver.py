"""The back end with no compiler: the twin of `runtime/lap/solver.c`."""

import time

from bindings.solution import Solution, Timings
from generator.solvers.interface import Listener, Request, Solver
from generator.solvers.interpreted.detour import solve_among
from generator.solvers.interpreted.ipopt import quieten_blas
from generator.solvers.interpreted.level import Solve
from generator.solvers.interpreted.schedule import Failure, attempt
from generator.solvers.interpreted.serialise import from_bytes, to_bytes
from generator.solvers.validation import check_first_guess
from generator.transcription.problem import Problem


class InterpretedSolver(Solver):
    def __init__(self, problem: Problem, listener: Listener) -> None:
        quieten_blas()

    def solve(self, problem: Problem, request: Request) -> Solution:
        start = time.perf_counter()
        if problem.equations.is_own:
            check_first_guess(problem)
        solve = Solve(problem, request.progress)
        saved = None if request.saved is None else from_bytes(solve.setup, request.saved)
        footprints = solve.setup.place(problem)
        ending = solve_among(solve, footprints, saved) if footprints else attempt(solve, saved)
        failure, found = (ending, None) if isinstance(ending, Failure) else (None, ending)
        columns = found.trajectory.columns(request.step) if found else {}
        mesh = found.trajectory.nlp.mesh if found else problem.mesh
        total, spent = time.perf_counter() - start, solve.seconds
        return Solution(
            status=failure.status if failure else "solved",
            model=problem.model,
            backend="interpreted",
            linear_solver="mumps",
            lap_time_s=found.trajectory.lap_time if found else None,
            objective=found.objective if found else None,
            iterations=solve.iterations,
            intervals=mesh.intervals,
            degree=mesh.degree,
            lanes=1,
            takeovers=0,
            time_s=Timings(
                setup=total - spent["solver"] - spent["evals"], total=total, linear=None, **spent
            ),
            check=found.check if found else None,
            obstacle=failure.blocking if failure else None,
            refinement=found.refinement if found else None,
            convergence=found.convergence if found else None,
            residuals=found.residuals if found else None,
            columns=columns,
            saved=to_bytes(found.trajectory) if found else b"",
        )
