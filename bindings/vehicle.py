"""What a controller and a simulator share: a car on a road, in memory that Python owns."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bindings.handle import Handle
from bindings.library import Library
from bindings.solution import Refusal

Named = ArrayLike | Mapping[str, float]


class Vehicle(Handle):
    """`states`, `inputs` and `columns` give the names in their order, each with its unit."""

    def __init__(
        self, library: Library, kind: str, steps: Sequence[int] = (), method: Sequence[int] = ()
    ) -> None:
        """`steps` and `method` are the arguments that only a controller's calls have."""
        prefix = "" if kind == "controller" else f"{kind}_"
        size, handle = library.ffi.new("size_t *"), library.new(f"{kind} **")
        library.function(f"{prefix}size")(*steps, size)
        # Pages that a shorter horizon never touches cost nothing.
        self._memory = library.ffi.new_allocator(should_clear_after_alloc=False)("char[]", size[0])
        if library.function(f"{prefix}create")(handle, *method, self._memory, size[0]):
            raise MemoryError(f"No memory for a {kind}.")
        super().__init__(library, handle[0], prefix)
        self.model = library.model
        self.states, self.inputs, self.columns = (
            self._units_in("name", library.number("list", name))
            for name in ("states", "inputs", "columns")
        )

    def set_road(self, table: ArrayLike) -> None:
        """Takes another road, as `generator.road_table` gives it."""
        road = self._array(table)
        self._call("set_road", *road)
        self._road = road  # The library borrows it.

    def lap_length(self) -> float:
        """In metres, along the centreline."""
        return self._number("lap_length")

    def extent(self) -> tuple[float, float, bool]:
        """The road's first and last station, and whether it is closed."""
        ends, closed = self._ffi.new("double[2]"), self._ffi.new("int *")
        self._call("extent", ends, ends + 1, closed)
        return ends[0], ends[1], bool(closed[0])

    def edges(self, s_m: float) -> tuple[float, float]:
        """The offsets of the road's right and left edge at a station."""
        offsets = self._ffi.new("double[2]")
        self._call("edges", s_m, offsets, offsets + 1)
        return offsets[0], offsets[1]

    def _array(self, values: Named, names: Collection[str] = ()) -> tuple[Any, int]:
        """As a C call takes it, with its count."""
        if isinstance(values, Mapping):
            for name in (name for name in names if name not in values):
                raise Refusal(f"{name} is missing. Give {', '.join(names)}.")
            values = [values[name] for name in names]
        array = np.array(values, dtype=np.float64).ravel()
        return self._doubles(array), array.size

    def _word(self, enum: str, function: str, *arguments: object) -> str:
        """The enumerator that a call writes to its last argument."""
        value = self._ffi.new("int *")
        self._call(function, *arguments, value)
        return self._library.word(enum, value[0])

    def _number(self, function: str) -> float:
        value = self._ffi.new("double *")
        self._call(function, value)
        return float(value[0])

    def _take(self, function: str, count: int, *first: object) -> NDArray[np.float64]:
        array = np.empty(count)
        self._call(function, *first, self._doubles(array), count)
        return array
