"""A compiled integrator of a vehicle model, as a Python object."""

import numpy as np
from numpy.typing import NDArray

from bindings.library import Library
from bindings.vehicle import Named, Vehicle


class Simulator(Vehicle):
    """Made by `bindings.load_simulator`. The library's header documents each call."""

    def __init__(self, library: Library) -> None:
        super().__init__(library, "simulator")

    def set_state(self, state: Named) -> None:
        """In the order of `states`, or by name. The time goes back to 0."""
        self._call("set_state", *self._array(state, self.states))

    def step(self, inputs: Named, duration_s: float) -> str:
        """Returns the worst of "held", "tyre_lifted", "airborne", "off_surface" and "undefined"."""
        return self._word("contact", "step", *self._array(inputs, self.inputs), duration_s)

    def drive(self, accel_mps2: float, steer_rad: float, duration_s: float) -> str:
        """A step with a bicycle's inputs, for any model."""
        return self._word("contact", "drive", accel_mps2, steer_rad, duration_s)

    def wheel_slip(self) -> float:
        """With plant.wheel_spin, the slip ratio of the wheel that slips most: -1 if locked."""
        return self._number("wheel_slip")

    def message(self) -> str:
        """After a step that ends as "undefined", what is not finite, and where."""
        return self._message()

    def state(self) -> NDArray[np.float64]:
        return self._take("state", len(self.states))

    def row(self) -> dict[str, float]:
        return dict(zip(self.columns, self._take("row", len(self.columns)).tolist(), strict=True))
