"""The work that each tyre loses by sliding over the road, and a budget for it."""

import casadi as ca
from casadi import SX

from generator.vehicles.angles import tangent
from generator.vehicles.budget import add_budget
from generator.vehicles.car import Car, Scalar
from generator.vehicles.driveline import Ellipse
from generator.vehicles.model import Model
from generator.vehicles.tyre import Wheel

_PREFIX = "tyre_energy_"
_LEAST_PEAK = 0.01  # Of the car's weight.
_TYPICAL_LOSS = 0.05  # Likewise, per metre.
_LEAST_SHAPE = 1.2


def count(model: Model, name: str, wheel: Wheel, force: SX, slip_ratio: Scalar) -> None:
    """`force` is one tyre's on the body."""
    if model.may_stop or not (model.has("tyre_energy") or model.has("wheel_speeds")):
        return
    along = wheel.cos * force[0] + wheel.sin * force[1]
    across = wheel.cos * force[1] - wheel.sin * force[0]
    power = wheel.rolling_speed * (along * slip_ratio + across * tangent(wheel.slip_angle))
    model.totals[f"{_PREFIX}{name}_j"] = power


def slip_in_ellipse(model: Model, force: SX, ellipse: Ellipse) -> SX:
    """A smooth estimate of the slip ratio, for a tyre that is given its force along the wheel.

    It follows the tyre's stiffness where little of the ellipse is used, and on the ellipse's tip
    it is the slip of the peak.
    """
    car = model.car
    share = force / (car.grip_long * ca.hypot(ellipse.driving, _LEAST_PEAK * car.weight))
    used = share**2 + ellipse.sine**2
    linear = (1 + used / 3 - 4 / 3 * used**6) / (car.Bx * car.Cx)
    return share * (linear + used**6 * peak_slip_ratio(car))


def peak_slip_ratio(car: Car) -> SX:
    """Roughly. A curve that has no peak counts as one that has a late one."""
    return ca.tan(ca.pi / (2 * ca.fmax(car.Cx, _LEAST_SHAPE))) / car.Bx


def add_budgets(model: Model) -> None:
    car = model.car
    for column, power in model.totals.items():
        if column.startswith(_PREFIX):
            name, per_metre = column.removesuffix("_j"), power / model.progress
            add_budget(model, name, per_metre, car.tyre_energy_max, _TYPICAL_LOSS * car.weight)
