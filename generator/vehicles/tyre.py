"""A combined-slip Pacejka tyre (Fork et al., section 2.4), whose friction may fall with load."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import casadi as ca
from casadi import SX

from generator.common.errors import InputError
from generator.vehicles.car import Car, Scalar
from generator.vehicles.model import Model
from generator.vehicles.motion import Motion

AXLES = ("front", "rear")

_LEAST_PEAK = 1e-6  # Of the car's weight: what a lifted tyre's force is divided by.
_WIDEST_PHASE = 1.55  # Short of π/2, for a curve that has no peak.
_INVERSION_STEPS = 8


@dataclass(frozen=True, eq=False)
class Wheel:
    """`ahead` and `left` of the centre of mass, steered by the angle of this cosine and sine."""

    ahead: SX
    left: Scalar = 0.0
    cos: Scalar = 1.0
    sin: Scalar = 0.0

    def to_body(self, along: Scalar, across: SX) -> SX:
        return ca.vertcat(
            self.cos * along - self.sin * across, self.sin * along + self.cos * across
        )

    def yaw_moment(self, force: SX) -> SX:
        return self.ahead * force[1] - self.left * force[0]

    def velocity(self, motion: Motion, depth: SX) -> tuple[SX, SX]:
        """Along and across the wheel, at `depth` below the centre of mass."""
        body = motion.velocity
        roll_rate, pitch_rate = motion.tilt(body.in_plane)
        forward = body.forward - pitch_rate * depth - body.yaw_rate * self.left
        lateral = body.lateral + roll_rate * depth + body.yaw_rate * self.ahead
        return self.cos * forward + self.sin * lateral, self.cos * lateral - self.sin * forward

    def rolling_speed(self, car: Car, motion: Motion) -> SX:
        return self.velocity(motion, car.cg_height - car.radius + car.effective_radius)[0]

    def slip_angle(self, car: Car, motion: Motion) -> SX:
        across = self.velocity(motion, car.cg_height)[1]
        return ca.atan(-across / car.rolling(self.rolling_speed(car, motion)))


@dataclass(frozen=True, eq=False)
class Contact:
    """What a tyre model is told. `axle` is "front" or "rear", and `mu` the friction there."""

    car: Car
    axle: str
    mu: SX
    load: SX
    slip_ratio: SX
    slip_angle: SX


# Gives the forces along the wheel and to its left.
TyreModel = Callable[[Contact], tuple[SX, SX]]


def pacejka(contact: Contact) -> tuple[SX, SX]:
    """The paper's combined-slip tyre."""
    tyre = Tyre.on(contact.axle, contact.car, contact.mu)
    along, across = tyre.combined_grip(contact.slip_ratio, contact.slip_angle)
    load = tyre.effective_load(contact.load)
    return load * along, load * across


def tyre_force(
    tyre: TyreModel, model: Model, axle: str, load: SX, slips: tuple[SX, SX]
) -> tuple[SX, SX]:
    """`slips` are the ratio and the angle."""
    given: Any = tyre(Contact(model.car, axle, _friction(model, axle), load, *slips))
    force = SX(ca.vertcat(*given) if isinstance(given, list | tuple) else given)
    if force.numel() != 2:
        raise InputError(f"the tyre gives {force.numel()} forces. Return two: along and across.")
    return force[0], force[1]


def _friction(model: Model, axle: str) -> SX:
    return model.mu if axle == "front" else model.mu * model.car.grip_rear


@dataclass(frozen=True, eq=False)
class Tyre:
    """One axle's. Its peak lateral force is `mu` times its effective load."""

    car: Car
    mu: SX
    sensitivity: SX
    lateral_shape: tuple[SX, SX, SX]

    @classmethod
    def on(cls, axle: str, car: Car, mu: SX) -> Self:
        def figure(name: str) -> SX:
            front: SX = getattr(car, name)
            return front if axle == "front" else car.either(f"{name}_rear", front)

        return cls(car, mu, figure("load_sensitivity"), (figure("By"), figure("Cy"), figure("Ey")))

    @classmethod
    def by_axle(cls, model: Model) -> list[Self]:
        return [cls.on(axle, model.car, _friction(model, axle)) for axle in AXLES]

    def effective_load(self, load: SX) -> SX:
        return load * (1 + self.sensitivity - self._loss_per_load * load)

    def axle_peak(self, load: SX) -> SX:
        """The peak lateral force of two tyres that share a load equally."""
        return self.mu * load * (1 + self.sensitivity - self._loss_per_load / 2 * load)

    def lateral_phase(self, slip_angle: SX) -> SX:
        """Its sine is the lateral force over its peak, at zero slip ratio."""
        return _magic(*self.lateral_shape, slip_angle)

    def combined_grip(self, slip: SX, slip_angle: SX) -> tuple[SX, SX]:
        """Longitudinal and lateral force over the effective load."""
        car = self.car
        # cos(atan(x)) is 1 / √(1 + x²), which is much cheaper to differentiate twice.
        b_xa = car.rBx1 / ca.sqrt(1 + (car.rBx2 * slip) ** 2)
        b_ys = car.rBy1 / ca.sqrt(1 + (car.rBy2 * slip_angle) ** 2)
        along = ca.sin(_magic(car.Bx, car.Cx, car.Ex, slip))
        across = ca.sin(self.lateral_phase(slip_angle))
        return (
            self.mu * car.grip_long * (along * ca.cos(_magic(b_xa, car.Cxa, car.Exa, slip_angle))),
            self.mu * (across * ca.cos(_magic(b_ys, car.Cys, car.Eys, slip))),
        )

    def slip_for(self, force: SX, peak: SX) -> SX:
        """The least slip ratio that gives a longitudinal force at zero slip angle, or nears it."""
        car = self.car
        share = ca.fabs(force) / ca.fmax(car.grip_long * peak, _LEAST_PEAK * car.weight)
        wanted = ca.tan(ca.fmin(ca.asin(ca.fmin(share, 1)) / car.Cx, _WIDEST_PHASE))
        stretched = wanted
        for _ in range(_INVERSION_STEPS):
            excess = stretched - car.Ex * (stretched - ca.atan(stretched)) - wanted
            stretched -= excess / (1 - car.Ex * stretched**2 / (1 + stretched**2))
            stretched = ca.fmin(stretched, car.Bx)
        return ca.sign(force) * stretched / car.Bx

    @property
    def _loss_per_load(self) -> SX:
        return self.sensitivity / self.car.either("load_nominal", self.car.weight / 4)


def limit_to_ellipse(model: Model, name: str, along: SX, peak: SX, phase: SX) -> Scalar:
    """Keeps a longitudinal force and the lateral one, peak · sin(phase), in the friction ellipse.

    As |along| ≤ peak · cos(phase) this is nearly linear, and stops the slip angle at the peak.
    Returns the share of both forces that the tyre holds: below 1 only in time, past the limit.
    """
    car = model.car
    unit, demand = car.mu * car.weight / 2, along / car.grip_long
    model.limit(f"traction_{name}", (peak * ca.cos(phase) - demand) / unit, lower=0)
    model.limit(f"braking_{name}", (peak * ca.cos(phase) + demand) / unit, lower=0)
    if not model.may_stop:
        return 1.0
    used = (demand / ca.fmax(peak, _LEAST_PEAK * car.weight)) ** 2 + ca.sin(phase) ** 2
    return 1 / ca.sqrt(ca.fmax(used, 1))


def _magic(b: SX, c: SX, e: SX, slip: SX) -> SX:
    stretched = b * slip
    return c * ca.atan(stretched - e * (stretched - ca.atan(stretched)))
