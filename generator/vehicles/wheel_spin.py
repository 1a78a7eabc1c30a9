"""Wheels that turn at a speed of their own, for a simulated car whose wheels may spin and lock.

The pedal then sets a torque, and the tyre's force follows from the wheel's slip.
"""

from collections.abc import Sequence

import casadi as ca
from casadi import SX

from generator.vehicles.car import Car, Scalar
from generator.vehicles.declarations import FreeWheel
from generator.vehicles.model import Model
from generator.vehicles.tyre import TyreModel, Wheel

_USUAL_MASS = 0.012  # A wheel's inertia over its squared radius, as a share of the car's mass.
_QUICKEST = 300  # The rate at which a slip may settle, in typical speeds per wheelbase.


def can_spin(model: Model, wheel: Wheel, law: TyreModel) -> bool:
    """A tyre that gives no force along the wheel leaves that to the pedal."""
    if not model.frees_wheels:
        return False
    slip = SX.sym("slip_ratio")
    return bool(ca.depends_on(wheel.force(law, SX.sym("load"), slip)[0], slip))


class FreeWheels:
    """Wheels whose `slips` come from the speeds at which their treads slip over the road."""

    def __init__(self, model: Model, wheels: Sequence[Wheel]) -> None:
        self._model, self._wheels = model, wheels
        self._speeds = [SX.sym("slip_speed") for _ in wheels]
        self.slips = [
            _within_one(speed / model.car.rolling(wheel.rolling_speed))
            for speed, wheel in zip(self._speeds, wheels, strict=True)
        ]

    @property
    def treads(self) -> list[SX]:
        """Their speeds round the wheels."""
        return [
            w.rolling_speed + speed for w, speed in zip(self._wheels, self._speeds, strict=True)
        ]

    def turn(self, demands: Sequence[SX], forces: Sequence[SX]) -> None:
        """By the force that the pedal asks of each tyre, and that which the tyre gives."""
        rolling = (wheel.rolling_speed for wheel in self._wheels)
        self._model.free_wheels += map(
            FreeWheel, self._speeds, self.slips, rolling, demands, forces
        )


def slip_acceleration(car: Car, wheel: FreeWheel, inertia: SX) -> SX:
    """The rate of a wheel's slip speed. An `inertia` of 0 stands for a usual one."""
    # A brake stops its wheel, and a drive runs out of revolutions.
    braking = _within_one((wheel.rolling_speed + wheel.slip_speed) / (car.speed_min / 2))
    driving = ca.fmax(_within_one(2 - wheel.slip_speed / car.typical_speed), 0)
    applied = wheel.demand * ca.if_else(wheel.demand > 0, driving, braking)
    inertia = ca.if_else(inertia > 0, inertia, car.either("wheel_inertia", SX(0)))
    mass = ca.if_else(inertia > 0, inertia / car.effective_radius**2, _USUAL_MASS * car.mass)
    # At a crawl, the true inertia would make the equations too stiff to integrate.
    stiffness = car.Bx * car.Cx * car.mu * car.weight / 4 / car.rolling(wheel.rolling_speed)
    least = stiffness * car.wheelbase / (_QUICKEST * car.typical_speed)
    return (applied - wheel.force) / ca.fmax(mass, least)


def _within_one(value: Scalar) -> SX:
    return ca.fmin(ca.fmax(value, -1), 1)
