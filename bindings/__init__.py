"""Loads a solver that racegen has built. Needs only cffi and NumPy.

solver = bindings.load("generated/tube_turn")
solver.set("vehicle.mu", 0.9)
solver.solve().lap_time_s
"""

import os
from pathlib import Path

from bindings.controller import METHODS, Controller, StepResult, StepTimings
from bindings.library import Library, LoadError
from bindings.planner import Planner, Replan
from bindings.simulator import Simulator
from bindings.solution import (
    BlockingConstraint,
    Check,
    Iteration,
    Obstacle,
    Residuals,
    Sensitivity,
    Solution,
    Timings,
)
from bindings.solver import Solver

__all__ = [
    "BlockingConstraint",
    "Check",
    "Controller",
    "Iteration",
    "LoadError",
    "Obstacle",
    "Planner",
    "Replan",
    "Residuals",
    "Sensitivity",
    "Simulator",
    "Solution",
    "Solver",
    "StepResult",
    "StepTimings",
    "Timings",
    "load",
    "load_controller",
    "load_simulator",
]


def load(folder: str | os.PathLike[str]) -> Solver:
    """A new solver from the library as it is now, also if an older build was loaded before."""
    return Solver(Library(Path(folder)))


def load_controller(folder: str | os.PathLike[str], method: str = "rti") -> Controller:
    """From a folder built with --mpc. Only the method "ipopt" loads IPOPT."""
    if method not in METHODS:
        raise ValueError(f"The method {method!r} is not known. Choose from {', '.join(METHODS)}.")
    return Controller(Library(Path(folder), method), method)


def load_simulator(folder: str | os.PathLike[str]) -> Simulator:
    """From a folder built with --mpc. The car stands at the start of the reference."""
    return Simulator(Library(Path(folder), "rti"))
