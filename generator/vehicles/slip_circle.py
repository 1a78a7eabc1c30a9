"""A tyre whose two slips combine as one vector (Perantoni and Limebeer, 2014, appendix A).

Each slip counts in units of its reference, which shrinks with the load. The vector's length decides
how much of the grip is used, and its direction how that is shared along and across the wheel.
"""

from math import pi

import casadi as ca
from casadi import SX

from generator.vehicles.angles import tangent
from generator.vehicles.tyre import Contact, Tyre

_FLOOR_ROUNDING = 0.005  # Of `mu`.
_LEAST_REFERENCE = 0.1  # Of the one at the nominal load.
_NO_SLIP = 1e-4  # Keeps the vector's direction defined.


def slip_circle(contact: Contact) -> tuple[SX, SX]:
    tyre, load = Tyre(contact.car, contact.axle, contact.mu), contact.load
    along = contact.slip_ratio / reference_slip_ratio(tyre, load)
    across = tangent(contact.slip_angle) / reference_slip_angle(tyre, load)
    length = ca.sqrt(along**2 + across**2 + _NO_SLIP**2)

    def force(grip: SX, shape: SX, slip: SX) -> SX:
        used = ca.sin(shape * ca.atan(_stretch(shape) * length))
        return tyre.mu * _floored(tyre, grip) * load * used * slip / length

    lateral_fall = tyre.key("load_sensitivity")
    fall = contact.car.either("load_sensitivity_long", contact.car.load_sensitivity)
    if contact.axle == "rear":
        fall = contact.car.either("load_sensitivity_long_rear", fall)
    return (
        force(tyre.key("grip_long") * _left(tyre, fall, load), tyre.key("Cx"), along),
        force(_left(tyre, lateral_fall, load), tyre.key("Cy"), across),
    )


def reference_slip_ratio(tyre: Tyre, load: SX) -> SX:
    share = ca.fmax(_left(tyre, tyre.key("slip_ratio_sensitivity"), load), _LEAST_REFERENCE)
    return _stretch(tyre.key("Cx")) / tyre.key("Bx") * share


def reference_slip_angle(tyre: Tyre, load: SX) -> SX:
    """It is compared with the angle's tangent."""
    share = ca.fmax(_left(tyre, tyre.key("slip_angle_sensitivity"), load), _LEAST_REFERENCE)
    return _stretch(tyre.key("Cy")) / tyre.stiffness_factor * share


def _stretch(shape: SX) -> SX:
    """The Magic Formula's B times the reference slip."""
    return pi / (2 * ca.atan(shape))


def _left(tyre: Tyre, sensitivity: SX, load: SX) -> SX:
    """The share that a load leaves of what a tyre has at the nominal one."""
    return 1 + sensitivity - sensitivity / tyre.nominal_load * load


def _floored(tyre: Tyre, grip: SX) -> SX:
    floor = tyre.car.mu_floor / (tyre.car.grip_rear if tyre.axle == "rear" else 1)
    return (grip + floor + ca.sqrt((grip - floor) ** 2 + _FLOOR_ROUNDING**2)) / 2
