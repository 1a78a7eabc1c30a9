"""The plan's last stage on its own, so that solvers can be compared on the full mesh alone."""

import time
from dataclasses import dataclass, replace
from itertools import takewhile

from bindings import Iteration, Solution
from generator import jobs
from generator.transcription.plan import Options, Origin, Stage


@dataclass(frozen=True)
class Trace:
    """A solve, with the objective at each of its iterations and when each ended."""

    solution: Solution
    objectives: list[float]
    moments: list[float]


class LastStage:
    """`start` is the saved line that the stages before it leave."""

    def __init__(self, scenario: str, **options: object) -> None:
        self.job = jobs.prepare(scenario, settings=options)
        cold = [stage for stage in self.job.problem.stages if stage.origin is not Origin.SAVED]
        earlier = list(takewhile(lambda stage: not stage.final, cold))
        self.stage = replace(cold[len(earlier)], origin=Origin.SAVED)
        earlier[-1] = replace(earlier[-1], final=True)
        self.start = jobs.solve(self._job(earlier, {})).saved

    def solve(self, settings: dict[str, float], ipopt: Options | None = None) -> Trace:
        objectives: list[float] = []
        moments: list[float] = []

        class Recorder(jobs.Listener):
            def iteration(self, iteration: Iteration) -> None:
                objectives.append(iteration.objective)
                moments.append(time.perf_counter())

        stage = replace(self.stage, options={**self.stage.options, **(ipopt or {})})
        solution = jobs.solve(
            self._job([stage], settings), warm_start=self.start, listener=Recorder()
        )
        if not solution.solved:
            raise SystemExit(f"{self.job.name}: the last stage ended as {solution.status}.")
        return Trace(solution, objectives, moments)

    def _job(self, stages: list[Stage], settings: dict[str, float]) -> jobs.Job:
        problem = self.job.problem
        changed = replace(problem, stages=tuple(stages), settings={**problem.settings, **settings})
        return replace(self.job, problem=changed)
