"""racegen turns a 3D road and a car into a compiled C solver for the fastest way round."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bindings.solution import Solution
    from generator.api import build, load, mpc, road_table, simulate, solve, tyre
    from generator.common.errors import (
        BuildError,
        CheckWarning,
        InputError,
        InputWarning,
        NoReferenceError,
    )
    from generator.control.drive import ControlledLap, Drive
    from generator.results.tyre_forces import TyreForces
    from generator.studies.gg.api import gg
    from generator.studies.gg.diagram import GGDiagram
    from generator.studies.sweep.api import sweep

from generator.common.version import VERSION as __version__

__all__ = [
    "BuildError",
    "CheckWarning",
    "ControlledLap",
    "Drive",
    "GGDiagram",
    "InputError",
    "InputWarning",
    "NoReferenceError",
    "Solution",
    "TyreForces",
    "__version__",
    "build",
    "gg",
    "load",
    "mpc",
    "road_table",
    "simulate",
    "solve",
    "sweep",
    "tyre",
]

# Each is imported when it is first used, so that a command loads only what it needs.
_MODULES = {
    "bindings.solution": "Solution",
    "generator.api": "build load mpc road_table simulate solve tyre",
    "generator.common.errors": "BuildError CheckWarning InputError InputWarning NoReferenceError",
    "generator.control.drive": "ControlledLap Drive",
    "generator.results.tyre_forces": "TyreForces",
    "generator.studies.gg.api": "gg",
    "generator.studies.gg.diagram": "GGDiagram",
    "generator.studies.sweep.api": "sweep",
}

if not TYPE_CHECKING:  # Or a type checker would accept any name.

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names.split():
                return getattr(import_module(module), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
