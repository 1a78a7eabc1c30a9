"""The keys that a car has only if its tyres come from Magic Formula files, told without CasADi."""

from collections.abc import Container
from functools import cache
from math import inf

from generator.vehicles.parameters import Parameter

TYRE_FILE = "tyre_file"  # The feature.
AXLES = ("front", "rear")

_FITTED = (
    "PCX1 PDX1 PDX2 PDX3 PEX1 PEX2 PEX3 PEX4 PKX1 PKX2 PKX3 PHX1 PHX2 PVX1 PVX2 PPX1 PPX2 PPX3 "
    "PPX4 RBX1 RBX2 RBX3 RCX1 REX1 REX2 RHX1 PCY1 PDY1 PDY2 PDY3 PEY1 PEY2 PEY3 PEY4 PEY5 PKY1 "
    "PKY2 PKY3 PKY4 PKY5 PKY6 PKY7 PHY1 PHY2 PHY3 PVY1 PVY2 PVY3 PVY4 PPY1 PPY2 PPY3 PPY4 PPY5 "
    "RBY1 RBY2 RBY3 RBY4 RCY1 REY1 REY2 RHY1 RHY2 RVY1 RVY2 RVY3 RVY4 RVY5 RVY6"
)
_SCALING = "LFZO LCX LMUX LEX LKX LHX LVX LGAX LCY LMUY LEY LKY LHY LVY LGAY LKYC LXAL LYKA LVYKA"
_LARGEST = 1e12

# By their names in a file, in SI units, each with the value that stands for a missing one.
# TYRESIDE is 1 for left and −1 for right.
COEFFICIENTS = {
    **{"FITTYP": 61.0, "TYRESIDE": 1.0, "FNOMIN": 1.0, "NOMPRES": 1.0},
    **{"FZMIN": 0.0, "FZMAX": _LARGEST, "KPUMIN": -10.0, "KPUMAX": 10.0},
    **{"ALPMIN": -1.5, "ALPMAX": 1.5, "CAMMIN": -1.5, "CAMMAX": 1.5},
    **{"PRESMIN": 0.0, "PRESMAX": _LARGEST},
    **dict.fromkeys(_SCALING.split(), 1.0),
    **dict.fromkeys(_FITTED.split(), 0.0),
    "PKY4": 2.0,
}

SET_UP = (
    Parameter("tyre_grip", 1.0, "", "Factor on the files' friction", 0.01, 100),
    Parameter("pressure_front", inf, "Pa", "Front tyres' pressure", 1e-6, 1e8),
    Parameter("pressure_rear", inf, "Pa", "Rear tyres' pressure", 1e-6, 1e8),
    Parameter("camber_front", 0.0, "rad", "Front camber, negative with the tops inwards", -1, 1),
    Parameter("camber_rear", 0.0, "rad", "Rear camber, negative with the tops inwards", -1, 1),
)
# Much of racegen takes `mu` for the car's typical friction, and scales it to drive with less grip.
OWN_MU = Parameter("tyre_mu", 1.0, "", "The `mu` at which the files are not scaled", 1e-6, 100)


def has_tyre_keys(keys: Container[str]) -> bool:
    return f"vehicle.{OWN_MU.name}" in keys


def comes_from_file(key: str) -> bool:
    """Such keys are too many to list for a person."""
    place, _, name = key.removeprefix("vehicle.").partition("_")
    return (place in AXLES and name in COEFFICIENTS) or key == f"vehicle.{OWN_MU.name}"


@cache
def tyre_parameters() -> tuple[Parameter, ...]:
    units = {"FN": "N", "FZ": "N", "NO": "Pa", "PR": "Pa", "AL": "rad", "CA": "rad"}
    coefficients = (
        Parameter(
            f"{axle}_{name}",
            default,
            units.get(name[:2], ""),
            f"{name} of the {axle} tyres' file",
            1e-6 if name in ("FNOMIN", "NOMPRES", "LFZO") else -_LARGEST,
            _LARGEST,
        )
        for axle in AXLES
        for name, default in COEFFICIENTS.items()
    )
    return (*SET_UP, OWN_MU, *coefficients)
