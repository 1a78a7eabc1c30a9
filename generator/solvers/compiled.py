"""Solves a problem in its compiled model, from the cache."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bindings
from bindings.library import Library, LoadError
from bindings.solution import Refusal, Solution
from generator.codegen import cache
from generator.codegen.blueprint import ControllerSources
from generator.codegen.cache import CompiledModel
from generator.codegen.toolchain import Toolchain
from generator.common.arrays import Array
from generator.common.errors import BuildError
from generator.roads.wall import Wall
from generator.solvers.interface import Listener, Request, Solver
from generator.transcription.level import Level
from generator.transcription.problem import Problem


class CompiledSolver(Solver):
    def __init__(self, problem: Problem, listener: Listener, sensitivities: bool = False) -> None:
        self._announce = listener.activity
        self._open(problem, lean=_needs_little(problem, sensitivities))
        if not self._library.function("runs_here")():
            self._open(problem, lean=False)

    def _open(self, problem: Problem, *, lean: bool) -> None:
        compiled = compiled_model(problem, self._announce, lean=lean)
        self._library, self._is_lean = open_library(compiled), lean
        self.build_s += compiled.build_s

    def handle(self, problem: Problem) -> bindings.Solver:
        return bindings.Solver(self._library, CProblem(self._library, problem))

    def solve(self, problem: Problem, request: Request) -> Solution:
        if self._is_lean and not _needs_little(problem, request.sensitivities):
            self._open(problem, lean=False)
        if request.threads:
            problem = problem.with_settings({"solver.threads": request.threads})
        # A cached model was validated on another road or car, so any trouble repeats that.
        try:
            lap = self.handle(problem).solve(
                warm_start=request.saved,
                step=request.step,
                progress=request.progress,
                sensitivities=request.sensitivities,
            )
        except Refusal:
            validate(problem)
            raise
        if lap.lanes == 1:
            note_scalar_path(problem)
        if not lap.solved or not all(np.isfinite(each).all() for each in lap.columns.values()):
            validate(problem)
        return lap


def _needs_little(problem: Problem, sensitivities: bool) -> bool:
    """Whether a lean library serves."""
    return bool(problem.settings["solver.vector"]) and not sensitivities


def compiled_model(
    problem: Problem,
    announce: Callable[[str], None],
    controller: ControllerSources | None = None,
    toolchain: Toolchain | None = None,
    *,
    lean: bool = False,
) -> CompiledModel:
    check = partial(validate, problem)
    return cache.compiled_model(
        problem.equations, announce, controller, check, toolchain, lean=lean
    )


def note_scalar_path(problem: Problem) -> None:
    if problem.equations.is_own:
        # Imported here, as it needs CasADi.
        from generator.solvers.validation import warn_of_scalar_path

        warn_of_scalar_path(problem)


def validate(problem: Problem) -> None:
    if problem.equations.is_own:
        from generator.solvers.validation import check_compilable, check_first_guess

        check_compilable(problem)
        check_first_guess(problem)


def open_library(compiled: CompiledModel, method: str | None = None) -> Library:
    try:
        return Library(compiled.folder, method)
    except LoadError as error:
        raise BuildError(f"{error} To have racegen do that, delete the folder.") from None


class CProblem:
    """A problem as the C structure, with the memory that it points into."""

    def __init__(self, library: Library, problem: Problem) -> None:
        self._library = library
        self._memory: list[object] = []
        road, schedule = problem.road, problem.schedule
        profiles = [
            (*each.coefficients.shape, self._doubles(each.breaks), self._doubles(each.coefficients))
            for each in road.profiles
        ]
        levels = [self._level(level) for level in schedule.levels]
        tables = [self._rows(key, table.rows) for key, table in problem.used_tables.items()]
        fields = {
            "road": self._keep(library.new("profile[]", profiles)),
            "closed": road.closed,
            "knot_count": len(road.knots),
            "knots": self._doubles(road.knots),
            "settings": self._doubles([problem.settings[key] for key in problem.keys.lap]),
            "level_count": len(levels),
            "levels": self._keep(library.new("level[]", levels)),
            "round": self._level(schedule.round),
            "walls": [self._wall(wall) for wall in problem.walls],
            "obstacle_count": len(problem.obstacles),
            "obstacles": self._doubles(problem.obstacles.ravel()),
            "table_count": len(tables),
            "tables": self._keep(library.new("rows[]", tables)),
        }
        self.pointer = library.new("problem *", fields)

    def _level(self, level: Level) -> dict[str, object]:
        mesh = {**level.mesh.numbers, "nodes": self._doubles(level.mesh.nodes)}
        return {**level.numbers, "mesh": mesh}

    def _rows(self, key: str, rows: Array) -> tuple[Any, ...]:
        name = self._keep(self._library.ffi.new("char[]", key.encode()))
        return name, self._doubles(rows.ravel()), *rows.shape

    def _wall(self, wall: Wall) -> tuple[int, Any, Any]:
        return len(wall.stations), self._doubles(wall.stations), self._doubles(wall.points)

    def _doubles(self, values: Array | list[float]) -> Any:
        data = np.ascontiguousarray(values, dtype=np.float64).data
        return self._keep(self._library.ffi.from_buffer("double[]", data))

    def _keep(self, memory: Any) -> Any:
        self._memory.append(memory)
        return memory
