"""The plan's last stage on its own, so that solvers can be compared on the paper's mesh alone."""

import time
from dataclasses import dataclass, replace
from itertools import takewhile

from bindings import Iteration, Solution
from generator import jobs
from generator.scenarios.reader import PAPER_MESH
from generator.transcription.plan import Origin, Stage


@dataclass(frozen=True)
class Trace:
    """A solve, with the objective at each of its iterations and when each ended."""

    solution: Solution
    objectives: list[float]
    moments: list[float]


class LastStage:
    """`start` is the saved line that the stages before it leave."""

    def __init__(self, scenario: str, **options: object) -> None:
        self.job = jobs.prepare(scenario, settings={**PAPER_MESH, **options})
        cold = [stage for stage in self.job.problem.plan.stages if stage.origin is not Origin.SAVED]
        earlier = list(takewhile(lambda stage: not stage.final, cold))
        self.stage = replace(cold[len(earlier)], origin=Origin.SAVED)
        earlier[-1] = replace(earlier[-1], final=True)
        self.start = jobs.solve(self._job(earlier, {})).saved

    def solve(self, settings: dict[str, float], ipopt: str = "") -> Trace:
        objectives: list[float] = []
        moments: list[float] = []

        class Recorder(jobs.Listener):
            def iteration(self, iteration: Iteration) -> None:
                objectives.append(iteration.objective)
                moments.append(time.perf_counter())

        stage = replace(self.stage, extra_options=ipopt)
        solution = jobs.solve(
            self._job([stage], settings), warm_start=self.start, listener=Recorder()
        )
        if not solution.solved:
            raise SystemExit(f"{self.job.name}: the last stage ended as {solution.status}.")
        return Trace(solution, objectives, moments)

    def _job(self, stages: list[Stage], settings: dict[str, float]) -> jobs.Job:
        problem = self.job.problem
        plan = replace(problem.plan, stages=tuple(stages))
        changed = replace(problem, plan=plan, settings={**problem.settings, **settings})
        return replace(self.job, problem=changed)
