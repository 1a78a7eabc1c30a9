"""Drives one lap of a plant under the controller."""

from collections import Counter
from math import ceil, isnan, sqrt
from pathlib import Path

import numpy as np

from bindings.controller import METHODS
from generator.common.errors import InputError, suggestion, warn
from generator.control.compiled import open_controller, open_simulator
from generator.control.coupling import Command, check_coupling, state_for
from generator.control.drive import ControlledLap, Log
from generator.control.plant import own_states
from generator.control.reference import follow_file, raceline
from generator.control.sensors import MeasuredPlant, Sensors
from generator.scenarios.scenario import Scenario
from generator.solvers.interface import Listener
from generator.transcription.problem import Problem

_PATIENCE = 3  # In laps of the reference, and in seconds on top.
_STOPPED_WITHIN = 0.1  # In wheelbases.
_LEAST_HORIZON = 1.3  # In units of √(wheelbase / gravity): 0.7 s for a full-size car.


def drive_lap(
    problem: Problem,
    plant: Problem,
    method: str,
    path: Path | None,
    sensors: Sensors,
    listener: Listener | None = None,
) -> ControlledLap:
    """From the reference's first state. `path` holds the reference, if that is not the raceline."""
    if method not in METHODS:
        raise InputError(f"The method {method!r} is not known. {suggestion(method, METHODS)}")
    sensors.validate(problem.settings["mpc.step"])
    _warn_of_short_horizon(problem)
    controller, road = open_controller(problem, method, listener), problem.road
    if isnan(controller.get("mpc.delay")):
        controller.set("mpc.delay", sensors.delay_s)
    if path is None:
        reference = raceline(problem, listener)
        controller.set_reference(reference)
    else:
        reference = follow_file(path, controller, road)
    model, car = (open_simulator(each, listener) for each in (problem, plant))
    check_coupling(controller, car)
    if listener:
        listener.activity(f"Driving {problem.name} with the {problem.model} controller")

    model.set_state(controller.reference(road.start))
    start = model.row()
    command = Command.in_row(start, controller)
    lacking = own_states(plant) | {"accel_mps2": command.accel}
    car.set_state(state_for(car, start, lacking))
    measured = MeasuredPlant(plant, car, sensors, command)
    # A reference that stops at the finish never quite gets there.
    stops = reference["speed_mps"][-1] < plant.settings["vehicle.speed_min"] / 2
    finish = road.end - stops * _STOPPED_WITHIN * plant.wheelbase
    reference_s = float(reference["t_s"][-1])

    log, status, outcomes, step_ms = Log(plant, car.row()), None, [], []
    while status is None:
        controller.set_state(measured.measure())
        outcomes.append(controller.step())
        timings = controller.timings()
        step_ms.append(1e3 * (timings.prepare_s + timings.feedback_s))
        command = Command.of(controller, car, command)
        controller.shift()
        controller.prepare()
        contact, row = measured.apply(command), car.row()
        finished = row["s_m"] >= finish
        if lost := log.add(row, contact, finish if finished else None):
            status = lost
        elif log.excess > plant.wheelbase / 2:
            status = "off_road"
        elif finished:
            status = "completed"
        elif row["t_s"] > _PATIENCE * (reference_s + 1):
            status = "stuck"
    return ControlledLap(
        **vars(log.drive(status)),
        controller=controller.model,
        method=method,
        lap_time_s=log.rows[-1]["t_s"] if status == "completed" else None,
        reference_lap_time_s=reference_s,
        outcomes=dict(Counter(outcomes)),
        step_ms=np.array(step_ms),
        reference=reference,
    )


def _warn_of_short_horizon(scenario: Scenario) -> None:
    steps, step = scenario.settings["mpc.steps"], scenario.settings["mpc.step"]
    needed = _LEAST_HORIZON * sqrt(scenario.wheelbase / scenario.settings["vehicle.gravity"])
    if steps * step < needed:
        warn(
            f"The horizon is only {steps * step:.2g} s, too short to keep this car on the road. "
            f"Give mpc.steps={ceil(2 * needed / step)} or so."
        )
