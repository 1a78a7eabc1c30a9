"""The two-track controller in closed loop, opened up so that peers can get its problems."""

import ctypes
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bindings import Controller
from generator.common.arrays import Array
from generator.control.compiled import controller_sources, open_controller, open_simulator
from generator.control.reference import raceline
from generator.scenarios.scenario import Scenario
from generator.solvers import solving
from generator.solvers.compiled import compiled_model

STAGES = 30


class Lap:
    """The plant has 5 % less grip and 5 % more mass, so that no step finds its plan come true."""

    def __init__(self, scenario: str, stages: int = STAGES) -> None:
        settings = {"mpc.steps": stages, "mpc.deadline": 100, "mpc.max_iterations": 100}
        settings["mpc.learning"] = 0  # The other solvers get the same problem from its settings.
        self.problem = problem = solving.prepare(scenario, model="two_track", settings=settings)
        self._reference = raceline(problem)
        self._plant = open_simulator(problem.with_settings(worse_car(problem)))
        folder = compiled_model(problem, print, controller_sources).folder
        source = Path(__file__).with_name("horizon_peek.c")
        self.peek = compile_c([source], ["-I", folder / "runtime", "-I", folder / "src"])
        self.peek.nodes_of.restype = ctypes.POINTER(ctypes.c_double)

    def controller(self, method: str) -> Controller:
        controller = open_controller(self.problem, method)
        controller.set_reference(self._reference)
        return controller

    def states(self, driver: Controller) -> Iterator[Array]:
        """The caller steps the driver at each state. The first step, a cold one, is left out."""
        plant, road = self._plant, self.problem.road
        plant.set_state(driver.reference(road.start))
        driver.set_state(plant.state())
        driver.step()
        while True:
            plant.step(driver.input(), self.problem.settings["mpc.step"])
            if plant.state()[0] >= road.end:
                return
            driver.shift()
            driver.prepare()
            driver.set_state(plant.state())
            yield plant.state()

    def plan(self, controller: Controller) -> Array:
        """The controller's own memory. A node's row has its station, variables and parameters."""
        shape = STAGES + 1, ctypes.c_int.in_dll(self.peek, "node_size").value
        return np.ctypeslib.as_array(self.peek.nodes_of(address(controller)), shape)


def worse_car(scenario: Scenario) -> dict[str, float]:
    car = scenario.settings
    return {"vehicle.mu": 0.95 * car["vehicle.mu"], "vehicle.mass": 1.05 * car["vehicle.mass"]}


def compile_c(sources: list[Path], flags: list[Any]) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as scratch:
        library = f"{scratch}/library.so"
        command = ["cc", "-O3", "-shared", "-fPIC", *flags, *sources, "-lm", "-o", library]
        subprocess.run(command, check=True)
        return ctypes.CDLL(library)


def address(controller: Controller) -> ctypes.c_void_p:
    return ctypes.c_void_p(int(controller._ffi.cast("uintptr_t", controller._handle)))
