"""Drives one lap of a plant under the controller."""

from collections import Counter
from math import isfinite, isnan
from pathlib import Path

import numpy as np

from bindings.controller import METHODS
from generator.common.errors import InputError, suggestion
from generator.control.compiled import open_controller, open_planner, open_simulator
from generator.control.coupling import Command, check_coupling, state_for
from generator.control.drive import ControlledLap, Log
from generator.control.plant import (
    check_wheel_spin,
    own_states,
    started,
    warn_of_given_slips,
    without_effects,
)
from generator.control.reference import follow_file, raceline
from generator.control.sensors import MeasuredPlant, Sensors
from generator.control.timing import warn_of_timing
from generator.control.traffic import Clearance, Traffic
from generator.solvers.interface import Listener
from generator.transcription.problem import Problem

_PATIENCE = 3  # In laps of the reference, and in seconds on top.
_STOPPED_WITHIN = 0.1  # In wheelbases.


def drive_lap(
    problem: Problem,
    plant: Problem,
    method: str,
    path: Path | None,
    sensors: Sensors,
    listener: Listener | None = None,
    start_speed: float | None = None,
    replan: bool = False,
) -> ControlledLap:
    """From the reference's first state, or from its place at `start_speed`.

    `path` holds the reference, if that is not the raceline.
    """
    if method not in METHODS:
        raise InputError(f"The method {method!r} is not known. {suggestion(method, METHODS)}")
    if replan and path is not None:
        raise InputError("Replanning would replace the reference that is given. Leave out one.")
    sensors.validate(problem.settings["mpc.step"])
    check_wheel_spin(plant)
    warn_of_timing(problem)
    controller, road = open_controller(problem, method, listener), problem.road
    if isnan(controller.get("mpc.delay")):
        controller.set("mpc.delay", sensors.delay_s)
    if path is None:
        reference = raceline(problem, listener)
        controller.set_reference(reference)
    else:
        reference = follow_file(path, controller, road)
    traffic, clearance = Traffic(controller), Clearance(plant)
    for obstacle in problem.obstacles:
        traffic.add_row(obstacle, road)
    model, car = (open_simulator(each, listener) for each in (without_effects(problem), plant))
    check_coupling(controller, car)
    if car.inputs == controller.inputs:
        warn_of_given_slips(plant, car)
    planner, replans = open_planner(problem, controller, listener) if replan else None, []
    if listener:
        listener.activity(f"Driving {problem.name} with the {problem.model} controller")

    model.set_state(started(controller, road.start, start_speed))
    start = model.row()
    command = Command.in_row(start, controller)
    lacking = own_states(plant) | {"accel_mps2": command.accel}
    car.set_state(state_for(car, start, lacking))
    measured = MeasuredPlant(plant, car, sensors, command)
    # A reference that stops at the finish never quite gets there.
    stops = reference["speed_mps"][-1] < plant.settings["vehicle.speed_min"] / 2
    finish = road.end - stops * _STOPPED_WITHIN * plant.wheelbase
    reference_s = float(reference["t_s"][-1])

    log, status, results, step_ms = Log(plant, car.row()), None, [], []
    while status is None:
        if traffic.places:
            controller.set_obstacles(traffic.rows_before(sensors.delay_s))
            if planner:
                planner.set_obstacles(traffic.rows)
            if len(log.rows) == 1:
                clearance.add_row(log.rows[0], traffic.rows)
        controller.set_state(measured.measure())
        controller.step()
        results.append(controller.result())
        log.note_health(results[-1].health)
        timings = controller.timings()
        step_ms.append(1e3 * (timings.prepare_s + timings.feedback_s))
        command = Command.of(controller, car, command)
        if planner and (ended := planner.update(log.rows[-1]["t_s"])):
            replans.append(ended)
        controller.shift()
        controller.prepare()
        contact, row = measured.apply(command), car.row()
        if traffic.places:
            traffic.advance(row["t_s"] - log.rows[-1]["t_s"])
            clearance.add_row(row, traffic.rows)
        finished = row["s_m"] >= finish
        if lost := log.add(row, contact, finish if finished else None, car.wheel_slip()):
            status = lost
        elif clearance.least_m <= 0:
            status = "collision"
        elif log.excess > plant.wheelbase / 2:
            status = "off_road"
        elif finished:
            status = "completed"
        elif row["t_s"] > _PATIENCE * (reference_s + 1):
            waits = results[-1].avoidance in ("following", "stopping")
            status = "blocked" if waits else "stuck"
    if planner:
        planner.close()
    return ControlledLap(
        **vars(log.drive(status)),
        controller=controller.model,
        method=method,
        lap_time_s=log.rows[-1]["t_s"] if status == "completed" else None,
        reference_lap_time_s=reference_s,
        outcomes=dict(Counter(result.outcome for result in results)),
        health=dict(Counter(result.health for result in results)),
        step_ms=np.array(step_ms),
        reference=reference,
        replans=tuple(replans),
        min_clearance_m=clearance.least_m if isfinite(clearance.least_m) else None,
    )
