"""What both back ends implement."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from bindings.solution import Iteration, Progress, Solution
from generator.transcription.problem import Problem


class Listener:
    """Hears how long work goes. This one ignores it."""

    def activity(self, text: str) -> None:
        pass

    def iteration(self, iteration: Iteration) -> None:
        pass


class Request(NamedTuple):
    """`saved` is a trajectory to start from, and `step` the metres between the result's rows.

    `threads` takes the place of the problem's.
    """

    saved: bytes | None = None
    step: float | None = None
    progress: Progress | None = None
    sensitivities: bool = False
    threads: int | None = None


class Solver(ABC):
    """Solves any problem whose equations are those of the one that it was made for.

    `build_s` is the time that compiling has taken so far.
    """

    build_s = 0.0

    @abstractmethod
    def __init__(self, problem: Problem, listener: Listener) -> None: ...

    @abstractmethod
    def solve(self, problem: Problem, request: Request) -> Solution:
        """Finding no lap is a status. A saved trajectory that cannot be used raises Refusal."""
