"""Measures a plant late and with noise, as the sensors of a car would."""

from collections import deque
from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np

from bindings.simulator import Simulator
from generator.common.errors import InputError
from generator.control.coupling import Command
from generator.scenarios.scenario import Scenario
from generator.scenarios.settings import MOST_DELAY_STEPS

# From the best to the worst.
_CONTACTS = ("held", "tyre_lifted", "airborne", "off_surface", "undefined")
_ACTUATOR_KEYS = ("delay", "steer_lag", "accel_lag")


@dataclass(frozen=True)
class Sensors:
    """`noise` is a standard deviation, as a share of each measurement's typical size."""

    noise: float
    delay_s: float
    seed: int

    def validate(self, period: float) -> None:
        if not 0 <= self.noise <= 1:
            raise InputError(f"The noise is {self.noise}. Give a share from 0 to 1, such as 0.01.")
        most = MOST_DELAY_STEPS * period
        if not 0 <= self.delay_s <= most:
            raise InputError(f"The delay is {self.delay_s}. Give seconds, from 0 to {most:g}.")
        if self.seed < 0:
            raise InputError(f"The seed is {self.seed}. Give a whole number from 0.")


class MeasuredPlant:
    """`car` simulates the plant, whose inputs are `held`."""

    def __init__(self, plant: Scenario, car: Simulator, sensors: Sensors, held: Command) -> None:
        self._car, self._noise = car, sensors.noise
        self._period = plant.settings["mpc.step"]
        self._random = np.random.default_rng(sensors.seed)
        length = plant.wheelbase
        speed = sqrt(plant.settings["vehicle.gravity"] * length)
        self._sizes = {"s_m": length, "offset_m": length, "heading_rad": 0.3}
        self._sizes["yaw_rate_radps"] = speed / length
        self._sizes |= dict.fromkeys(("speed_mps", "v_long_mps", "v_lat_mps"), speed)
        # Measurements are taken this share into a period, so many periods before they are used.
        lag = ceil(sensors.delay_s / self._period - 1e-9)
        self._phase = max(0.0, lag - sensors.delay_s / self._period)
        self._late, self._command = lag > 0, held
        # What was sent is not what acts on such a car, and the controller works that out itself.
        self._hides_inputs = any(plant.settings[f"plant.{key}"] for key in _ACTUATOR_KEYS)
        self._steps = 0
        self._measured = deque([held.inputs | car.row()], maxlen=max(lag, 1))

    def apply(self, command: Command) -> str:
        """Drives the plant for a period, measures it on the way, and returns the worst contact."""
        contact, part = "held", self._command.towards(command, self._phase)
        if self._phase > 1e-9:
            contact = part.apply(self._car, self._phase * self._period)
        self._measured.append(part.inputs | self._car.row())
        later = command.apply(self._car, (1 - self._phase) * self._period)
        self._command, self._steps = command, self._steps + 1
        return max(contact, later, key=_CONTACTS.index)

    def measure(self) -> dict[str, float]:
        """The plant's columns, and the controller's inputs as they were sent at that time."""
        row = self._measured[0] if self._late else self._command.inputs | self._car.row()
        if self._hides_inputs and self._steps:
            row = {name: value for name, value in row.items() if name not in self._command.inputs}
        if not self._noise:
            return row
        errors = self._random.normal(0, self._noise, len(self._sizes))
        sized = zip(self._sizes.items(), errors, strict=True)
        return row | {name: row[name] + size * error for (name, size), error in sized}
