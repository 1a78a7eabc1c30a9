"""What a build is asked for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from generator.common.arrays import Array
from generator.transcription.problem import Problem
from generator.vehicles.equations import Equations

ControllerSources = Callable[["Blueprint"], dict[str, str]]


@dataclass(frozen=True, eq=False)
class Blueprint:
    """What a folder is to hold: a lap solver, and a controller if it has `controller_sources`.

    With no problem and no reference, its libraries are given those at run time. A solver that
    `is_lean` has only what most solves need: no scalar path, no sensitivities and no sources.
    """

    name: str
    equations: Equations
    controller_sources: ControllerSources | None = None
    problem: Problem | None = None
    reference: Mapping[str, Array] | None = None
    is_lean: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "equations", replace(self.equations, tables=()))  # They are data.

    @property
    def controlled(self) -> bool:
        return self.controller_sources is not None

    @property
    def model(self) -> str:
        return self.equations.model

    @property
    def controller(self) -> str:
        return f"{self.name}_mpc"

    @property
    def controllers(self) -> dict[str, str]:
        """The libraries' names, by the methods that need them."""
        both = {"rti": self.controller, "ipopt": f"{self.controller}_ipopt"}
        return both if self.controlled else {}
