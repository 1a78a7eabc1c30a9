"""Named columns of a CSV file: inputs in time, or a reference."""

from collections.abc import Sequence

import numpy as np

from generator.common.errors import InputError
from generator.formats.table import Table


class Series:
    """Without the rows that only repeat the one before."""

    def __init__(self, table: Table, needed: Sequence[str], optional: Sequence[str] = ()) -> None:
        names = list(dict.fromkeys([*needed, *(name for name in optional if name in table.header)]))
        for name in (name for name in names if table.header.count(name) != 1):
            cause = "repeats" if name in table.header else "lacks"
            raise InputError(f"{table.path}: the header {cause} {name}. Give {', '.join(needed)}.")
        values = table.numbers([table.header.index(name) for name in names], names)
        self._table = table
        self._kept = np.flatnonzero(np.diff(values, axis=0, prepend=np.nan).any(axis=1))
        self.columns = dict(zip(names, values[self._kept].T, strict=True))

    def error(self, index: int, complaint: str) -> InputError:
        return self._table.error(self._kept[index], complaint)

    def require_increasing(self, name: str) -> None:
        values = self.columns[name]
        for i in np.flatnonzero(np.diff(values) <= 0)[:1]:
            raise self.error(
                i + 1, f"{name} goes from {values[i]:g} to {values[i + 1]:g}. Make it increase."
            )

    def require_not_negative(self, name: str) -> None:
        for i in np.flatnonzero(self.columns[name] < 0)[:1]:
            raise self.error(i, f"{name} is {self.columns[name][i]:g}. Give 0 or more.")
