"""The plant, which is the simulated car: its model, its settings and its start."""

from collections.abc import Mapping
from math import isnan
from pathlib import Path
from typing import Any

from bindings.controller import Controller
from bindings.simulator import Simulator
from generator.common.errors import InputError, suggestion, warn
from generator.common.usercode import Code
from generator.scenarios.document import Document
from generator.scenarios.options import examined, loaded_model
from generator.scenarios.reader import ScenarioSource
from generator.scenarios.scenario import Scenario
from generator.scenarios.settings import KEYS
from generator.solvers.solving import prepare
from generator.transcription.problem import Problem
from generator.vehicles import EVERY_MODEL, MODELS
from generator.vehicles.features import FEATURES
from generator.vehicles.names import SPEEDS
from generator.vehicles.parameters import Parameter
from generator.vehicles.tables import TABLES_SLOT

_BUILT_IN_STARTS = {
    "offset_m": "offset",
    "heading_rad": "heading",
    "speed_mps": "speed",
    "v_long_mps": "speed",
    "v_lat_mps": "lateral_speed",
    "yaw_rate_radps": "yaw_rate",
}


def read_plant(source: ScenarioSource, changes: Mapping[str, object], **options: Any) -> Problem:
    """Unlike a lap, an open-loop drive may start in any state, and on a closed road too."""
    start = {key: v for key, v in changes.items() if key.startswith("start.") and key in KEYS}
    others = {key: v for key, v in changes.items() if key not in start}
    check_steered(plant := prepare(source, settings=others, **options))
    return plant.with_settings(_validated("option", start, KEYS))


def plant_of(
    problem: Problem, model: Code | None, changes: Mapping[str, object]
) -> tuple[Problem, float | None]:
    """The controller's own problem, but for the model and the changes; and any start.speed."""
    check_steered(problem)
    chosen, plant = loaded_model(model), problem
    if isinstance(chosen, str) and chosen not in EVERY_MODEL:
        raise InputError(f"The plant {chosen!r} is not known. {suggestion(chosen, MODELS)}")
    if chosen:
        plant = plant.with_model(chosen if isinstance(chosen, str) else examined(chosen))
        check_steered(plant)
    known = plant.keys.car | plant.keys.plant | {"start.speed": KEYS["start.speed"]}
    del known[TABLES_SLOT]
    given = _validated("plant", changes, known)
    start_speed = given.pop("start.speed", None)
    plant = plant.with_settings(given)
    if car := given.keys() & plant.keys.car.keys():
        from generator.control.horizon import stage_functions  # It needs CasADi.

        keys = list(plant.keys.control)
        felt = {"vehicle.width", *(f"vehicle.{key}" for key in FEATURES["outline"])}
        felt |= {keys[i] for i in stage_functions(plant.equations).felt_keys}
        if plant.settings["plant.wheel_spin"]:
            from generator.control.free_wheels import keys_of_free_wheels

            felt |= {keys[i] for i in keys_of_free_wheels(plant.equations)}
        for key in sorted(car - felt):
            warn(
                f"plant: {key} changes nothing, as the {plant.model} plant does not feel it. "
                "A plant has no limits of its own: give those to the controller, with --set."
            )
    return plant, start_speed


def without_effects(problem: Problem) -> Problem:
    """With ideal actuators and wheels."""
    return problem.with_settings({key: item.default for key, item in problem.keys.plant.items()})


def check_steered(scenario: Scenario) -> None:
    if scenario.equations.traits.tracks == 0:
        raise InputError(
            f"The {scenario.model} model has no steering or pedal, so it cannot be controlled or "
            f"simulated. Choose from {', '.join(MODELS)}, with a car that is no g-g table."
        )


def check_wheel_spin(plant: Scenario) -> None:
    if plant.settings["plant.wheel_spin"] and plant.equations.traits.slips is False:
        raise InputError(
            f"plant.wheel_spin is set, but the tyres of the {plant.model} model do not slip. "
            "Simulate the dynamic or the two_track model."
        )
    if not plant.settings["plant.wheel_spin"] and not isnan(plant.settings["plant.wheel_inertia"]):
        warn("plant.wheel_inertia is not used without plant.wheel_spin=1.")


def warn_of_given_slips(plant: Scenario, car: Simulator) -> None:
    """For a car that is driven by its own inputs."""
    if plant.settings["plant.wheel_spin"] and any(name.startswith("slip_") for name in car.inputs):
        warn(
            "plant.wheel_spin changes nothing, as this car is given each wheel's slip ratio. "
            "Give it a pedal, with vehicle.drive_front."
        )


def started(controller: Controller, s: float, speed: float | None) -> dict[str, float]:
    """The reference's state at a station, or a car that coasts there at a given speed."""
    state = dict(zip(controller.states, controller.reference(s).tolist(), strict=True))
    if speed is None:
        return state
    (name,) = state.keys() & SPEEDS
    share = speed / state[name] if state[name] else 0.0
    state |= {key: share * state[key] for key in state.keys() & {"v_lat_mps", "yaw_rate_radps"}}
    return state | dict.fromkeys(controller.inputs.keys() - {"steer_rad"}, 0.0) | {name: speed}


def start_keys(plant: Scenario) -> dict[str, str]:
    """The key of [start] for each state that has one."""
    if plant.own_model is None:
        return _BUILT_IN_STARTS
    from generator.tracing.tracer import trace  # It needs CasADi.

    return {state.name: state.start for state in trace(plant.equations, True).states if state.start}


def own_states(plant: Scenario) -> dict[str, float]:
    """Where the states that a user's model adds begin: as declared, or as in a car at rest."""
    if plant.own_model is None:
        return {}
    # Imported here, as they need CasADi.
    from generator.control.corrections import CORRECTIONS
    from generator.control.horizon import stage_functions

    functions = stage_functions(plant.equations)
    profiles = plant.road.profiles_at(plant.road.knots[:1])[0]
    car = [plant.settings[key] for key in plant.keys.control] + [0.0] * len(CORRECTIONS)
    values = functions.steady_state(0, profiles, car).elements()
    return {
        state.name: value
        for state, value in zip(functions.model.states, values, strict=True)
        if not state.start and state not in functions.model.inputs
    }


def _validated(
    origin: str, changes: Mapping[str, object], known: Mapping[str, Parameter]
) -> dict[str, float]:
    document = Document(origin, known, Path())
    document.layer(changes, origin)
    given = (key for key in known if key in document)
    return {key: document.number(key, known[key].lowest, known[key].highest) for key in given}
