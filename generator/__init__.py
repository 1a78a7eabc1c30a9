"""racegen turns a 3D road and a car into a compiled C solver for the fastest way round."""

from bindings.solution import Solution
from generator.api import build, load, mpc, road_table, simulate, solve
from generator.common.errors import (
    BuildError,
    CheckWarning,
    InputError,
    InputWarning,
    NoReferenceError,
)
from generator.common.version import VERSION as __version__
from generator.control.drive import ControlledLap, Drive
from generator.studies.sweep.api import sweep

__all__ = [
    "BuildError",
    "CheckWarning",
    "ControlledLap",
    "Drive",
    "InputError",
    "InputWarning",
    "NoReferenceError",
    "Solution",
    "__version__",
    "build",
    "load",
    "mpc",
    "road_table",
    "simulate",
    "solve",
    "sweep",
]
