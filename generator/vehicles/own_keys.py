"""Lets a user's parameter keep its name when a later release gives the car a key of that name.

Within racegen the parameter is then `vehicle.own.NAME`, and our key keeps its default. To the user,
`vehicle.NAME` is the parameter.
"""

from collections.abc import Collection

from generator.vehicles.parameters import VEHICLE
from generator.vehicles.tables import TABLES
from generator.vehicles.tyre_keys import AXLES, tyre_parameters

OWN = "own."

# The first release's keys, which no parameter may be named after. This list never grows.
RESERVED = """
    mass gravity lf lr tf tr cg_height width inertia_roll inertia_pitch inertia_yaw mu radius
    effective_radius drag side_drag downforce Bx Cx Ex Cxa Exa rBx1 rBx2 By Cy Ey Cys Eys rBy1 rBy2
    load_max power_max speed_min speed_max accel_max accel_rate_max steer_max steer_rate_max
    slip_max slip_rate_max input_weight rate_weight drive_force_max drive_front brake_front
    downforce_front roll_front rolling_resistance grip_long grip_rear load_sensitivity load_nominal
    load_sensitivity_rear By_rear Cy_rear Ey_rear energy_max
""".split()  # noqa: SIM905 (a list would take a line for each)
_NO_NUMBERS = ("gear_ratios", "tyre", *(f"tyre_{axle}" for axle in AXLES))


def inner_name(name: str) -> str:
    """Of a user's parameter."""
    ours = [item.name for item in (*VEHICLE, *tyre_parameters())]
    ours += [*(table.name for table in TABLES), *_NO_NUMBERS]
    return OWN + name if name.lower() in map(str.lower, ours) else name


def inner_key(key: str) -> str:
    """What a key stands for if it is a user's parameter."""
    return key.replace("vehicle.", f"vehicle.{OWN}", 1)


def public_key(key: str) -> str:
    return key.replace(f"vehicle.{OWN}", "vehicle.", 1)


def library_keys(keys: Collection[str]) -> dict[str, str]:
    """Each key's name in a built library, where ours makes way for the user's."""
    taken = {public_key(key) for key in keys if key != public_key(key)}
    return {key: f"built_in.{key}" if key in taken else public_key(key) for key in keys}
