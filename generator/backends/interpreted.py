"""Solves a problem with `casadi.nlpsol`: the same NLP, plan and guesses, and no compiler."""

import contextlib
import ctypes
import signal
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from bindings.solution import Iteration, Progress, Solution, Timings, stepped_stations
from generator.arrays import Array
from generator.backends.vetting import check_first_guess
from generator.codegen.resources import BLAS_LIBRARY
from generator.transcription.graph import Graph
from generator.transcription.guess import first_guess
from generator.transcription.line import Line
from generator.transcription.nlp import Nlp, Setup
from generator.transcription.obstacle import find_obstacle
from generator.transcription.plan import Origin, Stage
from generator.transcription.problem import Problem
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
        line = run.follow_plan(saved)
    columns = {}
    if line is not None:
        nodes = line.nlp.stations
        columns = line.columns(
            nodes if step is None else stepped_stations(nodes[0], nodes[-1], step)
        )
    solved = time.perf_counter()
    check = verify(line) if line else None
    total = time.perf_counter() - start
    spent = run.seconds
    return Solution(
        status=run.status,
        model=problem.model,
        backend="interpreted",
        linear_solver="mumps",
        lap_time_s=line.lap_time if line else None,
        objective=run.objective if line else None,
        iterations=run.iterations,
        intervals=problem.mesh.intervals,
        degree=problem.mesh.degree,
        lanes=1,
        takeovers=0,
        time_s=Timings(
            setup=total - spent["solver"] - spent["evals"],
            total=total,
            linear=None,
            check=start + total - solved,
            **spent,
        ),
        check=check,
        obstacle=find_obstacle(run.last) if run.last and not line else None,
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
        self._stages = problem.stages
        self._setup = Setup(problem)
        self._budget = int(problem.settings["solver.max_iterations"])
        self._progress = progress
        self._stages_run = 0
        self.raised: list[BaseException] = []
        self.status = "stalled"
        self.objective = np.nan
        self.iterations = 0
        self.last: Line | None = None
        self.seconds = dict.fromkeys(("solver", "evals", "hessian"), 0.0)

    def follow_plan(self, saved: bytes | None) -> Line | None:
        given = None if saved is None else from_bytes(self._setup, saved)
        line = None
        for stage in self._stages:
            nlp = Nlp(self._setup, stage.mesh)
            source = given if stage.origin is Origin.SAVED else line
            if stage.origin is Origin.GUESS:
                line = self._run_stage(stage, first_guess(nlp))
            elif source is not None:
                line = self._run_stage(stage, source.transfer(nlp))
            if line is not None and stage.final:
                return line
            if line is None and self.iterations >= self._budget:
                break
        return None

    def _run_stage(self, stage: Stage, start: Line) -> Line | None:
        bounds = start.nlp.bounds(cautious=stage.cautious)
        watcher = _Watcher(bounds, self._stages_run, self.iterations, self._progress, self.raised)
        self._stages_run += 1
        graph = Graph(start.nlp)
        options: dict[str, Any] = {
            **_QUIET,
            "jac_g": graph.jacobian(),
            "hess_lag": graph.hessian(),
            **{f"ipopt.{name}": value for name, value in stage.options.items()},
            "ipopt.max_iter": min(stage.max_iterations, self._budget - self.iterations),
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
