"""A sweep's Parquet file.

Parquet cannot be added to. Rows go to a CSV journal beside it as they come, and every so often the
file is replaced by one that holds them too.
"""

import os
import time
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from generator.common.errors import InputError
from generator.common.output import check_writable, replacing
from generator.studies.sweep.csv_file import CsvFile, changed_meanwhile
from generator.studies.sweep.rows import HOLDS, OTHER_NAME, Layout, Row

_GROUP_ROWS = 16_384
_LEAST_PAUSE_S = 1.0
_PAUSE_PER_COPY = 20  # So that copying takes a twentieth of the time at most.
_OWN_TYPES = (
    "string",
    "double",
    "string",
    "string",
    "int64",
    "double",
    "int64",
    "int64",
    "bool",
    "string",
)


class ParquetFile:
    def __init__(self, path: Path, layout: Layout) -> None:
        check_writable(path, lambda _: True)
        self.path, self._layout = path, layout
        kinds = {"f": "double", "b": "bool", "O": "string"}
        types = [*(kinds[axis.labels.dtype.kind] for axis in layout.design.axes), *_OWN_TYPES]
        self._schema = pa.schema(zip(layout.header, types, strict=True))
        self._journal = CsvFile(Path(f"{path.resolve()}.journal"), layout, path)
        self._stamp = _stamp(path)
        self._stored = np.zeros(layout.design.count, bool)
        self._behind = False
        self._due = 0.0

    def rows(self) -> Iterator[Row]:
        self._stored[:] = False
        number = 0
        for batch in self._batches():
            for number, cells in enumerate(batch.to_pylist(), number + 1):  # noqa: B020
                place = f"{self.path}, row {number}"
                row = self._layout.row(place, {k.lower(): _text(v) for k, v in cells.items()})
                if self._stored[row.case]:
                    raise InputError(f"{place}: case {row.case} has a row already. Delete one.")
                self._stored[row.case] = True
                yield row
        behind = False
        for row in self._journal.rows():
            behind = True
            # A sweep that is killed just after a copy leaves its rows in both.
            if not self._stored[row.case]:
                yield row
        self._behind = behind

    def add(self, rows: Sequence[Row]) -> None:
        self._journal.add(rows)
        self._behind = True
        if time.monotonic() >= self._due:
            self.settle()

    def settle(self) -> None:
        """Moves the journal's rows into the file."""
        if not self._behind:
            return
        start, self._behind = time.monotonic(), False
        if _stamp(self.path) != self._stamp:
            raise changed_meanwhile(self.path)
        fresh = (row for row in self._journal.rows() if not self._stored[row.case])
        with replacing(self.path, lambda _: True) as draft, draft.open("wb") as file:
            with pq.ParquetWriter(file, self._schema) as writer:
                for batch in self._batches():
                    writer.write_batch(self._conformed(batch))
                while rows := list(islice(fresh, _GROUP_ROWS)):
                    columns = zip(*map(self._layout.cells, rows), strict=True)
                    writer.write_batch(pa.record_batch(list(columns), schema=self._schema))
                    self._stored[[row.case for row in rows]] = True
            file.flush()
            os.fsync(file.fileno())
        self._stamp = _stamp(self.path)
        self._journal.clear()
        now = time.monotonic()
        self._due = now + max(_LEAST_PAUSE_S, _PAUSE_PER_COPY * (now - start))

    def close(self) -> None:
        try:
            self.settle()
        finally:
            self._journal.close()

    def _batches(self) -> Iterator[Any]:
        if not self.path.exists() or not self.path.stat().st_size:
            return
        try:
            with self.path.open("rb") as source, pq.ParquetFile(source) as file:
                # pandas stores its index as a column, once rows have been dropped.
                names = [n for n in file.schema_arrow.names if not n.startswith("__index_level_")]
                self._layout.check_header(self.path, names)
                yield from file.iter_batches(_GROUP_ROWS, columns=names, use_threads=False)
        except (pa.ArrowException, OSError):
            raise InputError(
                f"{self.path}: exists, and cannot be read as Parquet, so it stays. {OTHER_NAME}."
            ) from None

    def _conformed(self, batch: Any) -> Any:
        """Another program may have saved the columns in another order, or as other types. Rows
        of format 1 become rows of the present one."""
        columns = dict(zip(map(str.lower, batch.schema.names), batch.columns, strict=True))
        columns.setdefault(HOLDS, pa.nulls(len(batch)))
        columns["study"] = pa.repeat(self._layout.tag, len(batch))
        try:
            cast = [columns[field.name.lower()].cast(field.type) for field in self._schema]
        except pa.ArrowException:
            raise InputError(
                f"{self.path}: its columns' types were changed. {OTHER_NAME}."
            ) from None
        return pa.record_batch(cast, schema=self._schema)


def _stamp(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_mtime_ns, path.stat().st_size) if path.exists() else None


def _text(value: object) -> str:
    return "" if value is None or value != value else str(value)
