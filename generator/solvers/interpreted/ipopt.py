"""Runs IPOPT on one level, through `casadi.nlpsol`: the twin of `runtime/ipopt/`."""

import contextlib
import ctypes
import mmap
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from bindings.solution import Residuals
from generator.codegen.resources import BLAS_LIBRARY
from generator.common.arrays import Array
from generator.solvers.interpreted.graph import Graph
from generator.solvers.interpreted.trajectory import Trajectory
from generator.solvers.interpreted.tuning import TUNING
from generator.transcription.level import Level, Origin

Options = dict[str, float | int | str]
Watch = Callable[[int, float, float], None]  # An iteration's count, objective and infeasibility.

ALWAYS: Options = {
    "nlp_scaling_method": "none",
    "kappa_d": 0,
    "tiny_step_tol": 0,
    "min_refinement_steps": 0,
    "mumps_pivot_order": 2,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
}
_QUIET: Options = {"print_level": 0, "sb": "yes", "option_file_name": ""}
_PUSHES = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
_CONVERGENCE = {"Solve_Succeeded": "optimal", "Solved_To_Acceptable_Level": "acceptable"}
_STATUS = dict.fromkeys(_CONVERGENCE, "solved") | {
    "Infeasible_Problem_Detected": "infeasible",
    "Maximum_Iterations_Exceeded": "iteration_limit",
    "User_Requested_Stop": "stopped",
}
_EVALUATIONS = ("f", "g", "grad_f", "jac_g", "hess_l")
_BOUND_RELAXATION = 1e-8  # IPOPT's default.
_BLAS_BYTES = 160 << 20  # OpenBLAS's buffer of 128 MB, and IPOPT's libraries.
_thread = threading.local()


@dataclass(frozen=True, eq=False)
class Run:
    """How a level ended. `trajectory` is its last iterate, solved or not."""

    trajectory: Trajectory
    status: str
    convergence: str | None
    residuals: Residuals
    objective: float
    iterations: int
    seconds: Mapping[str, float]


def optimise(level: Level, start: Trajectory, tolerance: float, watch: Watch | None) -> Run:
    """An exception of `watch`, or Ctrl-C, stops the run and is raised again."""
    band = max(TUNING.BAND_SHARE * max(level.last_barrier, tolerance), TUNING.NARROWEST_BAND)
    bounds, graph = start.nlp.bounds(cautious=level.cautious, band=band), Graph(start.nlp)
    watcher = _Watcher(bounds, watch)
    options: dict[str, Any] = {
        "print_time": False,
        "show_eval_warnings": False,
        "jac_g": graph.jacobian(),
        "hess_lag": graph.hessian(TUNING.DAMPING * level.mesh.radau),
        "ipopt": _QUIET | level_options(level, tolerance) | {"max_iter": level.max_iterations},
        "iteration_callback": watcher,
        "calc_lam_p": False,
        "no_nlp_grad": True,
    }
    if np.equal(*start.nlp.setup.constraint_bounds).any():
        prefix = "" if level.origin is Origin.GUESS else "warm_start_"
        centred = {"slack_bound_frac": 0.5, "slack_bound_push": max(level.push, band)}
        options["ipopt"] |= {prefix + name: value for name, value in centred.items()}
    arguments = bounds | {
        "x0": start.variables,
        "lam_x0": start.bound_multipliers,
        "lam_g0": start.row_multipliers,
    }
    _take_blas_buffer()
    with _holding_interrupts(watcher.raised):
        solver = ca.nlpsol("lap", "ipopt", graph.problem, options)
        began = time.perf_counter()
        result = solver.call({name: ca.DM(values) for name, values in arguments.items()})
        elapsed = time.perf_counter() - began

    stats, found = solver.stats(), {name: np.ravel(value.full()) for name, value in result.items()}
    if stats["return_status"] == "Insufficient_Memory":
        raise MemoryError("IPOPT ran out of memory.")
    evals = sum(stats.get(f"t_wall_nlp_{name}", 0.0) for name in _EVALUATIONS)
    hessian = stats.get("t_wall_nlp_hess_l", 0.0)
    return Run(
        trajectory=Trajectory(start.nlp, found["x"], found["lam_x"], found["lam_g"]),
        status=_STATUS.get(stats["return_status"], "stalled"),
        convergence=_CONVERGENCE.get(stats["return_status"]),
        residuals=_residuals(stats, found, bounds, level.objective_scale),
        objective=float(found["f"][0]),
        iterations=stats["iter_count"],
        seconds={"solver": elapsed - evals, "evals": evals, "hessian": hessian},
    )


def quiet_solver(
    problem: Mapping[str, ca.SX], options: Options
) -> Callable[[dict[str, Any]], dict[str, Array] | None]:
    """For any small NLP. It takes and gives what `casadi.nlpsol` does, or None if it fails."""
    quieten_blas()
    _take_blas_buffer()
    own: dict[str, Any] = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
    solver = ca.nlpsol("small", "ipopt", dict(problem), own | {"ipopt": _QUIET | ALWAYS | options})

    def solve(arguments: dict[str, Any]) -> dict[str, Array] | None:
        with _holding_interrupts([]):
            found = solver.call(arguments)
        if solver.stats()["return_status"] not in _CONVERGENCE:
            return None
        return {name: np.ravel(value.full()) for name, value in found.items()}

    return solve


def level_options(level: Level, tolerance: float) -> Options:
    options = ALWAYS | {"obj_scaling_factor": level.objective_scale, "mu_init": level.first_barrier}
    if level.origin is not Origin.GUESS:
        options |= with_multipliers(level.push)
    if not level.last_barrier:
        return options | {"mu_target": tolerance / 2, "tol": tolerance / 2}
    return options | {
        "mu_target": level.last_barrier,
        "tol": (50 if level.mesh.radau else 10) * level.last_barrier,
        "constr_viol_tol": 1e-2,
        "compl_inf_tol": 1e3,
        "dual_inf_tol": 1e3,
    }


def with_multipliers(push: float) -> Options:
    return {"warm_start_init_point": "yes", **{f"warm_start_{name}": push for name in _PUSHES}}


def quieten_blas() -> None:
    """On IPOPT's short vectors threads cost more than they save, and they change the last bits."""
    with contextlib.suppress(OSError, AttributeError):
        _blas().openblas_set_num_threads(1)


def _take_blas_buffer() -> None:
    """OpenBLAS maps a buffer for each thread in its first call, and retries for ever if it cannot.
    So that call is made here, when there is known to be room."""
    if getattr(_thread, "has_blas_buffer", False):
        return
    try:
        mmap.mmap(-1, _BLAS_BYTES, flags=mmap.MAP_PRIVATE).close()
    except OSError:
        raise MemoryError("No memory for CasADi's IPOPT.") from None
    with contextlib.suppress(OSError, AttributeError):
        size, one = ctypes.byref(ctypes.c_int(1)), ctypes.byref(ctypes.c_double(1))
        _blas().dtrsm_(b"L", b"L", b"N", b"N", size, size, one, one, size, one, size)
    _thread.has_blas_buffer = True


def _blas() -> ctypes.CDLL:
    return ctypes.CDLL(str(Path(ca.__file__).with_name(BLAS_LIBRARY)))


def _residuals(
    stats: Mapping[str, Any], found: Mapping[str, Array], bounds: Mapping[str, Array], scale: float
) -> Residuals:
    """CasADi passes on IPOPT's first two. The third is worked out as IPOPT does."""
    products = [np.zeros(1)]
    for part in "xg":
        lower, upper, multipliers = bounds[f"lb{part}"], bounds[f"ub{part}"], found[f"lam_{part}"]
        held = np.where(multipliers > 0, upper, lower)
        kept = (lower < upper) & np.isfinite(held)
        room = (np.sign(multipliers) * (np.where(kept, held, 0) - found[part]))[kept]
        room += _BOUND_RELAXATION * np.maximum(1, np.abs(held[kept]))
        products.append(np.abs(scale * multipliers[kept] * room))
    history = stats.get("iterations", {})
    dual, primal = (history.get(name, [np.nan])[-1] for name in ("inf_du", "inf_pr"))
    return Residuals(dual, primal, float(np.concatenate(products).max()))


@contextlib.contextmanager
def _holding_interrupts(raised: list[BaseException]) -> Iterator[None]:
    """CasADi would swallow a KeyboardInterrupt, and report a failed level instead."""
    on_main = threading.current_thread() is threading.main_thread()
    held = on_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if held:
        signal.signal(signal.SIGINT, lambda *_: raised.append(KeyboardInterrupt()))
    try:
        yield
    finally:
        if held:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if raised:
        raise raised[0]


class _Watcher(ca.Callback):
    """Reports iterations, and stops IPOPT once there is an exception in `raised`."""

    def __init__(self, bounds: Mapping[str, Array], watch: Watch | None) -> None:
        super().__init__()
        self._lower, self._upper = bounds["lbg"], bounds["ubg"]
        self._watch, self._count = watch, 0
        self.raised: list[BaseException] = []
        self.construct("watcher", {})

    def get_n_in(self) -> int:
        return ca.nlpsol_n_out()

    def get_sparsity_in(self, index: int) -> ca.Sparsity:
        size = {"f": 1, "g": len(self._lower)}.get(ca.nlpsol_out(index))
        return ca.Sparsity.dense(size) if size else ca.Sparsity(0, 0)

    def eval(self, arguments: Sequence[Any]) -> list[Any]:
        values = dict(zip(ca.nlpsol_out(), arguments, strict=True))
        try:
            if self._watch:
                rows = values["g"].full().ravel()
                excess = np.maximum(self._lower - rows, rows - self._upper).max()
                self._watch(self._count, float(values["f"]), float(excess))
        except BaseException as error:
            self.raised.append(error)
        self._count += 1
        return [len(self.raised)]
