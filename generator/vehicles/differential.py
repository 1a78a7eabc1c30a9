"""A driven axle's differential, which moves force from the faster wheel to the slower."""

from collections.abc import Sequence

import casadi as ca
from casadi import SX

from generator.vehicles.car import Car

_LOCKING_SPEED = 0.05  # Of the typical speed: the friction builds up over this difference.
_DRIVE_BLEND = 0.02  # Of the car's weight.


def shared_out(car: Car, demands: Sequence[SX], treads: Sequence[SX]) -> list[SX]:
    """The forces asked of the tyres, from those of open differentials and the treads' speeds.

    Both are given for the front wheels and then for the rear ones.
    """
    forces = []
    for first, axle in ((0, "front"), (2, "rear")):
        lead, demand = treads[first] - treads[first + 1], demands[first]
        driving = (demand + ca.sqrt(demand**2 + (_DRIVE_BLEND * car.weight) ** 2)) / 2
        slipping = lead / ca.sqrt(lead**2 + (_LOCKING_SPEED * car.typical_speed) ** 2)
        moved = viscosity(car, axle) * lead
        moved += _is_driven(car, axle) * car.differential_lock * driving * slipping
        forces += [demand - moved, demands[first + 1] + moved]
    return forces


def viscosity(car: Car, axle: str) -> SX:
    """The force that it moves for each m/s between the treads."""
    return _is_driven(car, axle) * car.differential_viscosity / car.effective_radius**2


def _is_driven(car: Car, axle: str) -> SX:
    front = car.either("drive_front", SX(0.5))
    return ca.sign(front if axle == "front" else 1 - front)
