"""The Python calls."""

import warnings
from collections.abc import Mapping
from pathlib import Path

from numpy.typing import ArrayLike

from bindings.solution import Solution, WarmStart
from generator.codegen.blueprint import Blueprint
from generator.codegen.naming import library_name
from generator.common.arrays import Array
from generator.common.errors import CheckWarning, InputError, InputWarning
from generator.common.usercode import Code
from generator.control import closed_loop, open_loop
from generator.control.compiled import controller_sources
from generator.control.drive import ControlledLap, Drive
from generator.control.plant import check_steered, plant_of, read_plant
from generator.control.reference import raceline
from generator.control.sensors import Sensors
from generator.control.timing import warn_of_timing
from generator.results.tyre_forces import TyreForces, checked_forces, read_tyre
from generator.results.tyre_ranges import range_warnings
from generator.results.warnings import check_warning
from generator.roads import road_table as tables
from generator.scenarios.reader import ScenarioSource, Source
from generator.solvers import compiled, solving
from generator.solvers.interface import Listener
from generator.solvers.saved import load as load_saved
from generator.transcription.problem import Problem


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
    """Finds the minimum-time lap of a built-in scenario, a scenario file or a track file.

    A scenario may also be a dictionary of a file's tables. `model` is a built-in one's name or your
    own function, and `surface` your own x(s, y); either function may be given as "FILE.py:NAME".
    `settings` changes any scenario keys, as in {"vehicle.mu": 0.9}. `warm_start` is an earlier
    solution, its `saved` bytes, or a file of them. The solution's rows lie `step` metres apart, or
    else on the mesh's nodes and collocation points. `refine` makes the mesh finer still, until the
    lap time is steady. `sensitivities` adds the lap time's derivatives by the car's keys. Finding
    no lap is a status, and one that fails its check gives a CheckWarning. Bad input raises
    InputError, and a fault of the compiler BuildError.
    """
    problem = solving.prepare(
        scenario,
        model=model,
        surface=surface,
        vehicle=vehicle,
        intervals=intervals,
        degree=degree,
        linear_solver=linear_solver,
        threads=threads,
        refine=refine,
        backend=backend,
        settings=settings,
    )
    lap = solving.solve(
        problem, backend=backend, warm_start=warm_start, step=step, sensitivities=sensitivities
    )
    if warning := check_warning(problem, lap):
        warnings.warn(f"{problem.name}: {warning}", CheckWarning, stacklevel=2)
    for warning in range_warnings(problem.settings, lap.columns) if lap.solved else ():
        warnings.warn(f"{problem.name}: {warning}", InputWarning, stacklevel=2)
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
    return load_saved(saved, step, model, surface)[1]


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
    cross: Source | None = None,
    ros2: bool = False,
) -> Path:
    """Builds a C library in `out`, or else in generated/NAME, and returns that folder.

    `mpc` adds a controller and a simulator, and raises NoReferenceError if there is no raceline.
    `cross` is the CasADi wheel of another computer, for which the library is then compiled.
    `ros2` makes a folder with a controller a ROS 2 package too.
    """
    problem = solving.prepare(
        scenario,
        model=model,
        surface=surface,
        vehicle=vehicle,
        intervals=intervals,
        degree=degree,
        settings=settings,
    )
    name = library_name(problem.name, problem.model if model else None, name)
    return build_problem(problem, name, out, None, mpc=mpc, cross=cross, ros2=ros2)


def build_problem(
    problem: Problem,
    name: str,
    out: Source | None,
    listener: Listener | None,
    *,
    mpc: bool,
    cross: Source | None,
    ros2: bool,
) -> Path:
    """What `build` and the command of that name share."""
    # Imported here, as it needs CasADi and Jinja.
    from generator.codegen import export
    from generator.codegen.cross import cross_toolchain
    from generator.control.ros_package import package_sources

    if ros2 and not mpc:
        raise InputError("A ROS 2 package runs the controller. Give --mpc with --ros2.")
    folder = Path("generated", name) if out is None else Path(out)
    export.check_destination(folder)
    toolchain = None if cross is None else cross_toolchain(Path(cross))
    if mpc:
        check_steered(problem)
        warn_of_timing(problem)
    reference, sources = (raceline(problem, listener), controller_sources) if mpc else (None, None)
    listener = listener or Listener()
    parts = [
        compiled.compiled_model(problem, listener.activity, each, toolchain)
        for each in ([None, sources] if mpc else [None])
    ]
    compiled.note_scalar_path(problem)
    listener.activity(f"Building {folder}")
    shipped = package_sources if ros2 else sources
    export.export(folder, Blueprint(name, problem.equations, shipped, problem, reference), parts)
    return folder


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
    plant = read_plant(scenario, settings or {}, model=model, surface=surface, vehicle=vehicle)
    return open_loop.simulate(plant, Path(inputs))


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
    replan: bool = False,
) -> ControlledLap:
    """Drives a lap of the `plant` model under a controller of `model`.

    `plant_settings` changes the plant alone: its car, its `plant.` keys and its `start.speed`. A
    lap that is not completed is a status; finding no raceline to follow raises NoReferenceError.
    """
    problem = solving.prepare(
        scenario, model=model, surface=surface, vehicle=vehicle, settings=settings
    )
    driven, start_speed = plant_of(problem, plant, plant_settings or {})
    path = None if reference is None else Path(reference)
    sensors = Sensors(noise, delay, seed)
    return closed_loop.drive_lap(
        problem, driven, method, path, sensors, start_speed=start_speed, replan=replan
    )


def road_table(
    scenario: ScenarioSource,
    *,
    surface: Code | None = None,
    settings: Mapping[str, object] | None = None,
) -> Array:
    """A scenario's road as the numbers that a controller's or a simulator's `set_road` takes."""
    return tables.road_table(solving.prepare(scenario, surface=surface, settings=settings).road)


def tyre(
    file: Source,
    *,
    load: ArrayLike | None = None,
    slip_ratio: ArrayLike = 0.0,
    slip_angle: ArrayLike = 0.0,
    camber: ArrayLike = 0.0,
    pressure: ArrayLike | None = None,
    mirrored: bool = False,
) -> TyreForces:
    """The forces of a Magic Formula `.tir` file, in SI units and in the file's own signs.

    Each condition is a number or an array. The load and the pressure are the file's unless given.
    A `mirrored` tyre is on the other side of the car than the file's.
    """
    conditions = load, slip_ratio, slip_angle, camber, pressure
    return checked_forces(read_tyre(file), *conditions, mirrored=mirrored)
