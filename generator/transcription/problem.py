"""A scenario as numbers, ready for either back end."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isnan, nextafter, sqrt
from typing import Self

from generator.errors import InputError, warn
from generator.roads.road import Road
from generator.transcription.mesh import DEFAULT_DEGREE, MAX_INTERVALS, Mesh, spacing
from generator.transcription.plan import Stage, plan
from generator.vehicles.features import equations_for
from generator.vehicles.parameters import FAR_SPEED_MPS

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

    @property
    def equations(self) -> str:
        return equations_for(self.model, self.settings)

    @property
    def wheelbase(self) -> float:
        return self.settings["vehicle.lf"] + self.settings["vehicle.lr"]

    @classmethod
    def planned(
        cls,
        model: str,
        road: Road,
        values: Mapping[str, float],
        intervals: int | None,
        degree: int | None,
    ) -> Self:
        """The road decides where `intervals` or `degree` is None."""
        free = not road.closed and isnan(values["start.speed"])
        if free and values["vehicle.speed_max"] == FAR_SPEED_MPS:
            # That default bounds only the forward speed. A car that may start at any speed would
            # then come in sideways, at several times as much.
            values = {**values, "vehicle.speed_max": nextafter(FAR_SPEED_MPS, 0)}
        launch_m = values["start.speed"] ** 2 / (
            2 * values["vehicle.mu"] * values["vehicle.gravity"]
        )
        wheelbase = values["vehicle.lf"] + values["vehicle.lr"]
        # A count given for a road of profiles means the paper's even mesh, fitted to the knots.
        even = intervals is not None and len(road.knots) > 2
        spread = spacing(road, wheelbase, None if isnan(launch_m) else launch_m, even=even)
        if intervals is None and spread.intervals > MAX_INTERVALS:
            raise InputError(
                f"A road of {road.length:,.0f} m needs more than {MAX_INTERVALS:,} intervals for a "
                f"wheelbase of {wheelbase:g} m. Give both in metres, or set mesh.intervals."
            )
        mesh = spread.mesh(intervals or spread.intervals, degree or DEFAULT_DEGREE)
        if mesh.intervals * mesh.degree < spread.need[-1]:
            warn(
                f"{mesh.intervals} intervals of degree {mesh.degree} are too few for this road. "
                "The line can leave it between the points, and the lap time be far too short. "
                f"Give about {spread.intervals} of degree {DEFAULT_DEGREE}."
            )
        typical_speed = _TYPICAL_FROUDE * sqrt(values["vehicle.gravity"] * wheelbase)
        stages = plan(spread, mesh, road.length / typical_speed)
        return cls(model, road, values, stages)
