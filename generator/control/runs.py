"""The work behind `simulate` and `mpc`, for both the Python calls and the commands."""

from collections.abc import Iterable, Mapping
from math import ceil, isfinite, sqrt
from pathlib import Path
from typing import Any

from bindings.controller import METHODS
from generator.common.errors import InputError, suggestion, warn
from generator.common.usercode import Code
from generator.control import machines, open_loop, reference
from generator.control.closed_loop import ClosedLoop, Sensors
from generator.control.coupling import check_coupling
from generator.control.drive import ControlledLap, Drive
from generator.control.raceline import raceline
from generator.scenarios.document import Document
from generator.scenarios.options import examined, loaded_model
from generator.scenarios.reader import ScenarioSource
from generator.scenarios.settings import KEYS
from generator.solvers.interface import Listener
from generator.solvers.solving import prepare
from generator.transcription.problem import Problem
from generator.vehicles import MODELS
from generator.vehicles.parameters import Parameter

_MOST_DELAY_STEPS = 100
_LEAST_HORIZON = 1.3  # In units of √(wheelbase / gravity): 0.7 s for a full-size car.


def prepare_simulation(
    source: ScenarioSource, changes: Mapping[str, object], **options: Any
) -> Problem:
    """Unlike a lap, a drive may start in any state, and on a closed road too."""
    start = {
        key: value for key, value in changes.items() if key.startswith("start.") and key in KEYS
    }
    others = {key: value for key, value in changes.items() if key not in start}
    return prepare(source, settings=others, **options).with_settings(
        _numbers("option", start, KEYS)
    )


def _numbers(
    origin: str, changes: Mapping[str, object], known: Mapping[str, Parameter]
) -> dict[str, float]:
    document = Document(origin, known, Path())
    document.layer(changes, origin)
    return {
        key: document.number(key, item.lowest, item.highest)
        for key, item in known.items()
        if key in document
    }


def simulate(problem: Problem, inputs: Path, listener: Listener | None) -> Drive:
    plant = machines.simulator(problem, listener or Listener())
    return open_loop.simulate(problem, plant, inputs)


def plant_of(problem: Problem, model: Code | None, changes: Mapping[str, object]) -> Problem:
    """The controller's own problem, but for the model and the changes to the car."""
    chosen, plant = loaded_model(model), problem
    if isinstance(chosen, str) and chosen not in MODELS:
        raise InputError(f"The plant {chosen!r} is not known. {suggestion(chosen, MODELS)}")
    if chosen:
        plant = plant.with_model(chosen if isinstance(chosen, str) else examined(chosen))
    car = _numbers("plant", changes, plant.keys.car)
    plant = plant.with_settings(car)
    if car:
        _warn_of_unused(plant, car)
    return plant


def _warn_of_unused(plant: Problem, changed: Iterable[str]) -> None:
    # Imported here, as it needs CasADi.
    from generator.control.horizon import horizon_functions

    motion = horizon_functions(plant.equations).motion
    read = {list(plant.keys.control)[i] for i in motion.jac_sparsity(0, 2).get_col()}
    for key in sorted(set(changed) - read - {"vehicle.width"}):
        warn(
            f"plant: {key} changes nothing, as the {plant.model} plant does not feel it. "
            "A plant has no limits of its own: give those to the controller, with --set."
        )


def control(
    problem: Problem,
    plant: Problem,
    method: str,
    path: Path | None,
    sensors: Sensors,
    listener: Listener | None,
) -> ControlledLap:
    """`path` holds the reference, if that is not the raceline."""
    heard = listener or Listener()
    _check(method, sensors, problem.settings["mpc.step"])
    _warn_of_short_sight(problem)
    controller = machines.controller(problem, method, heard)
    if path is None:
        followed = raceline(problem, listener)
        controller.set_reference(followed)
    else:
        controller.set_reference(reference.read_reference(path, controller, problem.road))
        followed = reference.follow(controller, problem.road)
        if not followed["t_s"][-1] < reference.LONGEST_LAP_S:
            raise InputError(f"{path}: at these speeds the lap never ends. Keep speed_mps above 0.")
    twin, simulator = (machines.simulator(each, heard) for each in (problem, plant))
    check_coupling(controller, simulator)
    heard.activity(f"Driving {problem.name} with the {problem.model} controller")
    return ClosedLoop(controller, twin, simulator, sensors).lap(plant, followed)


def _warn_of_short_sight(problem: Problem) -> None:
    steps, step = problem.settings["mpc.steps"], problem.settings["mpc.step"]
    needed = _LEAST_HORIZON * sqrt(problem.wheelbase / problem.settings["vehicle.gravity"])
    if steps * step < needed:
        warn(
            f"The horizon is only {steps * step:.2g} s, too short to keep this car on the road. "
            f"Give mpc.steps={ceil(2 * needed / step)} or so."
        )


def _check(method: str, sensors: Sensors, step: float) -> None:
    if method not in METHODS:
        raise InputError(f"The method {method!r} is not known. {suggestion(method, METHODS)}")
    if not (isfinite(sensors.noise) and 0 <= sensors.noise <= 1):
        raise InputError(f"The noise is {sensors.noise}. Give a share from 0 to 1, such as 0.01.")
    if not 0 <= sensors.delay_s <= _MOST_DELAY_STEPS * step:
        raise InputError(
            f"The delay is {sensors.delay_s}. Give seconds, from 0 to {_MOST_DELAY_STEPS * step:g}."
        )
    if sensors.seed < 0:
        raise InputError(f"The seed is {sensors.seed}. Give a whole number from 0.")
