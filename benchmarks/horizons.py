"""The two-track controller in closed loop, opened up so that peers can get its problems."""

import ctypes
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bindings import Controller
from generator.codegen import cache
from generator.common.arrays import Array
from generator.control.compiled import controller_sources, open_controller, open_simulator
from generator.control.plant import plant_of
from generator.control.reference import raceline
from generator.solvers import solving
from generator.solvers.interface import Listener
from generator.vehicles.equations import Equations

EQUATIONS = Equations("two_track")
_QUIET = Listener()


@dataclass(frozen=True)
class StageQps:
    """`runtime/control/qp.h` gives the form. The first axis is the stage."""

    hessian: Array
    gradient: Array
    transition: Array
    drift: Array
    rows: Array
    lower: Array
    upper: Array
    softness: Array
    solution: Array


class Lap:
    """The plant has 5 % less grip and 5 % more mass, so that no step finds its plan come true."""

    def __init__(self, scenario: str, steps: int = 30) -> None:
        settings = {"mpc.steps": steps, "mpc.deadline": 100, "mpc.max_iterations": 100}
        problem = solving.prepare(scenario, model=EQUATIONS.model, settings=settings)
        self.problem, self._reference = problem, raceline(problem, None)
        car = problem.settings
        worse = {"vehicle.mu": 0.95 * car["vehicle.mu"], "vehicle.mass": 1.05 * car["vehicle.mass"]}
        self._plant = open_simulator(plant_of(problem, None, worse))
        folder = cache.compiled_model(EQUATIONS, _QUIET.activity, controller_sources).folder
        source = Path(__file__).with_name("horizon_peek.c")
        self._peek = compile_c([source], ["-I", folder / "runtime", "-I", folder / "src"])
        self._steps = steps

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

    def nodes(self, controller: Controller) -> Array:
        """A row for each node: its station, variables and row."""
        nodes = np.empty((self._steps + 1, ctypes.c_int.in_dll(self._peek, "node_size").value))
        self._peek.read_nodes(_address(controller), nodes.ctypes)
        return nodes

    def give_plan(self, controller: Controller, nodes: Array) -> None:
        self._peek.write_nodes(_address(controller), nodes.ctypes)

    def qp(self, controller: Controller, rows: int) -> StageQps:
        states = len(controller.states) - 1
        width = states + len(controller.inputs)
        shapes = [(width, width + 1), (states, width + 1), (rows, width + 3), (width,)]
        cost, transition, limits, solution = parts = [np.zeros((self._steps, *s)) for s in shapes]
        for k in range(self._steps):
            self._peek.read_qp(_address(controller), k, *(part[k].ctypes for part in parts))
        return StageQps(
            *(cost[..., :width], cost[..., width], transition[..., :width], transition[..., width]),
            *(limits[..., :width], limits[..., -3], limits[..., -2], limits[..., -1], solution),
        )


def compile_c(sources: list[Path], flags: list[Any]) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as scratch:
        library = f"{scratch}/library.so"
        subprocess.run(
            ["cc", "-O3", "-shared", "-fPIC", *flags, *sources, "-lm", "-o", library], check=True
        )
        return ctypes.CDLL(library)


def _address(controller: Controller) -> ctypes.c_void_p:
    return ctypes.c_void_p(int(controller._ffi.cast("uintptr_t", controller._handle)))
