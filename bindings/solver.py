"""A compiled solver, as a Python object."""

import math
import threading
import time
import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bindings.handle import Handle
from bindings.library import Library
from bindings.solution import (
    BlockingConstraint,
    Check,
    Iteration,
    Progress,
    Refusal,
    Residuals,
    Sensitivity,
    Solution,
    Timings,
    WarmStart,
    check_step,
    saved_bytes,
    stepped_stations,
)

# For a library that was built before results had `holds` and `refinement`.
_DEFAULT_TOLERANCES = (1e-3, 0.01, 0.01)


class _Problem(Protocol):
    pointer: Any


class Solver(Handle):
    """Made by `bindings.load`. Several solvers may run at once, each in its own thread."""

    def __init__(self, library: Library, problem: _Problem | None = None) -> None:
        self._problem = problem  # The C solver borrows it.
        handle = library.new("solver **")
        if library.function("create")(handle, *([problem.pointer] if problem else [])):
            raise MemoryError("No memory for a solver.")
        super().__init__(library, library.ffi.gc(handle[0], library.function("destroy")))
        if note := self._message():
            warnings.warn(note, RuntimeWarning, stacklevel=3)

    def solve(
        self,
        *,
        warm_start: WarmStart | None = None,
        step: float | None = None,
        progress: Progress | None = None,
        sensitivities: bool = False,
    ) -> Solution:
        """Rows lie `step` metres apart, or else on the mesh's nodes and collocation points.

        `warm_start` is an earlier solution, its `saved` bytes, or a file of them.
        `progress` hears of each iteration, in another thread. An exception that it raises stops
        the solve, as does Ctrl-C.
        """
        if step is not None:
            check_step(step)
        start = time.perf_counter()
        saved = None if warm_start is None else saved_bytes(warm_start)
        result = self._interruptible_solve(saved, progress)
        solved = not result.status
        saved = bytes(self._ffi.buffer(self._read("save", "char"))) if solved else b""
        derivatives = self._sensitivities() if solved and sensitivities else None
        return self._solution(result, start, step, saved, derivatives)

    def set_obstacles(self, rows: ArrayLike) -> None:
        """Replaces those that later solves and replans go round. Bad rows leave the last set.

        Each row has x_m, y_m, z_m, yaw_rad, length_m, width_m and speed_mps.
        """
        self._set_obstacles(rows)

    def replan(
        self,
        state: Mapping[str, float],
        distance_m: float,
        *,
        deadline_s: float | None = None,
        step: float | None = None,
    ) -> Solution:
        """The fastest way over the next stretch, with the present settings.

        `state` has each of `states`, though inputs may be left out, and any other names. If the
        solver has no lap it solves that first, and the deadline counts from then on.
        """
        if step is not None:
            check_step(step)
        start = time.perf_counter()
        values = [float(state[name]) if name in state else math.nan for name in self.states]
        for name, value in zip(self.states, values, strict=True):
            if name in state and math.isnan(value):
                raise Refusal(f"The state's {name} is nan. Give a number.")
        result = self._library.new("result *")
        limit = math.inf if deadline_s is None else deadline_s
        self._call("replan", values, len(values), distance_m, limit, result)
        return self._solution(result, start, step, b"", None, self.get("vehicle.mu"))

    @cached_property
    def states(self) -> tuple[str, ...]:
        """The names of a state's numbers, `s_m` first."""
        if not hasattr(self._library.new("result *"), "recovery"):
            raise Refusal(
                "An older racegen built this solver, which cannot replan. Build it again."
            )
        return tuple(name for (name,) in self._listing("state_name", self._handle, texts=1))

    @cached_property
    def _column_names(self) -> list[str]:
        return [name for (name,) in self._listing("column", self._handle, texts=1)]

    def _solution(
        self,
        result: Any,
        start: float,
        step: float | None,
        saved: bytes,
        derivatives: dict[str, Sensitivity] | None,
        mu: float | None = None,
    ) -> Solution:
        status = self._library.word("status", result.status)
        solved = status == "solved"
        columns = self._columns(step) if solved else {}
        check = self._read_check(result) if solved else None
        blocking = self._text(result.obstacle)
        # A library from an older release lacks the result's later fields.
        convergence, residuals = None, None
        if solved and hasattr(result, "convergence"):
            convergence = self._library.word("convergence", result.convergence)
            residuals = Residuals(result.stationarity, result.feasibility, result.complementarity)
        structured = self._ffi.new("double *")
        self._call("get", b"solver.structured", structured)  # `get` would first list all the keys.
        total = time.perf_counter() - start
        return Solution(
            status=status,
            model=self._library.model,
            backend="compiled",
            linear_solver="structured" if structured[0] else "mumps",
            lap_time_s=result.lap_time_s if solved else None,
            objective=result.objective if solved else None,
            iterations=result.iterations,
            intervals=result.intervals,
            degree=result.degree,
            lanes=result.lanes,
            takeovers=result.takeovers,
            time_s=Timings(
                setup=total - result.solver_s - result.evals_s,
                solver=result.solver_s,
                evals=result.evals_s,
                hessian=result.hessian_s,
                linear=result.linear_s,
                check=result.check_s,
                total=total,
            ),
            check=check,
            obstacle=BlockingConstraint(blocking, result.obstacle_s_m) if blocking else None,
            refinement=self._text(getattr(result, "refinement", None)),
            convergence=convergence,
            residuals=residuals,
            recovery=bool(getattr(result, "recovery", False)),
            mu=mu,
            sensitivities=derivatives,
            columns=columns,
            saved=saved,
        )

    def _interruptible_solve(self, saved: bytes | None, progress: Progress | None) -> Any:
        """Solves in a thread, as Python sees no signal while its main thread is inside C."""
        result = self._library.new("result *")
        stop, done = threading.Event(), threading.Event()
        raised: list[BaseException] = []

        def on_iteration(_: Any, level: int, count: int, objective: float, violation: float) -> int:
            try:
                if progress and not stop.is_set():
                    progress(Iteration(level, count, objective, violation))
            except BaseException as error:
                raised.append(error)
                stop.set()
            return stop.is_set()

        def solve_in_c() -> None:
            callback = self._ffi.callback(f"{self._library.name}_progress", on_iteration)
            with self._lock:
                self._library.function("on_progress")(self._handle, callback, self._ffi.NULL)
                solve = self._library.function("solve" if saved is None else "solve_from")
                start = () if saved is None else (saved, len(saved))
                code = solve(self._handle, *start, result)
                self._library.function("on_progress")(self._handle, self._ffi.NULL, self._ffi.NULL)
                self._check(code)

        def run() -> None:
            try:
                solve_in_c()
            except BaseException as error:
                raised.append(error)
            done.set()

        try:
            threading.Thread(target=run).start()
            done.wait()
        except RuntimeError as error:
            if "start new thread" not in str(error):
                raise
            raise MemoryError("No room for the solver's thread.") from None
        finally:
            stop.set()
        if raised:
            raise raised[0]
        return result

    def _columns(self, step: float | None) -> dict[str, NDArray[np.float64]]:
        stations = np.frombuffer(self._ffi.buffer(self._read("stations", "double")))
        if step is not None:
            stations = stepped_stations(stations[0], stations[-1], step)
        names = self._column_names
        table = np.empty((stations.size, len(names)))
        self._call(
            "sample", self._doubles(stations), stations.size, self._doubles(table), table.size
        )
        return dict(zip(names, table.T.copy(), strict=True))

    def _read_check(self, result: Any) -> Check:
        errors = self._library.new("interval_errors[]", result.intervals)
        self._call("errors", errors, result.intervals)
        table = np.frombuffer(self._ffi.buffer(errors)).reshape(result.intervals, -1).copy()
        holds = getattr(result, "holds", (table[:, 2:] <= _DEFAULT_TOLERANCES).all())
        s_m = getattr(result, "worst_limit_s_m", None) if result.worst_limit else None
        return Check.of(table, self._text(result.worst_limit), s_m, holds=bool(holds))

    def _sensitivities(self) -> dict[str, Sensitivity]:
        rows = self._read("sensitivities", f"{self._library.name}_sensitivity")
        finite = (row for row in rows if np.isfinite(row.per_unit))
        return {
            self._library.text(row.key): Sensitivity(
                row.per_unit, row.per_percent + 0.0, self._text(row.marginal_limit)
            )
            for row in sorted(finite, key=lambda row: (-abs(row.per_percent), -abs(row.per_unit)))
        }

    def _read(self, function: str, c_type: str) -> Any:
        """The array that a call fills, once it has told its length."""
        count = self._ffi.new("size_t *")
        self._call(function, self._ffi.NULL, 0, count)
        array = self._ffi.new(f"{c_type}[]", count[0])
        self._call(function, array, len(array), count)
        return array

    def _text(self, pointer: Any) -> str | None:
        return self._library.text(pointer) if pointer else None
