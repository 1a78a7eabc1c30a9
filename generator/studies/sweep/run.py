"""Brings a study's file up to date: solves the cases that it lacks."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from generator.common.errors import InputError
from generator.solvers import compiled
from generator.studies.sweep.cluster import joined_client, local_client, require
from generator.studies.sweep.csv_file import CsvFile
from generator.studies.sweep.design import Cases, check_whole
from generator.studies.sweep.rows import Layout, Row
from generator.studies.sweep.study import Study

if TYPE_CHECKING:
    from generator.studies.sweep.parquet_file import ParquetFile

SweepFile: TypeAlias = "CsvFile | ParquetFile"
Progress = Callable[[int, int, float | None], object]

MAX_WORKERS = 1024


@dataclass(frozen=True)
class Means:
    """Where and how the cases are solved, which is no part of a study."""

    backend: str
    scheduler: str | None
    workers: int | None

    def check(self) -> None:
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler):
            raise InputError(
                f"The scheduler is {self.scheduler!r:.60}. Give its address, as in tcp://HOST:8786."
            )
        if self.workers is None:
            return
        if self.scheduler:
            raise InputError(
                "--workers sizes a local cluster, and --scheduler joins another. Leave out one."
            )
        check_whole("workers", self.workers, 1)
        if self.workers > MAX_WORKERS:
            raise InputError(f"--workers is {self.workers}. Give at most {MAX_WORKERS}.")


@dataclass
class Tally:
    """What a file holds. `kept` rows were there before this run."""

    kept: int = 0
    warned: int = 0
    not_holding: int = 0
    statuses: Counter[str] = field(default_factory=Counter)
    fastest: Row | None = None
    failure: Row | None = None

    def count(self, row: Row) -> None:
        self.statuses[row.status] += 1
        self.warned += bool(row.warning)
        self.not_holding += row.holds is False
        if row.lap_time_s is None:
            self.failure = min(self.failure or row, row, key=lambda each: each.case)
        else:
            self.fastest = min(self.fastest or row, row, key=lambda each: each.lap_time_s or 0)


def run(
    study: Study,
    path: Path,
    means: Means,
    announce: Callable[[str], None],
    progress: Progress,
    *,
    gather: bool,
) -> tuple[Tally, dict[str, Any]]:
    """Only with `gather` are the rows held in memory, and returned as columns."""
    means.check()
    require("distributed", "A sweep")
    layout, tally = Layout(study.design, study.identities), Tally()
    with closing(_open(path, layout)) as file:
        missing = _missing(study, file.rows(), tally)
        if len(missing):
            with _client(study, means, len(missing), announce) as client:
                _solve(client, study, means, missing, file, tally, announce, progress)
        file.settle()
        return tally, layout.columns(file.rows()) if gather else {}


def _open(path: Path, layout: Layout) -> SweepFile:
    suffix = path.suffix.lower()
    if suffix == ".csv":
        return CsvFile(path, layout)
    if suffix not in (".parquet", ".pq"):
        raise InputError(f"{path}: not a known format for a sweep. End it in .csv or .parquet.")
    require("pyarrow", "A Parquet file")
    from generator.studies.sweep.parquet_file import ParquetFile

    return ParquetFile(path, layout)


def _missing(study: Study, rows: Iterable[Row], tally: Tally) -> Cases:
    done = np.zeros(study.design.count, bool)
    for row in rows:
        done[row.case] = True
        tally.count(row)
    tally.kept = tally.statuses.total()
    path = study.design.path()
    return path[~done[path]]


@contextmanager
def _client(
    study: Study, means: Means, cases: int, announce: Callable[[str], None]
) -> Iterator[Any]:
    problem = study.example
    if means.backend == "compiled":
        compiled.validate(problem)
        compiled.note_scalar_path(problem)
    if means.scheduler:
        connection = joined_client(means.scheduler)
    else:
        if means.backend == "compiled":
            # Here, where it can be seen. The workers would do it as well.
            compiled.compiled_model(problem, announce)
        connection = local_client(means.workers, int(problem.settings["solver.threads"]), cases)
    with connection as client:
        yield client


def _solve(
    client: Any,
    study: Study,
    means: Means,
    missing: Cases,
    file: SweepFile,
    tally: Tally,
    announce: Callable[[str], None],
    progress: Progress,
) -> None:
    from generator.studies.sweep.dispatch import Dispatcher

    dispatcher, total = Dispatcher(client, study, means.backend, missing), study.design.count
    first: tuple[float, int] | None = None
    progress(tally.kept, total, None)
    for rows in dispatcher.rows():
        if not rows:
            if not dispatcher.threads:
                announce(
                    f"Waiting for workers. Start one with: dask worker {client.scheduler.address}"
                )
            continue
        file.add(rows)
        for row in rows:
            tally.count(row)
        now, done = time.monotonic(), tally.statuses.total()
        # From the first row on, so that starting and compiling do not count.
        first = first or (now, done)
        left = (now - first[0]) / (done - first[1]) * (total - done) if done > first[1] else None
        progress(done, total, left if done < total else 0.0)
