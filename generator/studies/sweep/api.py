"""The Python form of a sweep."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from generator.common.usercode import Code
from generator.scenarios.reader import ScenarioSource, Source


def sweep(
    scenario: ScenarioSource | Iterable[Source],
    vary: Mapping[str, str | Iterable[object]] | None = None,
    *,
    out: Source | None = None,
    samples: int | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    workers: int | None = None,
    model: Code | None = None,
    surface: Code | None = None,
    vehicle: Source | None = None,
    intervals: int | None = None,
    degree: int | None = None,
    settings: Mapping[str, object] | None = None,
    backend: str = "compiled",
    linear_solver: str | None = None,
    threads: int | None = None,
    refine: bool = False,
    progress: Callable[[int, int, float | None], object] | None = None,
) -> dict[str, NDArray[Any]]:
    """Solves every combination of the varied keys, on one scenario or on each of several.

    `vary` gives each key its values, or text as for --vary: "0.6:1:5" is a grid, and "0.6:1" a
    range of a Latin hypercube of `samples` points. Rows reach `out`, a .csv or .parquet file, as
    they come, and the cases that it holds already are not solved again. `scheduler` is the address
    of a Dask scheduler; without one, `workers` local processes are started. `progress` is told the
    cases done, all cases, and the seconds left or None.

    Returns the file's columns in the order of the cases. A failed case has a `status`, a `reason`
    and a `lap_time_s` of NaN.
    """
    # Imported here, so that only a sweep pays for them.
    from tempfile import TemporaryDirectory

    from generator.studies.sweep.run import run_study
    from generator.studies.sweep.study import open_study

    study = open_study(
        [scenario] if isinstance(scenario, str | os.PathLike | Mapping) else list(scenario),
        (vary or {}).items(),
        samples=samples,
        seed=seed,
        vehicle=vehicle,
        backend=backend,
        refine=refine,
        model=model,
        surface=surface,
        intervals=intervals,
        degree=degree,
        linear_solver=linear_solver,
        threads=threads,
        settings=settings,
    )
    with TemporaryDirectory(prefix="racegen-") as folder:
        path = Path(folder, "sweep.csv") if out is None else Path(out)
        return run_study(study, path, scheduler, workers, progress or (lambda *_: None)).columns
