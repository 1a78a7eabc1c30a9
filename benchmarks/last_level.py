"""A schedule's last level alone, so that solvers can be compared on the paper's mesh."""

import time
from dataclasses import dataclass, replace
from itertools import takewhile

from bindings import Iteration, Solution
from generator.scenarios.reader import PAPER_MESH
from generator.solvers import solving
from generator.solvers.interface import Listener
from generator.transcription.level import Level, Origin
from generator.transcription.problem import Problem


@dataclass(frozen=True)
class Recording:
    """A solve, with the objective at each of its iterations and when each ended."""

    solution: Solution
    objectives: list[float]
    moments: list[float]


class LastLevel:
    """`start` is the saved solution that the levels before it leave."""

    def __init__(self, scenario: str, **options: object) -> None:
        self.problem = solving.prepare(scenario, threads=1, settings={**PAPER_MESH, **options})
        cold = [level for level in self.problem.schedule.levels if level.origin is not Origin.SAVED]
        earlier = list(takewhile(lambda level: not level.final, cold))
        self.level = replace(cold[len(earlier)], origin=Origin.SAVED)
        earlier[-1] = replace(earlier[-1], final=True)
        self.start = solving.solve(self._problem(earlier, {})).saved

    def solve(self, settings: dict[str, float]) -> Recording:
        objectives: list[float] = []
        moments: list[float] = []

        class Recorder(Listener):
            def iteration(self, iteration: Iteration) -> None:
                objectives.append(iteration.objective)
                moments.append(time.perf_counter())

        solution = solving.solve(
            self._problem([self.level], settings), warm_start=self.start, listener=Recorder()
        )
        if not solution.solved:
            raise SystemExit(f"{self.problem.name}: the last level ended as {solution.status}.")
        return Recording(solution, objectives, moments)

    def _problem(self, levels: list[Level], settings: dict[str, float]) -> Problem:
        schedule = replace(self.problem.schedule, levels=tuple(levels))
        return replace(self.problem.with_settings(settings), schedule=schedule)
