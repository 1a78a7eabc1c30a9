"""A table of numbers on a grid, which equations read anywhere between its points."""

from dataclasses import dataclass
from functools import cached_property
from importlib.util import source_hash
from typing import Self

import numpy as np

from generator.common.arrays import Array, merged

# As in runtime/common/table.h.
MOST_AXES = 3
MOST_DEGREE = 5
MOST_TABLES = 16
MOST_OUTPUTS = 16

ROUNDING = 0.2


@dataclass(frozen=True, eq=False)
class LookupTable:
    """`values` has a dimension for each of `axes`, and a last one for the table's outputs.

    Without `degrees`, straight lines join the values. Each corner is rounded over the share
    `rounding` of the shorter interval beside it. Past its ends the table `holds` its values, or
    else goes straight on. With `degrees` it is a B-spline, of these knots and coefficients.
    """

    axes: tuple[Array, ...]
    values: Array
    holds: bool = True
    rounding: float = ROUNDING
    degrees: tuple[int, ...] = ()

    @classmethod
    def of_rows(cls, rows: Array, axes: int, *, holds: bool, rounding: float) -> Self:
        """The reverse of `rows`, which must be in order."""
        grid = tuple(merged(column) for column in rows.T[:axes])
        return cls(grid, rows[:, axes:].reshape(*map(len, grid), -1), holds, rounding)

    @property
    def outputs(self) -> int:
        return int(self.values.shape[-1])

    def stride(self, axis: int) -> int:
        """How many of the flattened values lie between neighbours along an axis."""
        return int(np.prod(self.values.shape[axis + 1 :]))

    @cached_property
    def rows(self) -> Array:
        """A point and its values in each. The last axis changes fastest."""
        points = [axis.ravel() for axis in np.meshgrid(*self.axes, indexing="ij")]
        return np.column_stack([*points, self.values.reshape(-1, self.outputs)]).astype(float)

    @cached_property
    def digest(self) -> bytes:
        facts = self.values.shape, self.holds, self.rounding, self.degrees
        numbers = (np.asarray(each, "<f8").tobytes() for each in (*self.axes, self.values))
        return bytes(source_hash(b"".join([repr(facts).encode(), *numbers])))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LookupTable) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)
