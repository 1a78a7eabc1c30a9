"""Solves a problem in its model's cached engine."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bindings.library import Library, LoadError
from bindings.solution import Progress, Solution
from bindings.solver import Solver
from generator.arrays import Array
from generator.codegen import cache
from generator.codegen.cache import Engine
from generator.errors import BuildError
from generator.transcription.plan import Stage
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
    lap = solver.solve(warm_start=saved, step=step, progress=progress, sensitivities=sensitivities)
    if lap.lanes == 1:
        note_scalar_path(problem)
    if not lap.solved:
        vet(problem)  # A cached engine was tried on another road or car.
    return lap


def engine(
    problem: Problem, announce: Callable[[str], None], *, controlled: bool = False
) -> Engine:
    return cache.engine(
        problem.equations, announce, controlled=controlled, before_build=partial(vet, problem)
    )


def note_scalar_path(problem: Problem) -> None:
    if problem.equations.is_own:
        # Imported here, as it needs CasADi.
        from generator.backends.vetting import warn_of_scalar_path

        warn_of_scalar_path(problem)


def vet(problem: Problem) -> None:
    if problem.equations.is_own:
        from generator.backends.vetting import check_compilable, check_first_guess

        check_compilable(problem)
        check_first_guess(problem)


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
        stages = [self._stage(stage) for stage in problem.plan.stages]
        fields = {
            "road": self._keep(library.new("profile[]", road)),
            "closed": problem.road.closed,
            "knot_count": len(problem.road.knots),
            "knots": self._doubles(problem.road.knots),
            "settings": self._doubles(
                np.array([problem.settings[key] for key in problem.keys.lap])
            ),
            "stage_count": len(stages),
            "stages": self._keep(library.new("stage[]", stages)),
            "round": self._stage(problem.plan.round),
        }
        self.pointer = library.new("problem *", fields)

    def _stage(self, stage: Stage) -> dict[str, object]:
        return {
            **stage.numbers,
            "mesh": {**stage.mesh.numbers, "edges": self._doubles(stage.mesh.edges)},
            "extra_options": self._keep(
                self._library.ffi.new("char[]", stage.extra_options.encode())
            ),
        }

    def _doubles(self, values: Array) -> Any:
        data = np.ascontiguousarray(values, dtype=np.float64).data
        return self._keep(self._library.ffi.from_buffer("double[]", data))

    def _keep(self, memory: Any) -> Any:
        self._memory.append(memory)
        return memory
