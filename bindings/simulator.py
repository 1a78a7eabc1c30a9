"""A compiled integrator of a vehicle model, as a Python object."""

import numpy as np
from numpy.typing import NDArray

from bindings.library import Library
from bindings.vehicle import Named, Vehicle


class Simulator(Vehicle):
    """Made by `bindings.load_simulator`. The library's header documents each call."""

    def __init__(self, library: Library) -> None:
        size, handle = library.ffi.new("size_t *"), library.new("simulator **")
        library.function("simulator_size")(size)
        self._memory = library.ffi.new("char[]", size[0])
        if library.function("simulator_create")(handle, self._memory, size[0]):
            raise MemoryError("No memory for a simulator.")
        super().__init__(library, handle[0], "simulator_")

    def set_state(self, state: Named) -> None:
        """In the order of `states`, or by name. The time goes back to 0."""
        self._give("set_state", state, list(self.states))

    def step(self, inputs: Named, duration_s: float) -> str:
        """Returns the worst of "held", "tyre_lifted", "airborne" and "off_surface"."""
        contact = self._ffi.new("int *")
        self._give("step", inputs, list(self.inputs), duration_s, contact)
        return self._library.word("contact", contact[0])

    def drive(self, accel_mps2: float, steer_rad: float, duration_s: float) -> str:
        """A step with a bicycle's inputs, for any model."""
        contact = self._ffi.new("int *")
        self._call("drive", accel_mps2, steer_rad, duration_s, contact)
        return self._library.word("contact", contact[0])

    def state(self) -> NDArray[np.float64]:
        return self._take("state", len(self.states))

    def row(self) -> dict[str, float]:
        return dict(zip(self.columns, self._take("row", len(self.columns)).tolist(), strict=True))
