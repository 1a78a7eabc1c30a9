"""What solvers, controllers and simulators share: a C handle, its settings and its errors."""

import threading
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bindings.library import Library
from bindings.solution import Refusal


class Handle:
    def __init__(self, library: Library, handle: Any, prefix: str = "") -> None:
        self._library = library
        self._ffi = library.ffi
        self._handle = handle
        self._prefix = prefix
        self._lock = threading.Lock()
        self._tables: dict[str, NDArray[np.float64]] = {}

    def keys(self) -> dict[str, str]:
        """The names of the settings, with their units."""
        return dict(self._units)

    def get(self, key: str) -> float:
        """A setting that is not set reads as NaN, or as infinity if it is a limit."""
        value = self._ffi.new("double *")
        self._call_on_key("get", key, value)
        return float(value[0])

    def set(self, key: str, value: float) -> None:
        self._call_on_key("set", key, value)

    def set_table(self, key: str, rows: ArrayLike) -> None:
        """Takes other numbers for a key that is a table: a point and its values in each row."""
        way_out = f"Give {key} as rows of numbers, all of one length."
        table = self._rows("set_table", "tables", rows, way_out).copy()
        self._call(
            "set_table", key.encode(), self._doubles(table.ravel()), len(table), table.shape[-1]
        )
        self._tables[key] = table  # A controller and a simulator borrow it.

    @cached_property
    def _units(self) -> dict[str, str]:
        return self._units_in(f"{self._prefix}key", self._handle)

    def _units_in(self, function: str, of: object) -> dict[str, str]:
        return {row[0]: row[1] for row in self._listing(function, of, texts=2)}

    def _call_on_key(self, function: str, key: str, value: object) -> None:
        if key not in self._units:
            from difflib import get_close_matches

            nearest = get_close_matches(key, self._units, n=1, cutoff=0.7)
            way_out = f"Did you mean {nearest[0]}?" if nearest else "keys() lists them."
            kind = type(self).__name__.lower()
            raise KeyError(f"{key} is not a setting of a built {kind}. {way_out}")
        self._call(function, key.encode(), value)

    def _set_obstacles(self, rows: ArrayLike) -> None:
        way_out = (
            "Give the obstacles as rows of x_m, y_m, z_m, yaw_rad, length_m, width_m and speed_mps."
        )
        table = self._rows("set_obstacles", "obstacles", rows, way_out)
        self._call("set_obstacles", self._doubles(table.ravel()), len(table), table.shape[-1])

    def _rows(self, function: str, what: str, rows: ArrayLike, way_out: str) -> NDArray[np.float64]:
        try:
            self._library.function(function)
        except AttributeError:
            raise Refusal(
                f"An older racegen built this library, which takes no {what}. Build it again."
            ) from None
        try:
            table = np.ascontiguousarray(rows, dtype=np.float64)
        except (TypeError, ValueError):
            raise Refusal(way_out) from None
        if table.ndim != 2 and table.shape != (0,):
            raise Refusal(way_out)
        return table

    def _doubles(self, array: NDArray[np.float64]) -> Any:
        return self._ffi.from_buffer("double[]", array.data)

    def _listing(self, function: str, of: object, texts: int) -> list[list[str]]:
        slots = [self._ffi.new("char **") for _ in range(texts)]
        rows: list[list[str]] = []
        with self._lock:
            while not self._library.function(function)(of, len(rows), *slots):
                rows.append([self._library.text(slot[0]) for slot in slots])
        return rows

    def _call(self, function: str, *arguments: object) -> None:
        with self._lock:
            self._check(self._library.function(self._prefix + function)(self._handle, *arguments))

    def _check(self, code: int) -> None:
        if code:
            kind = MemoryError if self._library.word("error", code) == "memory" else Refusal
            raise kind(self._message())

    def _message(self) -> str:
        text = self._ffi.new("char **")
        self._library.function(f"{self._prefix}message")(self._handle, text)
        return self._library.text(text[0])
