"""A sweep's Parquet file.

Parquet cannot be added to. Rows go to a CSV journal beside it as they come, and every so often the
file is replaced by one that holds them too.
"""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from generator.common.errors import InputError
from generator.common.output import check_writable, replacing
from generator.studies.sweep.csv_file import CsvFile, changed_meanwhile
from generator.studies.sweep.rows import HOLDS, OTHER_NAME, OWN_COLUMNS, Layout, Row

_GROUP_ROWS = 16_384
_LEAST_PAUSE_S = 1.0
_PAUSE_PER_COPY = 20  # So that copying takes a twentieth of the time at most.
_TYPES = {"f": "double", "i": "int64", "b": "bool", "O": "string"}


class ParquetFile:
    def __init__(self, path: Path, layout: Layout) -> None:
        check_writable(path, lambda _: True)
        self.path, self._layout = path, layout
        kinds = [*(axis.labels.dtype for axis in layout.design.axes), *OWN_COLUMNS.values()]
        types = [*(_TYPES[np.dtype(kind).kind] for kind in kinds), "string"]
        self._schema = pa.schema(zip(layout.header, types, strict=True))
        self._journal = CsvFile(Path(f"{path.resolve()}.journal"), layout, path)
        self._stamp = _stamp(path)
        self._stored = np.zeros(layout.design.count, bool)
        self._behind = False
        self._due = 0.0

    def rows(self) -> Iterator[Row]:
        cells = chain.from_iterable(batch.to_pylist() for batch in self._batches())
        for row in self._layout.rows(
            (f"{self.path}, row {number}", {name: _text(cell) for name, cell in record.items()})
            for number, record in enumerate(cells, 1)
        ):
            self._stored[row.case] = True
            yield row
        yield from self._fresh()
        self._behind = bool(self._journal.size)

    def add(self, rows: Sequence[Row]) -> None:
        self._journal.add(rows)
        self._behind = True
        if time.monotonic() >= self._due:
            self._merge()

    def close(self) -> None:
        with closing(self._journal):
            if self._behind:
                self._merge()

    def _fresh(self) -> Iterator[Row]:
        # A sweep that is killed just after a merge leaves its rows in both files.
        return (row for row in self._journal.rows() if not self._stored[row.case])

    def _merge(self) -> None:
        """Moves the journal's rows into the file."""
        start, self._behind = time.monotonic(), False
        if _stamp(self.path) != self._stamp:
            raise changed_meanwhile(self.path)
        fresh = self._fresh()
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

    def _batches(self) -> Iterator[Any]:
        if not self.path.exists() or not self.path.stat().st_size:
            return
        try:
            with self.path.open("rb") as source, pq.ParquetFile(source) as file:
                # pandas stores its index as a column, once rows have been dropped.
                names = [n for n in file.schema_arrow.names if not n.startswith("__index_level_")]
                self._layout.check_header(self.path, names)
                for batch in file.iter_batches(_GROUP_ROWS, columns=names, use_threads=False):
                    yield batch.rename_columns([name.lower() for name in batch.schema.names])
        except (pa.ArrowException, OSError):
            raise InputError(
                f"{self.path}: exists, and cannot be read as Parquet, so it stays. {OTHER_NAME}."
            ) from None

    def _conformed(self, batch: Any) -> Any:
        """Another program may have saved the columns in another order, or as other types. Rows
        of format 1 become rows of the present one."""
        columns = {HOLDS: pa.nulls(len(batch))} | {name: batch[name] for name in batch.schema.names}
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
