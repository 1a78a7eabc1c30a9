"""The Python calls."""

from collections.abc import Mapping
from pathlib import Path

from bindings.solution import Solution, WarmStart
from generator import jobs
from generator.codegen.naming import library_name
from generator.scenarios.reader import Source


def solve(
    scenario: Source,
    *,
    model: str | None = None,
    vehicle: Source | None = None,
    intervals: int | None = None,
    degree: int | None = None,
    settings: Mapping[str, object] | None = None,
    backend: str = "compiled",
    linear_solver: str | None = None,
    threads: int | None = None,
    warm_start: WarmStart | None = None,
    step: float | None = None,
) -> Solution:
    """Finds the minimum-time line of a built-in scenario, a scenario file or a track file.

    `settings` changes any scenario keys, as in {"vehicle.mu": 0.9}. `warm_start` is an earlier
    solution, its `saved` bytes, or a file of them. The solution's rows lie `step` metres apart, or
    else on the mesh's edges and collocation points. Finding no line is a status; bad input raises
    InputError, and a fault of the compiler BuildError.
    """
    job = jobs.prepare(
        scenario,
        model=model,
        vehicle=vehicle,
        intervals=intervals,
        degree=degree,
        linear_solver=linear_solver,
        threads=threads,
        settings=settings,
    )
    return jobs.solve(job, backend=backend, warm_start=warm_start, step=step)


def build(
    scenario: Source,
    *,
    out: Source | None = None,
    name: str | None = None,
    model: str | None = None,
    vehicle: Source | None = None,
    intervals: int | None = None,
    degree: int | None = None,
    settings: Mapping[str, object] | None = None,
) -> Path:
    """Builds a C library in `out`, or else in generated/NAME, and returns that folder."""
    job = jobs.prepare(
        scenario,
        model=model,
        vehicle=vehicle,
        intervals=intervals,
        degree=degree,
        settings=settings,
    )
    return jobs.build(job, library_name(job.name, model, name), out, None)
