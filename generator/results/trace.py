from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from bindings.solution import Solution
from generator.common.arrays import Array
from generator.results.styles import colour_of, mark_of


@dataclass(frozen=True, eq=False)
class Trace:
    """A line to draw. `style` is a model's name, or "reference", and `rank` its place."""

    label: str
    style: str
    columns: Mapping[str, Array]
    rank: int = 0

    @property
    def colour(self) -> str:
        return colour_of(self.style, self.rank)

    @property
    def mark(self) -> str:
        return mark_of(self.style, self.rank)

    @classmethod
    def of(cls, lap: Solution, rank: int = 0) -> Self:
        return cls(f"{lap.model}: {lap.lap_time_s:.3f} s", lap.model, lap.columns, rank)
