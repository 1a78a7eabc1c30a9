"""Measures a plant late and with noise, and predicts its present state from that."""

from collections import deque
from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np

from bindings.simulator import Simulator
from generator.common.arrays import Array
from generator.common.errors import InputError
from generator.control.coupling import Command, state_for
from generator.scenarios.scenario import Scenario

_MOST_DELAY_STEPS = 100
# From the best to the worst.
_CONTACTS = ("held", "tyre_lifted", "airborne", "off_surface", "undefined")


@dataclass(frozen=True)
class Sensors:
    """`noise` is a standard deviation, as a share of each measurement's typical size."""

    noise: float
    delay_s: float
    seed: int

    def validate(self, period: float) -> None:
        if not 0 <= self.noise <= 1:
            raise InputError(f"The noise is {self.noise}. Give a share from 0 to 1, such as 0.01.")
        most = _MOST_DELAY_STEPS * period
        if not 0 <= self.delay_s <= most:
            raise InputError(f"The delay is {self.delay_s}. Give seconds, from 0 to {most:g}.")
        if self.seed < 0:
            raise InputError(f"The seed is {self.seed}. Give a whole number from 0.")


class Estimator:
    """`car` simulates the plant, whose inputs are `held`; `predictor` the controller's model."""

    def __init__(
        self,
        plant: Scenario,
        car: Simulator,
        predictor: Simulator,
        sensors: Sensors,
        held: Command,
    ) -> None:
        self._car, self._predictor, self._noise = car, predictor, sensors.noise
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
        self._measured = deque([(car.row(), 0.0)], maxlen=lag)
        self._commands = deque([held], maxlen=lag + 1)

    def apply(self, command: Command) -> str:
        """Drives the plant for a period, measures it on the way, and returns the worst contact."""
        contact = "held"
        if self._phase > 1e-9:
            part = self._commands[-1].towards(command, self._phase)
            contact = part.apply(self._car, self._phase * self._period)
        self._measured.append((self._car.row(), self._phase))
        self._commands.append(command)
        later = command.apply(self._car, (1 - self._phase) * self._period)
        return max(contact, later, key=_CONTACTS.index)

    def state(self) -> Array:
        """The oldest measurement, carried to the present by the commands since then."""
        row, phase = self._measured[0] if self._measured else (self._car.row(), 0.0)
        if self._noise:
            errors = self._random.normal(0, self._noise, len(self._sizes))
            sized = zip(self._sizes.items(), errors, strict=True)
            row = row | {name: row[name] + size * error for (name, size), error in sized}
        oldest, *since = self._commands
        then = oldest.towards(since[0], phase) if phase else oldest
        state = state_for(self._predictor, self._car, row, then.inputs)
        if not since:
            return state
        self._predictor.set_state(state)
        for i, command in enumerate(since):
            self._predictor.step(command.inputs, self._period * (1 if i else 1 - phase))
        return self._predictor.state()
