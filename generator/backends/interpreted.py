"""Solves a problem with `casadi.nlpsol`: the same NLP, plan and guesses, and no compiler."""

import contextlib
import ctypes
import signal
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from bindings.solution import Iteration, Progress, Solution, Timings
from generator.arrays import Array
from generator.backends.adapting import Level, adapt
from generator.backends.ipopt_options import stage_options
from generator.backends.vetting import check_first_guess
from generator.codegen.resources import BLAS_LIBRARY
from generator.transcription.graph import Graph
from generator.transcription.guess import first_guess
from generator.transcription.line import Line
from generator.transcription.mesh import Mesh
from generator.transcription.nlp import Nlp, Setup
from generator.transcription.obstacle import find_obstacle
from generator.transcription.plan import Origin, Stage
from generator.transcription.problem import Problem
from generator.transcription.remesh import has_knots
from generator.transcription.saved import from_bytes, to_bytes
from generator.transcription.verify import verify

_STATUS = {
    "Solve_Succeeded": "solved",
    "Solved_To_Acceptable_Level": "solved",
    "Infeasible_Problem_Detected": "infeasible",
    "Maximum_Iterations_Exceeded": "iteration_limit",
    "User_Requested_Stop": "stopped",
}
_QUIET = {
    "print_time": False,
    "show_eval_warnings": False,
    "ipopt.print_level": 0,
    "ipopt.sb": "yes",
    "ipopt.option_file_name": "",
}
_DAMPING = 3e-4  # As in `runtime/stage.c`.
_FEWEST_SAVED = 0.8
_BETTER = 1 - 2e-4
_EVALUATIONS = ("f", "g", "grad_f", "jac_g", "hess_l")


def solve(
    problem: Problem, saved: bytes | None, step: float | None, progress: Progress | None
) -> Solution:
    start = time.perf_counter()
    quieten_blas()
    if problem.equations.is_own:
        check_first_guess(problem)
    run = _Run(problem, progress)
    with _holding_interrupts(run.raised):
        found = run.follow_plan(saved)
    line = found and found.line
    columns = line.columns(step) if line else {}
    mesh = line.nlp.mesh if line else problem.mesh
    total = time.perf_counter() - start
    spent = run.seconds
    return Solution(
        status="solved" if found else run.status,
        model=problem.model,
        backend="interpreted",
        linear_solver="mumps",
        lap_time_s=line.lap_time if line else None,
        objective=found.objective if found else None,
        iterations=run.iterations,
        intervals=mesh.intervals,
        degree=mesh.degree,
        lanes=1,
        takeovers=0,
        time_s=Timings(
            setup=total - spent["solver"] - spent["evals"], total=total, linear=None, **spent
        ),
        check=found.check if found else None,
        obstacle=find_obstacle(run.last) if run.last and not line else None,
        refinement=run.refinement,
        columns=columns,
        saved=to_bytes(line) if line else b"",
    )


def quieten_blas() -> None:
    """One thread is quickest here too; `runtime/machine.h` says why."""
    with contextlib.suppress(OSError, AttributeError):
        ctypes.CDLL(str(Path(ca.__file__).with_name(BLAS_LIBRARY))).openblas_set_num_threads(1)


@contextlib.contextmanager
def _holding_interrupts(raised: list[BaseException]) -> Iterator[None]:
    """CasADi would swallow a KeyboardInterrupt, and report a failed stage instead."""
    on_main = threading.current_thread() is threading.main_thread()
    if not on_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: raised.append(KeyboardInterrupt()))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if raised:
        raise raised[0]


class _Run:
    """The interpreted twin of `runtime/plan.c`."""

    def __init__(self, problem: Problem, progress: Progress | None) -> None:
        self._problem = problem
        self._setup = Setup(problem)
        self._progress = progress
        self._stages_run = 0
        self.raised: list[BaseException] = []
        self.status = "stalled"
        self.objective = np.nan
        self.iterations = 0
        self.refinement: str | None = None
        self.last: Line | None = None
        self.seconds = dict.fromkeys(("solver", "evals", "hessian", "check"), 0.0)

    @property
    def iterations_left(self) -> int:
        return int(self._problem.settings["solver.max_iterations"]) - self.iterations

    def follow_plan(self, saved: bytes | None) -> Level | None:
        given = None if saved is None else from_bytes(self._setup, saved)
        line, stages = None, self._problem.plan.stages
        for index, stage in enumerate(stages):
            source = {Origin.GUESS: None, Origin.PREVIOUS: line, Origin.SAVED: given}[stage.origin]
            if source is None and stage.origin is not Origin.GUESS:
                continue
            if source and stage.origin is Origin.SAVED and stage.mesh.radau:
                if self._mesh_serves(source.nlp.mesh, stage.mesh):
                    stage = replace(stage, mesh=source.nlp.mesh)
                elif not stage.last_barrier:
                    continue
            line = None if stage.final else self._run_stage(stage, source)
            found, self.refinement = self._finish(stage, source) if stage.final else (None, None)
            if found:
                return self._best_of(found, stage, stages[index + 1 :])
            if line is None and self.iterations_left <= 0:
                break
        return None

    def level(self, stage: Stage, source: Line | None) -> Level | None:
        line = self._run_stage(stage, source)
        if line is None:
            return None
        start = time.perf_counter()
        check = verify(line)
        self.seconds["check"] += time.perf_counter() - start
        return Level(line, check, stage.last_barrier, self.objective)

    def _finish(self, stage: Stage, source: Line | None) -> tuple[Level | None, str | None]:
        found = self.level(stage, source)
        if found and (stage.mesh.radau or self._problem.settings["solver.refine"]):
            return adapt(self._problem, self, stage, found)
        return found, None

    def _best_of(self, found: Level, stage: Stage, later: Sequence[Stage]) -> Level:
        searches = stage.origin is Origin.GUESS and self._setup.functions.model.has_local_optima
        if searches and later and later[0].rival and self.iterations_left > 0:
            rival, refinement = self._finish(later[0], None)
            bar = _BETTER * found.objective if found.check.holds else np.inf
            if rival and rival.check.holds and rival.objective < bar:
                found, self.refinement = rival, refinement
        return found

    def _mesh_serves(self, saved: Mesh, own: Mesh) -> bool:
        enough = saved.intervals >= _FEWEST_SAVED * own.intervals
        return saved.radau and enough and has_knots(saved, self._problem.road.knots)

    def _run_stage(self, stage: Stage, source: Line | None) -> Line | None:
        nlp = Nlp(self._setup, stage.mesh)
        start = source.transfer(nlp) if source else first_guess(nlp)
        bounds = start.nlp.bounds(cautious=stage.cautious)
        watcher = _Watcher(bounds, self._stages_run, self.iterations, self._progress, self.raised)
        self._stages_run += 1
        graph = Graph(start.nlp)
        own = stage_options(stage, self._problem.settings["solver.tolerance"])
        options: dict[str, Any] = {
            **_QUIET,
            "jac_g": graph.jacobian(),
            "hess_lag": graph.hessian(_DAMPING * stage.mesh.radau),
            **{f"ipopt.{name}": value for name, value in own.items()},
            "ipopt.max_iter": min(stage.max_iterations, self.iterations_left),
            "iteration_callback": watcher,
            "calc_lam_p": False,
            "no_nlp_grad": True,
        }
        solver = ca.nlpsol("lap", "ipopt", graph.problem, options)
        arguments = bounds | {
            "x0": start.variables,
            "lam_x0": start.bound_multipliers,
            "lam_g0": start.row_multipliers,
        }
        began = time.perf_counter()
        result = solver.call({name: ca.DM(values) for name, values in arguments.items()})
        elapsed = time.perf_counter() - began
        if self.raised:
            raise self.raised[0]

        stats = solver.stats()
        evals = sum(stats.get(f"t_wall_nlp_{name}", 0.0) for name in _EVALUATIONS)
        self.seconds["evals"] += evals
        self.seconds["solver"] += elapsed - evals
        self.seconds["hessian"] += stats.get("t_wall_nlp_hess_l", 0.0)
        self.iterations += stats["iter_count"]
        self.status = _STATUS.get(stats["return_status"], "stalled")
        self.objective = float(result["f"])
        found = (np.asarray(result[name].full()).ravel() for name in ("x", "lam_x", "lam_g"))
        self.last = Line(start.nlp, *found)
        return self.last if self.status == "solved" else None


class _Watcher(ca.Callback):
    """Reports iterations, and stops IPOPT once there is an exception in `raised`."""

    def __init__(
        self,
        bounds: Mapping[str, Array],
        stage: int,
        count: int,
        progress: Progress | None,
        raised: list[BaseException],
    ) -> None:
        super().__init__()
        self._sizes = {"f": 1, "g": len(bounds["lbg"])}
        self._lower, self._upper = bounds["lbg"], bounds["ubg"]
        self._stage, self._count, self._progress = stage, count, progress
        self._raised = raised
        self.construct("watcher", {})

    def get_n_in(self) -> int:
        return ca.nlpsol_n_out()

    def get_sparsity_in(self, index: int) -> ca.Sparsity:
        size = self._sizes.get(ca.nlpsol_out(index))
        return ca.Sparsity.dense(size) if size else ca.Sparsity(0, 0)

    def eval(self, arguments: Sequence[Any]) -> list[Any]:
        values = dict(zip(ca.nlpsol_out(), arguments, strict=True))
        try:
            if self._progress:
                rows = values["g"].full().ravel()
                excess = np.maximum(self._lower - rows, rows - self._upper).max()
                self._progress(
                    Iteration(self._stage, self._count, float(values["f"]), float(excess))
                )
        except BaseException as error:
            self._raised.append(error)
        self._count += 1
        return [len(self._raised)]
