"""Which equations a car needs, told without CasADi.

Equations are named by a model and its features, as in "two_track+energy". A feature adds terms
that would slow a car which does not use them, and is switched on by setting one of its keys.
"""

from collections.abc import Mapping
from math import isnan

from generator.vehicles.parameters import VEHICLE

# Each feature's keys.
FEATURES: dict[str, tuple[str, ...]] = {}

_DEFAULTS = {item.name: item.default for item in VEHICLE}


def equations_for(model: str, settings: Mapping[str, float]) -> str:
    def is_set(name: str) -> bool:
        value = settings[f"vehicle.{name}"]
        return value != _DEFAULTS[name] and not isnan(value)

    return "+".join([model, *(name for name, keys in FEATURES.items() if any(map(is_set, keys)))])


def absent_keys(equations: str) -> set[str]:
    """Those that a library of these equations would ignore, and so refuses."""
    present = equations.split("+")[1:]
    return {f"vehicle.{key}" for name in FEATURES.keys() - present for key in FEATURES[name]}
