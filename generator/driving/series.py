"""Reads a CSV file of named columns, whose first one increases: inputs in time, or a reference."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from generator.arrays import Array
from generator.errors import InputError
from generator.roads.table import read_table


def read_series(
    path: Path,
    needed: Sequence[str],
    optional: Sequence[str] = (),
    lowest: Mapping[str, float] | None = None,
) -> dict[str, Array]:
    """Other columns are ignored, and so is a row that only repeats the one before."""
    table = read_table(path, known=set(needed))
    names = list(dict.fromkeys([*needed, *(name for name in optional if name in table.header)]))
    for name in names:
        if table.header.count(name) != 1:
            cause = "repeats" if name in table.header else "lacks"
            raise InputError(f"{path}: the header {cause} {name}. Give {', '.join(needed)}.")
    values = table.numbers([table.header.index(name) for name in names], names)
    kept = np.flatnonzero(np.diff(values, axis=0, prepend=np.nan).any(axis=1))
    first = values[kept, 0]
    for i in np.flatnonzero(np.diff(first) <= 0)[:1]:
        raise table.error(
            table.rows[kept[i + 1]],
            f"{names[0]} goes from {first[i]:g} to {first[i + 1]:g}. Make it increase.",
        )
    columns = dict(zip(names, values[kept].T, strict=True))
    for name, least in (lowest or {}).items():
        for i in np.flatnonzero(columns[name] < least)[:1]:
            complaint = f"{name} is {columns[name][i]:g}. Give {least:g} or more."
            raise table.error(table.rows[kept[i]], complaint)
    return columns
