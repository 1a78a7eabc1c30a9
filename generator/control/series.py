"""Named columns of a CSV file: inputs in time, or a reference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.formats.table import Table, read_table


@dataclass(frozen=True, eq=False)
class Series:
    """Without the rows that only repeat the one before. `rows` are the table's that are left."""

    table: Table
    rows: NDArray[np.intp]
    columns: Mapping[str, Array]

    def error(self, index: int, complaint: str) -> InputError:
        return self.table.error(self.rows[index], complaint)

    def require_increasing(self, name: str) -> None:
        values = self.columns[name]
        for i in np.flatnonzero(np.diff(values) <= 0)[:1]:
            raise self.error(
                i + 1, f"{name} goes from {values[i]:g} to {values[i + 1]:g}. Make it increase."
            )


def pick(table: Table, needed: Sequence[str], optional: Sequence[str] = ()) -> Series:
    names = list(dict.fromkeys([*needed, *(name for name in optional if name in table.header)]))
    for name in names:
        if table.header.count(name) != 1:
            cause = "repeats" if name in table.header else "lacks"
            raise InputError(f"{table.path}: the header {cause} {name}. Give {', '.join(needed)}.")
    values = table.numbers([table.header.index(name) for name in names], names)
    kept = np.flatnonzero(np.diff(values, axis=0, prepend=np.nan).any(axis=1))
    return Series(table, kept, dict(zip(names, values[kept].T, strict=True)))


def read_series(path: Path, needed: Sequence[str], optional: Sequence[str]) -> Mapping[str, Array]:
    """The first of the columns has to increase."""
    series = pick(read_table(path, known=set(needed)), needed, optional)
    series.require_increasing(needed[0])
    return series.columns
