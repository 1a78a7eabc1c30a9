"""The Python calls."""

import warnings
from collections.abc import Mapping
from pathlib import Path

from bindings.solution import Solution, WarmStart
from generator import drives, jobs
from generator.arrays import Array
from generator.codegen.naming import library_name
from generator.driving.closed_loop import Sensors
from generator.driving.drive import ControlledLap, Drive
from generator.errors import CheckWarning
from generator.results.doubts import check_doubt
from generator.scenarios.reader import ScenarioSource, Source
from generator.transcription import road_table as tables
from generator.usercode import Code


def solve(
    scenario: ScenarioSource,
    *,
    model: Code | None = None,
    surface: Code | None = None,
    vehicle: Source | None = None,
    intervals: int | None = None,
    degree: int | None = None,
    settings: Mapping[str, object] | None = None,
    backend: str = "compiled",
    linear_solver: str | None = None,
    threads: int | None = None,
    warm_start: WarmStart | None = None,
    step: float | None = None,
    refine: bool = False,
    sensitivities: bool = False,
) -> Solution:
    """Finds the minimum-time line of a built-in scenario, a scenario file or a track file.

    A scenario may also be a dictionary of a file's tables. `model` is a built-in one's name or your
    own function, and `surface` your own x(s, y); either function may be given as "FILE.py:NAME".
    `settings` changes any scenario keys, as in {"vehicle.mu": 0.9}. `warm_start` is an earlier
    solution, its `saved` bytes, or a file of them. The solution's rows lie `step` metres apart, or
    else on the mesh's edges and collocation points. `refine` makes the mesh finer still, until the
    lap time is steady. `sensitivities` adds the lap time's derivatives by the car's keys. Finding
    no line is a status, and one that fails its check gives a CheckWarning. Bad input raises
    InputError, and a fault of the compiler BuildError.
    """
    job = jobs.prepare(
        scenario,
        model=model,
        surface=surface,
        vehicle=vehicle,
        intervals=intervals,
        degree=degree,
        linear_solver=linear_solver,
        threads=threads,
        refine=refine,
        settings=settings,
    )
    lap = jobs.solve(
        job, backend=backend, warm_start=warm_start, step=step, sensitivities=sensitivities
    )
    if doubt := check_doubt(job.problem, lap):
        warnings.warn(f"{job.name}: {doubt}", CheckWarning, stacklevel=2)
    return lap


def load(
    saved: WarmStart,
    *,
    step: float | None = None,
    model: Code | None = None,
    surface: Code | None = None,
) -> Solution:
    """Opens a solution's `saved` bytes, or a file of them, without solving or compiling.

    One of your own `model` or `surface` needs that again.
    """
    return jobs.load(saved, step, model, surface).solution


def build(
    scenario: ScenarioSource,
    *,
    out: Source | None = None,
    name: str | None = None,
    model: Code | None = None,
    surface: Code | None = None,
    vehicle: Source | None = None,
    intervals: int | None = None,
    degree: int | None = None,
    settings: Mapping[str, object] | None = None,
    mpc: bool = False,
) -> Path:
    """Builds a C library in `out`, or else in generated/NAME, and returns that folder.

    `mpc` adds a controller and a simulator, and raises NoReferenceError if there is no raceline.
    """
    job = jobs.prepare(
        scenario,
        model=model,
        surface=surface,
        vehicle=vehicle,
        intervals=intervals,
        degree=degree,
        settings=settings,
    )
    return jobs.build(
        job, library_name(job.name, job.problem.model if model else None, name), out, None, mpc=mpc
    )


def simulate(
    scenario: ScenarioSource,
    inputs: Source,
    *,
    model: Code | None = None,
    surface: Code | None = None,
    vehicle: Source | None = None,
    settings: Mapping[str, object] | None = None,
) -> Drive:
    """Drives a model with the inputs of a CSV file."""
    job = drives.prepare_simulation(
        scenario, settings or {}, model=model, surface=surface, vehicle=vehicle
    )
    return drives.simulate(job, Path(inputs), None)


def mpc(
    scenario: ScenarioSource,
    *,
    model: Code | None = None,
    surface: Code | None = None,
    vehicle: Source | None = None,
    settings: Mapping[str, object] | None = None,
    method: str = "rti",
    reference: Source | None = None,
    plant: Code | None = None,
    plant_settings: Mapping[str, object] | None = None,
    noise: float = 0.0,
    delay: float = 0.0,
    seed: int = 0,
) -> ControlledLap:
    """Drives a lap of the `plant` model under a controller of `model`.

    `plant_settings` changes the plant's car alone. A lap that is not completed is a status; finding
    no raceline to follow raises NoReferenceError.
    """
    job = jobs.prepare(scenario, model=model, surface=surface, vehicle=vehicle, settings=settings)
    driven = drives.plant_of(job, plant, plant_settings or {})
    path = None if reference is None else Path(reference)
    return drives.control(job, driven, method, path, Sensors(noise, delay, seed), None)


def road_table(
    scenario: ScenarioSource,
    *,
    surface: Code | None = None,
    settings: Mapping[str, object] | None = None,
) -> Array:
    """A scenario's road as the numbers that a controller's or a simulator's `set_road` takes."""
    return tables.road_table(
        jobs.prepare(scenario, surface=surface, settings=settings).problem.road
    )
