"""Brings a study's file up to date: solves the cases that it lacks."""

import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from generator.common.errors import InputError
from generator.solvers import compiled
from generator.studies.sweep.cluster import check_cluster, joined_client, local_client, require
from generator.studies.sweep.csv_file import CsvFile
from generator.studies.sweep.rows import Layout, Row
from generator.studies.sweep.study import Study

if TYPE_CHECKING:
    from generator.studies.sweep.parquet_file import ParquetFile


@dataclass
class Summary:
    """What a file holds. `kept` rows were there before this run."""

    kept: int = 0
    warned: int = 0
    not_holding: int = 0
    statuses: Counter[str] = field(default_factory=Counter)
    fastest: Row | None = None
    failure: Row | None = None
    columns: dict[str, Any] = field(default_factory=dict)

    def add(self, row: Row) -> None:
        self.statuses[row.status] += 1
        self.warned += bool(row.warning)
        self.not_holding += row.holds is False
        if row.lap_time_s is None:
            self.failure = min(self.failure or row, row, key=lambda each: each.case)
        else:
            self.fastest = min(self.fastest or row, row, key=lambda each: each.lap_time_s or 0)


def run_study(
    study: Study,
    path: Path,
    scheduler: str | None,
    workers: int | None,
    progress: Callable[[int, int, float | None], object],
    announce: Callable[[str], None] = lambda _: None,
    *,
    gather: bool = True,
) -> Summary:
    """Only with `gather` are the rows held in memory, as the summary's columns."""
    check_cluster(scheduler, workers)
    layout, summary, total = Layout(study.design, study.identities), Summary(), study.design.count
    missing = np.ones(total, bool)
    with closing(_open(path, layout)) as file:
        for row in file.rows():
            missing[row.case] = False
            summary.add(row)
        summary.kept = summary.statuses.total()
        if missing.any():
            with _connect(study, scheduler, workers, total - summary.kept, announce) as client:
                from generator.studies.sweep.dispatch import Dispatcher

                progress(summary.kept, total, None)
                first: tuple[float, int] | None = None
                for rows in Dispatcher(client, study, missing).rows(announce):
                    file.add(rows)
                    for row in rows:
                        summary.add(row)
                    done = summary.statuses.total()
                    first = first or (time.monotonic(), done)
                    progress(done, total, _seconds_left(*first, done, total))
        if gather:
            summary.columns = layout.columns(file.rows())
    return summary


def _seconds_left(since: float, before: int, done: int, total: int) -> float | None:
    """At the pace since the first rows, so that starting and compiling do not count."""
    if before == done < total:
        return None
    return (time.monotonic() - since) / max(done - before, 1) * (total - done)


def _open(path: Path, layout: Layout) -> "CsvFile | ParquetFile":
    suffix = path.suffix.lower()
    if suffix == ".csv":
        return CsvFile(path, layout)
    if suffix not in (".parquet", ".pq"):
        raise InputError(f"{path}: not a known format for a sweep. End it in .csv or .parquet.")
    require("pyarrow", "A Parquet file")
    from generator.studies.sweep.parquet_file import ParquetFile

    return ParquetFile(path, layout)


def _connect(
    study: Study,
    scheduler: str | None,
    workers: int | None,
    cases: int,
    announce: Callable[[str], None],
) -> Any:
    problem = study.example
    if study.backend == "compiled":
        compiled.validate(problem)
        compiled.note_scalar_path(problem)
        if not scheduler:
            # Here, where it can be seen. The workers would do it as well.
            compiled.compiled_model(problem, announce, lean=True)
    if scheduler:
        return joined_client(scheduler)
    return local_client(workers, int(problem.settings["solver.threads"]), cases)
