"""Which keys a point mass reads, and which it alone reads. Told without CasADi."""

from collections.abc import Collection

from generator.vehicles.equations import Equations
from generator.vehicles.parameters import VEHICLE
from generator.vehicles.powertrain_keys import POWERTRAIN_FEATURES
from generator.vehicles.tables import GG, GGV, MACHINES, TABLES

BODY_KEYS = (
    *("mass", "gravity", "lf", "lr", "tf", "tr", "cg_height"),
    *("width", "front_overhang", "rear_overhang", "speed_min"),
)

_ALWAYS = (*BODY_KEYS, "speed_max", "input_weight", "rate_weight", "gg_smoothing")
_WITH_GG = (*_ALWAYS, "gg_margin", GG.name)
_WITH_GGV = (
    *(*_ALWAYS, "gg_margin", "gg_exponent", GGV.name, MACHINES.name),
    *("drag", "downforce", "rolling_resistance", "power_max", "energy_max"),
    *(key for keys in POWERTRAIN_FEATURES.values() for key in keys),
)
_OF_WHEELS = (
    *("steer_max", "steer_rate_max", "accel_rate_max", "side_drag", "cross_drag", "drag_height"),
    *("drive_front", "brake_front", "downforce_front"),
)


def unused_by_kind(equations: Equations) -> dict[str, str]:
    """The reason for each key."""
    if equations.traits.tracks != 0:
        return dict.fromkeys(("gg_margin", "gg_exponent", "gg_smoothing"), "it is no point mass")
    given = {key for key, _ in equations.tables} | {f"vehicle.{f}" for f in equations.features}
    if GG.key in given:
        return _all_but(_WITH_GG, "its g-g tables hold all the car's limits and its air")
    if GGV.key in given:
        return _all_but(_WITH_GGV, "its g-g table holds the car's grip")
    return {
        **dict.fromkeys(("gg_margin", "gg_exponent", MACHINES.name), "it has no g-g table"),
        **dict.fromkeys(_OF_WHEELS, "it has no axles, pedal or steering"),
    }


def _all_but(used: Collection[str], reason: str) -> dict[str, str]:
    keys = [each.name for each in VEHICLE] + [each.name for each in TABLES if not each.derived]
    return {key: reason for key in keys if key not in used}
