"""A scenario as numbers, ready for either back end."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import isnan, nextafter, sqrt
from typing import Self

from generator.errors import InputError, warn
from generator.roads.road import Road
from generator.settings import Keys, keys_with
from generator.transcription.mesh import DEFAULT_DEGREE, MAX_INTERVALS, Mesh, spacing
from generator.transcription.plan import Plan, adapting_plan, given_plan
from generator.vehicles.equations import Equations, OwnModel
from generator.vehicles.features import features_for
from generator.vehicles.parameters import FAR_SPEED_MPS

_TYPICAL_FROUDE = 4.6  # Speed over √(gravity · wheelbase): 25 m/s for a full-size car.


@dataclass(frozen=True, eq=False)
class Problem:
    """`settings` holds every one of `keys`. `model` is the name of `own_model`, if there is one."""

    model: str
    road: Road
    settings: Mapping[str, float]
    plan: Plan
    own_model: OwnModel | None = None

    @property
    def mesh(self) -> Mesh:
        """The user's, or else one that shows all of the road."""
        return self.plan.stages[-1].mesh

    @property
    def meshes(self) -> list[Mesh]:
        return list(dict.fromkeys(stage.mesh for stage in (*self.plan.stages, self.plan.round)))

    @property
    def adapts(self) -> bool:
        return self.mesh.radau

    @property
    def tolerances(self) -> tuple[float, float, float]:
        """Of the check's three errors. `runtime/setup.c` has the same rule for the last."""
        defect, limit, track = (
            self.settings[f"solver.{kind}_tolerance"] for kind in ("defect", "limit", "track")
        )
        unset = 0.003 * self.wheelbase if self.wheelbase < 2 else 0.01
        return defect, limit, unset if isnan(track) else track

    @property
    def equations(self) -> Equations:
        features = features_for(self.model, self.settings)
        return Equations(self.model, features, self.own_model, self.road.surface)

    @property
    def keys(self) -> Keys:
        return keys_with(self.own_model.parameters if self.own_model else ())

    def with_model(self, model: str | OwnModel) -> Self:
        """Parameters that only the new model has take their defaults."""
        name, own = (model, None) if isinstance(model, str) else (model.name, model)
        keys = keys_with(own.parameters if own else ()).every
        settings = {key: self.settings.get(key, float(item.default)) for key, item in keys.items()}
        return replace(self, model=name, own_model=own, settings=settings)

    @property
    def wheelbase(self) -> float:
        return self.settings["vehicle.lf"] + self.settings["vehicle.lr"]

    @classmethod
    def planned(
        cls,
        model: str | OwnModel,
        road: Road,
        values: Mapping[str, float],
        intervals: int | None,
        degree: int | None,
    ) -> Self:
        """Unless `intervals` or `degree` is given, the mesh adapts. The road decides the other."""
        free = not road.closed and isnan(values["start.speed"])
        if free and values["vehicle.speed_max"] == FAR_SPEED_MPS:
            # That default bounds only the forward speed. A car that may start at any speed would
            # then come in sideways, at several times as much.
            values = {**values, "vehicle.speed_max": nextafter(FAR_SPEED_MPS, 0)}
        # Where a mesh that adapts begins is left free of the grip, so that a built library finds
        # the same lap for another grip as a new solve does.
        adapts = intervals is None and degree is None
        grip = 1.0 if adapts else values["vehicle.mu"]
        launch_m = values["start.speed"] ** 2 / (2 * grip * values["vehicle.gravity"])
        wheelbase = values["vehicle.lf"] + values["vehicle.lr"]
        # A count given for a road of profiles means the paper's even mesh, fitted to the knots.
        even = intervals is not None and len(road.knots) > 2
        spread = spacing(road, wheelbase, None if isnan(launch_m) else launch_m, even=even)
        if intervals is None and spread.intervals > MAX_INTERVALS:
            raise InputError(
                f"A road of {road.length:,.0f} m needs more than {MAX_INTERVALS:,} intervals for a "
                f"wheelbase of {wheelbase:g} m. Give both in metres, or set mesh.intervals."
            )
        typical_lap_s = road.length / (
            _TYPICAL_FROUDE * sqrt(values["vehicle.gravity"] * wheelbase)
        )
        if adapts:
            return cls("", road, values, adapting_plan(spread, typical_lap_s)).with_model(model)
        mesh = spread.mesh(intervals or spread.intervals, degree or DEFAULT_DEGREE)
        if mesh.intervals * mesh.degree < spread.need[-1] and not values["solver.refine"]:
            warn(
                f"{mesh.intervals} intervals of degree {mesh.degree} are too few for this road. "
                "The line can leave it between the points, and the lap time be far too short. "
                f"Give no mesh, or about {spread.intervals} of degree {DEFAULT_DEGREE}."
            )
        return cls("", road, values, given_plan(spread, mesh, typical_lap_s)).with_model(model)
