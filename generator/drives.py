"""The work behind `simulate` and `mpc`, for both the Python calls and the commands."""

from collections.abc import Mapping
from dataclasses import replace
from math import isfinite
from pathlib import Path

from bindings.controller import METHODS
from generator.driving import machines, open_loop, reference
from generator.driving.closed_loop import ClosedLoop, Sensors
from generator.driving.drive import ControlledLap, Drive
from generator.errors import InputError, suggestion
from generator.jobs import Job, Listener, raceline
from generator.scenarios.document import Document
from generator.settings import CAR_KEYS
from generator.transcription.problem import Problem
from generator.vehicles import MODELS

_MOST_DELAY_STEPS = 100


def simulate(job: Job, inputs: Path, listener: Listener | None) -> Drive:
    plant = machines.simulator(job.problem, (listener or Listener()).activity)
    return open_loop.simulate(job.problem, plant, inputs)


def plant_of(job: Job, model: str | None, changes: Mapping[str, object]) -> Problem:
    """The controller's own problem, but for the model and the changes to the car."""
    document = Document("plant", ["model", *CAR_KEYS], Path())
    document.layer({**changes, "model": model or job.problem.model}, "plant")
    car = {
        key: document.number(key, item.lowest, item.highest)
        for key, item in CAR_KEYS.items()
        if key in document
    }
    chosen = document.choice("model", MODELS, job.problem.model)
    return replace(job.problem, model=chosen, settings={**job.problem.settings, **car})


def control(
    job: Job,
    plant: Problem,
    method: str,
    path: Path | None,
    sensors: Sensors,
    listener: Listener | None,
) -> ControlledLap:
    """`path` holds the reference, if that is not the raceline."""
    problem, announce = job.problem, (listener or Listener()).activity
    _check(method, sensors, problem.settings["mpc.step"])
    controller = machines.controller(problem, method, announce)
    if path is None:
        followed = raceline(job, listener).columns
        controller.set_reference(followed)
    else:
        controller.set_reference(reference.read_reference(path, controller, problem.road))
        followed = reference.follow(controller, problem.road)
        if not followed["t_s"][-1] < reference.LONGEST_LAP_S:
            raise InputError(f"{path}: at these speeds the lap never ends. Keep speed_mps above 0.")
    twin, simulator = (machines.simulator(each, announce) for each in (problem, plant))
    announce(f"Driving {job.name} with the {problem.model} controller")
    return ClosedLoop(controller, twin, simulator, sensors).lap(plant, followed)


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
