"""A compiled solver, as a Python object."""

import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from difflib import get_close_matches
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from bindings.library import Library
from bindings.solution import (
    Iteration,
    Progress,
    Refusal,
    Solution,
    Timings,
    WarmStart,
    check_step,
    saved_bytes,
    stepped_stations,
)


class _Problem(Protocol):
    pointer: Any


class Solver:
    """Made by `bindings.load`. Several solvers may run at once, each in its own thread."""

    def __init__(self, library: Library, problem: _Problem | None = None) -> None:
        self._library = library
        self._ffi = library.ffi
        self._problem = problem  # The C solver borrows it.
        self._lock = threading.Lock()
        handle = library.new("solver **")
        if library.function("create")(handle, *([problem.pointer] if problem else [])):
            raise MemoryError("No memory for a solver.")
        self._handle = self._ffi.gc(handle[0], library.function("destroy"))
        note = self._message()
        self._units = {row[0]: row[1] for row in self._listing("key", texts=2)}
        if note:
            warnings.warn(note, RuntimeWarning, stacklevel=3)

    def keys(self) -> dict[str, str]:
        """The names of the settings, with their units."""
        return dict(self._units)

    def get(self, key: str) -> float:
        """NaN for a free start value, and infinity for no limit."""
        value = self._ffi.new("double *")
        self._call("get", self._known(key), value)
        return float(value[0])

    def set(self, key: str, value: float) -> None:
        self._call("set", self._known(key), value)

    def solve(
        self,
        *,
        warm_start: WarmStart | None = None,
        step: float | None = None,
        progress: Progress | None = None,
    ) -> Solution:
        """Rows lie `step` metres apart, or else on the mesh's edges and collocation points.

        `warm_start` is an earlier solution, its `saved` bytes, or a file of them.
        `progress` hears of each iteration, in another thread. An exception that it raises stops
        the solve, as does Ctrl-C.
        """
        if step is not None:
            check_step(step)
        start = time.perf_counter()
        saved = None if warm_start is None else saved_bytes(warm_start)
        result = self._interruptible_solve(saved, progress)
        status = self._library.word("status", result.status)
        solved = status == "solved"
        columns = self._columns(step) if solved else {}
        saved = self._save() if solved else b""
        total = time.perf_counter() - start
        return Solution(
            status=status,
            model=self._library.model,
            backend="compiled",
            linear_solver="structured" if self.get("solver.structured") else "mumps",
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
                total=total,
            ),
            columns=columns,
            saved=saved,
        )

    def _interruptible_solve(self, saved: bytes | None, progress: Progress | None) -> Any:
        """Solves in a thread, as Python sees no signal while its main thread is inside C."""
        result = self._library.new("result *")
        stop = threading.Event()
        raised: list[BaseException] = []

        def on_iteration(_: Any, stage: int, count: int, objective: float, violation: float) -> int:
            try:
                if progress and not stop.is_set():
                    progress(Iteration(stage, count, objective, violation))
            except BaseException as error:
                raised.append(error)
                stop.set()
            return stop.is_set()

        def run() -> None:
            callback = self._ffi.callback(f"{self._library.name}_progress", on_iteration)
            with self._lock:
                self._library.function("on_progress")(self._handle, callback, self._ffi.NULL)
                if saved is None:
                    code = self._library.function("solve")(self._handle, result)
                else:
                    code = self._library.function("solve_from")(
                        self._handle, saved, len(saved), result
                    )
                self._check(code)

        worker = ThreadPoolExecutor(max_workers=1)
        try:
            worker.submit(run).result()
        finally:
            stop.set()
            worker.shutdown(wait=False)
        if raised:
            raise raised[0]
        return result

    def _columns(self, step: float | None) -> dict[str, NDArray[np.float64]]:
        count = self._ffi.new("size_t *")
        self._call("stations", self._ffi.NULL, 0, count)
        stations = np.empty(count[0])
        self._call("stations", self._doubles(stations), stations.size, count)
        if step is not None:
            stations = stepped_stations(stations[0], stations[-1], step)
        names = [name for (name,) in self._listing("column", texts=1)]
        table = np.empty((stations.size, len(names)))
        self._call(
            "sample", self._doubles(stations), stations.size, self._doubles(table), table.size
        )
        return dict(zip(names, table.T.copy(), strict=True))

    def _save(self) -> bytes:
        size = self._ffi.new("size_t *")
        self._call("save", self._ffi.NULL, 0, size)
        saved = bytearray(size[0])
        self._call("save", self._ffi.from_buffer(saved), len(saved), size)
        return bytes(saved)

    def _doubles(self, array: NDArray[np.float64]) -> Any:
        return self._ffi.from_buffer("double[]", array.data)

    def _known(self, key: str) -> bytes:
        if key not in self._units:
            nearest = get_close_matches(key, self._units, n=1, cutoff=0.7)
            way_out = f"Did you mean {nearest[0]}?" if nearest else "keys() lists them."
            raise KeyError(f"{key} is not a setting of a built solver. {way_out}")
        return key.encode()

    def _listing(self, function: str, texts: int) -> list[list[str]]:
        slots = [self._ffi.new("char **") for _ in range(texts)]
        rows: list[list[str]] = []
        with self._lock:
            while not self._library.function(function)(self._handle, len(rows), *slots):
                rows.append([self._library.text(slot[0]) for slot in slots])
        return rows

    def _call(self, function: str, *arguments: object) -> None:
        with self._lock:
            self._check(self._library.function(function)(self._handle, *arguments))

    def _check(self, code: int) -> None:
        if code:
            kind = MemoryError if self._library.word("error", code) == "memory" else Refusal
            raise kind(self._message())

    def _message(self) -> str:
        text = self._ffi.new("char **")
        self._library.function("message")(self._handle, text)
        return self._library.text(text[0])
