"""A scenario as numbers, ready for either back end."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isnan, sqrt
from typing import Self

from generator.roads.road import Road
from generator.scenarios.scenario import Scenario
from generator.transcription.mesh import DEFAULT_DEGREE, Mesh, spacing
from generator.transcription.plan import Stage, plan

_TYPICAL_FROUDE = 4.6  # Speed over √(gravity · wheelbase): 25 m/s for a full-size car.


@dataclass(frozen=True, eq=False)
class Problem:
    """`settings` holds every key of `settings.KEYS`, in that order."""

    model: str
    road: Road
    settings: Mapping[str, float]
    stages: tuple[Stage, ...]

    @property
    def mesh(self) -> Mesh:
        return self.stages[-1].mesh

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        values = scenario.settings
        launch_m = values["start.speed"] ** 2 / (
            2 * values["vehicle.mu"] * values["vehicle.gravity"]
        )
        wheelbase = values["vehicle.lf"] + values["vehicle.lr"]
        # A count given for a road of profiles means the paper's even mesh, fitted to the knots.
        even = scenario.intervals is not None and len(scenario.road.knots) > 2
        spread = spacing(scenario.road, wheelbase, None if isnan(launch_m) else launch_m, even=even)
        mesh = spread.mesh(
            scenario.intervals or spread.intervals, scenario.degree or DEFAULT_DEGREE
        )
        typical_speed = _TYPICAL_FROUDE * sqrt(values["vehicle.gravity"] * wheelbase)
        stages = plan(spread, mesh, scenario.road.length / typical_speed)
        return cls(scenario.model, scenario.road, values, stages)
