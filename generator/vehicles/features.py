"""Which equations a car needs, told without CasADi.

A feature adds terms that would slow a car which does not use them, and is switched on by setting
one of its keys.
"""

from collections.abc import Collection, Container, Mapping
from dataclasses import replace

from generator.vehicles.equations import Equations, OwnModel, table_keys
from generator.vehicles.gg_keys import unused_by_kind
from generator.vehicles.own_keys import RESERVED
from generator.vehicles.parameters import VEHICLE, Parameter
from generator.vehicles.powertrain_keys import POWERTRAIN_FEATURES, lacking_keys
from generator.vehicles.tables import TABLES_SLOT
from generator.vehicles.tyre_keys import TYRE_FILE, has_tyre_keys

_DRIVELINE = ("drive_front", "brake_front")
_REAR_SHAPE = ("By_rear", "Cy_rear", "Ey_rear")
_WHEELS = ("wheel_inertia", "wheel_inertia_rear", "differential_viscosity", "differential_lock")
_CIRCLE = (
    *("mu_floor", "load_sensitivity_long", "slip_ratio_sensitivity", "slip_angle_sensitivity"),
    *("Bx_rear", "Cx_rear", "grip_long_rear", "load_sensitivity_long_rear"),
    *("slip_ratio_sensitivity_rear", "slip_angle_sensitivity_rear"),
)
SWITCHES = ("slip_circle",)  # They choose equations, and stand in none.
CORNERING_STIFFNESSES = ("cornering_stiffness_front", "cornering_stiffness_rear")

# Each feature's keys. A driveline brings the other race terms, so most cars share one build.
FEATURES = {
    "race": (
        *("drive_force_max", "rolling_resistance", "downforce_front", "roll_front"),
        *("grip_long", "grip_rear", "load_nominal", "load_sensitivity", "load_sensitivity_rear"),
        *_REAR_SHAPE,
        *_DRIVELINE,
        "aero_map",
    ),
    "driveline": _DRIVELINE,
    "energy": ("energy_max",),
    "chassis": ("brake_force_max", "drag_height", "cross_drag", "ackermann"),
    "wheel_speeds": (*_WHEELS, "slip_circle"),
    "slip_circle": ("slip_circle", *_CIRCLE),
    "tyre_energy": ("tyre_energy_max",),
    "outline": ("front_overhang", "rear_overhang"),
    **POWERTRAIN_FEATURES,
}

_COMBINED_SLIP = ("Cxa", "Exa", "rBx1", "rBx2", "Cys", "Eys", "rBy1", "rBy2")
_OF_OWN_TYRES = (
    *("Bx", "Cx", "Ex", "By", "Cy", "Ey", *_REAR_SHAPE, *_COMBINED_SLIP, *SWITCHES, *_CIRCLE),
    *("load_sensitivity", "load_sensitivity_rear", "load_nominal"),
)
_DEFAULTS = {item.name: item.default for item in VEHICLE}


def features_for(plain: Equations, settings: Mapping[str, float]) -> tuple[str, ...]:
    """A table is a feature of its own, and brings those that list it among their keys."""
    given = dict(plain.tables)
    tables = [
        each.name for each in table_keys(plain.own_model) if each.key in given and not each.default
    ]
    changed = (changed_keys(settings) | set(tables)) - _idle_keys(plain, settings)
    changed -= lacking_keys(changed).keys()
    features = [name for name, keys in FEATURES.items() if changed & set(keys)]
    if has_tyre_keys(settings):
        features = [*dict.fromkeys(["race", *features]), TYRE_FILE]
    return tuple(dict.fromkeys([*features, *(name for name in tables if name in changed)]))


def _idle_keys(plain: Equations, settings: Mapping[str, float]) -> set[str]:
    """Some keys count only beside a driveline, or a slip circle."""
    needed = {"driveline": _DRIVELINE, "slip_circle": SWITCHES}
    given = tuple(name for name, keys in needed.items() if changed_keys(settings) & set(keys))
    given += (TYRE_FILE,) * has_tyre_keys(settings)
    return set(unused_keys(replace(plain, features=given)))


def added_parameters(keys: Container[str], own: OwnModel | None) -> tuple[Parameter, ...]:
    """Those of the equations of a car with these keys."""
    return Equations("", (TYRE_FILE,) * has_tyre_keys(keys), own).parameters


def changed_keys(settings: Mapping[str, float]) -> set[str]:
    """The car's keys that differ from the paper's."""
    return {name for name, default in _DEFAULTS.items() if settings[f"vehicle.{name}"] != default}


def unused_keys(equations: Equations) -> dict[str, str]:
    """Why the model can make no use of a feature's key, or of a key that a feature supersedes."""
    traits = equations.traits
    reasons = unused_by_kind(equations)
    if "slip_circle" not in equations.features:
        reasons |= dict.fromkeys(_CIRCLE, "vehicle.slip_circle is not set")
    elif traits.tracks == 2:
        reasons |= dict.fromkeys((*_COMBINED_SLIP, "Ey_rear"), "its slips add as a vector")
    if "driveline" not in equations.features:
        reasons |= dict.fromkeys(_WHEELS, "the car has no driveline (vehicle.drive_front)")
    if traits.tracks in (0, 1):
        reasons |= dict.fromkeys(("roll_front", "ackermann"), "it has no left and right wheels")
        reasons |= dict.fromkeys((*_WHEELS, *SWITCHES, *_CIRCLE), "it has no wheel speeds")
    if traits.slips is False:
        reasons |= dict.fromkeys((*_REAR_SHAPE, *CORNERING_STIFFNESSES), "its tyres do not slip")
        reasons["tyre_energy_max"] = "its tyres do not slip"
    if traits.tracks == 2 and "driveline" in equations.features:
        reason = "with a driveline it takes forces within a friction ellipse, not slip ratios"
        if "wheel_speeds" in equations.features:
            reasons |= dict.fromkeys(("slip_max", "slip_rate_max"), "its slips follow the torques")
        else:
            reasons |= dict.fromkeys((*_COMBINED_SLIP, "slip_max", "slip_rate_max"), reason)
    if TYRE_FILE in equations.features:
        reasons |= dict.fromkeys(_OF_OWN_TYRES, "its tyres come from a file")
    asked = equations.own_model.keys_asked if equations.own_model else ()
    return {key: reason for key, reason in reasons.items() if key not in asked}


def dormant_keys(features: Collection[str]) -> set[str]:
    """Those that keep their defaults in equations of these features."""
    return {key for name in FEATURES.keys() - features for key in FEATURES[name]}


def absent_keys(equations: Equations) -> set[str]:
    """Those that call for other equations, and that a library of these therefore refuses."""
    keys = dormant_keys(equations.features) - unused_keys(equations).keys()
    return {TABLES_SLOT, *(f"vehicle.{key}" for key in keys)}


def keys_without_derivative(equations: Equations) -> set[str]:
    """Those that these equations lack. The first release's keys have one where they always had."""
    keys = dormant_keys(equations.features) | unused_keys(equations).keys() - set(RESERVED)
    return {TABLES_SLOT, *(f"vehicle.{key}" for key in keys)}
