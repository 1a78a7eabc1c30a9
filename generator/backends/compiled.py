"""Solves a problem in its model's cached engine."""

from typing import Any

import numpy as np

from bindings.library import Library, LoadError
from bindings.solution import Progress, Solution
from bindings.solver import Solver
from generator.arrays import Array
from generator.codegen.cache import Engine
from generator.errors import BuildError
from generator.settings import LAP_KEYS
from generator.transcription.problem import Problem


def solve(
    problem: Problem,
    engine: Engine,
    saved: bytes | None,
    step: float | None,
    progress: Progress | None,
    *,
    sensitivities: bool,
) -> Solution:
    library = open_library(engine)
    solver = Solver(library, CProblem(library, problem))
    return solver.solve(warm_start=saved, step=step, progress=progress, sensitivities=sensitivities)


def open_library(engine: Engine, method: str | None = None) -> Library:
    try:
        return Library(engine.folder, method)
    except LoadError as error:
        raise BuildError(f"{error} To have racegen do that, delete the folder.") from None


class CProblem:
    """A problem as the C structure, with the memory that it points into."""

    def __init__(self, library: Library, problem: Problem) -> None:
        self._library = library
        self._memory: list[object] = []
        road = [
            {
                "pieces": profile.coefficients.shape[0],
                "order": profile.coefficients.shape[1],
                "breaks": self._doubles(profile.breaks),
                "coefficients": self._doubles(profile.coefficients),
            }
            for profile in problem.road.profiles
        ]
        stages = [
            stage.numbers
            | {
                "edges": self._doubles(stage.mesh.edges),
                "options": self._keep(library.ffi.new("char[]", stage.options_text.encode())),
            }
            for stage in problem.stages
        ]
        fields = {
            "road": self._keep(library.new("profile[]", road)),
            "closed": problem.road.closed,
            "settings": self._doubles(np.array([problem.settings[key] for key in LAP_KEYS])),
            "stage_count": len(stages),
            "stages": self._keep(library.new("stage[]", stages)),
        }
        self.pointer = library.new("problem *", fields)

    def _doubles(self, values: Array) -> Any:
        data = np.ascontiguousarray(values, dtype=np.float64).data
        return self._keep(self._library.ffi.from_buffer("double[]", data))

    def _keep(self, memory: Any) -> Any:
        self._memory.append(memory)
        return memory
