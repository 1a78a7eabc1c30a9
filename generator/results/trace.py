from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from bindings.solution import Solution
from generator.arrays import Array


@dataclass(frozen=True, eq=False)
class Trace:
    """A line to draw. `style` is a model's name, or "reference"."""

    label: str
    style: str
    columns: Mapping[str, Array]

    @classmethod
    def of(cls, lap: Solution) -> Self:
        return cls(f"{lap.model}: {lap.lap_time_s:.3f} s", lap.model, lap.columns)
