"""A scenario with the meshes on which it is to be solved, ready for either back end."""

from dataclasses import dataclass
from math import isnan, sqrt

from generator.common.errors import InputError, warn
from generator.scenarios.scenario import MAX_INTERVALS, Scenario
from generator.transcription.mesh import DEFAULT_DEGREE, Mesh, Spacing, spacing
from generator.transcription.schedule import Schedule, adapting_schedule, given_schedule

_TYPICAL_FROUDE = 4.6  # Speed over √(gravity · wheelbase): 25 m/s for a full-size car.
_POINT_MASS_FINENESS = 0.5  # Nothing of its motion is quicker than the road's own turning.


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(Scenario):
    """`reading_s` is the time that reading and transcribing it took."""

    schedule: Schedule
    reading_s: float = 0.0

    @property
    def mesh(self) -> Mesh:
        """The user's, or else one that shows all of the road."""
        return self.schedule.levels[-1].mesh

    @property
    def meshes(self) -> list[Mesh]:
        levels = *self.schedule.levels, self.schedule.round
        return list(dict.fromkeys(level.mesh for level in levels))


def transcribe(scenario: Scenario) -> Problem:
    """Where the user gave one of the intervals and the degree, the road decides the other."""
    spread = _spacing(scenario)
    speed = _TYPICAL_FROUDE * sqrt(scenario.settings["vehicle.gravity"] * scenario.wheelbase)
    typical_lap_s = scenario.road.length / speed
    if scenario.adapts:
        fineness = _POINT_MASS_FINENESS if scenario.equations.traits.tracks == 0 else 1.0
        schedule = adapting_schedule(spread, typical_lap_s, fineness)
        return Problem(**vars(scenario), schedule=schedule)
    mesh = spread.mesh(scenario.intervals or spread.intervals, scenario.degree or DEFAULT_DEGREE)
    if mesh.intervals * mesh.degree < spread.need[-1] and not scenario.settings["solver.refine"]:
        warn(
            f"{mesh.intervals} intervals of degree {mesh.degree} are too few for this road. "
            "The car can leave it between the points, and the lap time be far too short. "
            f"Give no mesh, or about {spread.intervals} of degree {DEFAULT_DEGREE}."
        )
    return Problem(**vars(scenario), schedule=given_schedule(spread, mesh, typical_lap_s))


def _spacing(scenario: Scenario) -> Spacing:
    road, settings = scenario.road, scenario.settings
    # Where a mesh that adapts begins is left free of the grip, so that a built library finds
    # the same lap for another grip as a new solve does.
    grip = 1.0 if scenario.adapts else settings["vehicle.mu"]
    launch_m = settings["start.speed"] ** 2 / (2 * grip * settings["vehicle.gravity"])
    # A count given for a road of profiles means the paper's even mesh, fitted to the knots.
    even = scenario.intervals is not None and len(road.knots) > 2
    spread = spacing(road, scenario.wheelbase, None if isnan(launch_m) else launch_m, even=even)
    if scenario.intervals is None and spread.intervals > MAX_INTERVALS:
        raise InputError(
            f"{scenario.origin}: a road of {road.length:,.0f} m needs more than {MAX_INTERVALS:,} "
            f"intervals for a wheelbase of {scenario.wheelbase:g} m. Give both in metres, or set "
            "mesh.intervals."
        )
    return spread
