"""One lap of a plant under the controller."""

from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np

from bindings.controller import Controller
from bindings.simulator import Simulator
from generator.common.arrays import Array
from generator.control.coupling import Command, state_for
from generator.control.drive import ControlledLap, Log, Row, as_columns, at_station
from generator.control.own_states import own_states
from generator.transcription.problem import Problem

_PATIENCE = 3  # In laps of the reference, and in seconds on top.
_STOPPED_WITHIN = 0.1  # In wheelbases.


@dataclass(frozen=True)
class Sensors:
    """`noise` is a standard deviation, as a share of each measurement's typical size."""

    noise: float = 0.0
    delay_s: float = 0.0
    seed: int = 0


class ClosedLoop:
    """`twin` simulates the controller's own model, to carry a late measurement to the present."""

    def __init__(
        self, controller: Controller, twin: Simulator, plant: Simulator, sensors: Sensors
    ) -> None:
        self._controller, self._twin, self._plant, self._sensors = controller, twin, plant, sensors
        self._period = controller.get("mpc.step")
        self._random = np.random.default_rng(sensors.seed)
        self._outcomes: Counter[str] = Counter()
        self._step_ms: list[float] = []
        # Measurements are taken this share into a period, so many periods before they are used.
        self._lag = ceil(sensors.delay_s / self._period - 1e-9)
        self._phase = max(0.0, self._lag - sensors.delay_s / self._period)
        self._commands: deque[Command] = deque(maxlen=self._lag + 1)
        self._measured: deque[Row] = deque(maxlen=max(self._lag, 1))

    def lap(self, problem: Problem, reference: Mapping[str, Array]) -> ControlledLap:
        """`problem` is the plant's. It starts in the reference's state."""
        road, reference_s = problem.road, float(reference["t_s"][-1])
        log = Log(problem, self._start(problem))
        # A reference that stops at the finish never quite gets there.
        stops = reference["speed_mps"][-1] < problem.settings["vehicle.speed_min"] / 2
        finish, status = road.end - stops * _STOPPED_WITHIN * problem.wheelbase, None
        while status is None:
            contact = self._advance(self._control(problem))
            row = self._plant.row()
            finished = row["s_m"] >= finish
            lost = log.add(at_station(log.rows[-1], row, finish) if finished else row, contact)
            if lost:
                status = lost
            elif log.excess > problem.wheelbase / 2:
                status = "off_road"
            elif finished:
                status = "completed"
            elif row["t_s"] > _PATIENCE * (reference_s + 1):
                status = "stuck"
        return ControlledLap(
            status=status,
            model=self._plant.model,
            max_track_excess_m=log.most_excess,
            events=tuple(log.events),
            columns=as_columns(log.rows),
            controller=self._controller.model,
            method=self._controller.method,
            lap_time_s=log.rows[-1]["t_s"] if status == "completed" else None,
            reference_lap_time_s=reference_s,
            outcomes=dict(self._outcomes),
            step_ms=np.array(self._step_ms),
            reference=reference,
        )

    def _start(self, problem: Problem) -> Row:
        self._twin.set_state(self._controller.reference(problem.road.start))
        wanted = self._twin.row()
        accel = wanted.get("accel_mps2", wanted.get("tyre_accel_mps2", 0.0))
        command = Command({name: wanted[name] for name in self._controller.inputs}, accel)
        lacking = own_states(problem) | {"accel_mps2": accel}
        self._plant.set_state(state_for(self._plant, self._twin, wanted, lacking))
        self._commands.append(command)
        self._first = self._plant.row()
        return self._first

    def _control(self, problem: Problem) -> Command:
        controller = self._controller
        controller.set_state(self._estimate(problem))
        self._outcomes[controller.step()] += 1
        timings = controller.timings()
        self._step_ms.append(1e3 * (timings.prepare_s + timings.feedback_s))
        command = Command.of(controller, self._plant, self._commands[-1])
        controller.shift()
        controller.prepare()
        return command

    def _estimate(self, problem: Problem) -> Array:
        commands = list(self._commands)
        if not self._lag:
            row, phase = self._plant.row(), 0.0
        elif len(commands) > self._lag:
            row, phase = self._measured[0], self._phase
        else:
            row, phase = self._first, 0.0
        then = commands[0].towards(commands[1], phase) if phase else commands[0]
        state = state_for(self._controller, self._plant, self._noisy(row, problem), then.inputs)
        if len(commands) == 1:
            return state
        self._twin.set_state(state)
        for i, command in enumerate(commands[1:]):
            self._twin.step(command.inputs, self._period * (1 if i else 1 - phase))
        return self._twin.state()

    def _noisy(self, row: Row, problem: Problem) -> Row:
        if not self._sensors.noise:
            return row
        length = problem.wheelbase
        speed = sqrt(problem.settings["vehicle.gravity"] * length)
        sizes = {
            "s_m": length,
            "offset_m": length,
            "heading_rad": 0.3,
            "yaw_rate_radps": speed / length,
        }
        sizes |= dict.fromkeys(("speed_mps", "v_long_mps", "v_lat_mps"), speed)
        errors = self._random.normal(0, self._sensors.noise, len(sizes))
        return row | {
            name: row[name] + size * e
            for (name, size), e in zip(sizes.items(), errors, strict=True)
        }

    def _advance(self, command: Command) -> str:
        contact = "held"
        if self._phase > 1e-9:
            part = self._commands[-1].towards(command, self._phase)
            contact = part.apply(self._plant, self._phase * self._period)
        self._measured.append(self._plant.row())
        self._commands.append(command)
        later = command.apply(self._plant, (1 - self._phase) * self._period)
        return max(contact, later, key=("held", "tyre_lifted", "airborne", "off_surface").index)
