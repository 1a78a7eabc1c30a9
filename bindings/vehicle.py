"""What a controller and a simulator share: a car on a road, in memory that Python owns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bindings.handle import Handle
from bindings.library import Library
from bindings.solution import Refusal

Named = ArrayLike | Mapping[str, float]


class Vehicle(Handle):
    """`states`, `inputs` and `columns` give the names in their order, each with its unit."""

    def __init__(self, library: Library, handle: Any, prefix: str = "") -> None:
        super().__init__(library, handle, prefix)
        self.model = library.model
        self.states, self.inputs, self.columns = (
            {row[0]: row[1] for row in self._listing("name", library.number("list", name), texts=2)}
            for name in ("states", "inputs", "columns")
        )

    def set_road(self, table: ArrayLike) -> None:
        """Takes another road, as `generator.road_table` gives it."""
        road = np.array(table, dtype=np.float64).ravel()
        self._call("set_road", self._doubles(road), road.size)
        self._road = road  # The library borrows it.

    def _give(self, function: str, values: Named, names: list[str], *more: object) -> None:
        if isinstance(values, Mapping):
            for name in (name for name in names if name not in values):
                raise Refusal(f"{name} is missing. Give {', '.join(names)}.")
            values = [values[name] for name in names]
        array = np.array(values, dtype=np.float64).ravel()
        self._call(function, self._doubles(array), array.size, *more)

    def _take(self, function: str, count: int, *first: object) -> NDArray[np.float64]:
        array = np.empty(count)
        self._call(function, *first, self._doubles(array), count)
        return array
