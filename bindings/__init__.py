"""Loads a solver that racegen has built. Needs only cffi and NumPy.

solver = bindings.load("generated/tube_turn")
solver.set("vehicle.mu", 0.9)
solver.solve().lap_time_s
"""

import os
from pathlib import Path

from bindings.library import Library, LoadError
from bindings.solution import Iteration, Solution, Timings
from bindings.solver import Solver

__all__ = ["Iteration", "LoadError", "Solution", "Solver", "Timings", "load"]


def load(folder: str | os.PathLike[str]) -> Solver:
    """A new solver from the library as it is now, also if an older build was loaded before."""
    return Solver(Library(Path(folder)))
