"""A combined-slip Pacejka tyre (Fork et al., section 2.4), whose friction may fall with load."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import casadi as ca
from casadi import SX

from generator.common.errors import InputError
from generator.vehicles.body import Body
from generator.vehicles.car import Car, Scalar, has_tyre_files, unwatched
from generator.vehicles.file_tyre import FileTyre, Side

_WIDEST_PHASE = 1.55  # Short of π/2, for a curve that has no peak.
_INVERSION_STEPS = 8


@dataclass(frozen=True, eq=False)
class Contact:
    """What a tyre model is told. `axle` is "front" or "rear", and `mu` the friction there.

    `side` is 1 on the left, −1 on the right and None on a bicycle.
    """

    car: Car
    axle: str
    mu: SX
    load: SX
    slip_ratio: SX
    slip_angle: SX
    side: Side = None


# Gives the forces along the wheel and to its left.
TyreModel = Callable[[Contact], tuple[SX, SX]]


def pacejka(contact: Contact) -> tuple[SX, SX]:
    """The car's own tyre: that of its files, or else the paper's."""
    tyre = Tyre(contact.car, contact.axle, contact.mu)
    if tyre.file:
        slips = contact.slip_ratio, contact.slip_angle
        along, across = tyre.file.frictions(contact.side, contact.load, *slips)
        return contact.load * along, contact.load * across
    along, across = tyre.combined_grip(contact.slip_ratio, contact.slip_angle)
    load = tyre.effective_load(contact.load)
    return load * along, load * across


@dataclass(frozen=True, eq=False)
class Tyre:
    """One axle's. Its peak lateral force is `mu` times its effective load."""

    car: Car
    axle: str
    mu: SX

    @cached_property
    def file(self) -> FileTyre | None:
        return FileTyre(self.car, self.axle, self.mu) if has_tyre_files(self.car) else None

    def force(
        self, law: TyreModel, load: SX, slip_ratio: SX, slip_angle: SX, side: Side = None
    ) -> tuple[SX, SX]:
        """Along and across the wheel."""
        given: Any = law(Contact(self.car, self.axle, self.mu, load, slip_ratio, slip_angle, side))
        force = SX(ca.vertcat(*given) if isinstance(given, list | tuple) else given)
        if (count := force.numel()) != 2:
            raise InputError(f"the tyre gives {count} forces. Return two: along and across.")
        return force[0], force[1]

    def is_pacejka(self, law: TyreModel) -> bool:
        """Whether a law gives the expressions of `pacejka`, by whatever calls it gets to them."""
        if law is pacejka:
            return True
        at = [SX.sym(name) for name in ("load", "slip_ratio", "slip_angle")]
        theirs = ca.vertcat(*self.force(law, *at))
        ours = ca.vertcat(*replace(self, car=unwatched(self.car)).force(pacejka, *at))
        both = ca.cse(ca.vertcat(theirs, ours))
        return bool(ca.is_equal(both[:2], both[2:]))

    def effective_load(self, load: SX) -> SX:
        return load * self._friction_share(load, 1)

    def peak(self, load: SX) -> SX:
        return self.mu * self.effective_load(load)

    def axle_peak(self, load: SX) -> SX:
        """The peak lateral force of two tyres that share a load equally."""
        return self.mu * load * self._friction_share(load, 2)

    def long_share(self, load: SX) -> SX:
        """The peak force along the wheel over that across it."""
        if self.file:
            return self.file.friction_along(load) / self.file.friction_across(load)
        return self.car.grip_long

    def lateral_phase(self, slip_angle: SX) -> SX:
        """Its sine is the lateral force over its peak, at zero slip ratio."""
        return _magic(self.stiffness_factor, self.key("Cy"), self.key("Ey"), slip_angle)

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

    def slip_for(self, share: SX) -> SX:
        """The least slip ratio that gives this share of the longitudinal peak, or nears it."""
        car = self.car
        wanted = ca.tan(ca.fmin(ca.asin(ca.fmin(share, 1)) / car.Cx, _WIDEST_PHASE))
        stretched = wanted
        for _ in range(_INVERSION_STEPS):
            excess = stretched - car.Ex * (stretched - ca.atan(stretched)) - wanted
            stretched -= excess / (1 - car.Ex * stretched**2 / (1 + stretched**2))
            stretched = ca.fmin(stretched, car.Bx)
        return stretched / car.Bx

    @property
    def cornering_stiffness(self) -> SX:
        """The axle's, at rest on a level road."""
        if self.file:
            return SX(self.file.cornering_stiffness)
        return self.stiffness_factor * self._stiffness_per_factor

    @cached_property
    def stiffness_factor(self) -> SX:
        """`By`, or what gives the axle the cornering stiffness that is set."""
        key = f"cornering_stiffness_{self.axle}"
        return self.car.either(key, self.key("By"), per=self._stiffness_per_factor)

    @cached_property
    def _stiffness_per_factor(self) -> SX:
        car, is_front = self.car, self.axle == "front"
        load = car.weight * (car.lr if is_front else car.lf) / car.wheelbase
        return self.key("Cy") * axle_tyres(car, car.mu)[not is_front].axle_peak(load)

    def _friction_share(self, load: SX, tyres: int) -> SX:
        """What is left of `mu` where so many tyres share a load equally."""
        if self.file:
            return self.file.friction_across(load / tyres) / self.mu
        sensitivity = self.key("load_sensitivity")
        return 1 + sensitivity - sensitivity / self.nominal_load / tyres * load

    @property
    def nominal_load(self) -> SX:
        return self.car.either("load_nominal", self.car.weight / 4)

    def key(self, name: str) -> SX:
        """The rear's is the front's, unless it is set."""
        front: SX = getattr(self.car, name)
        return front if self.axle == "front" else self.car.either(f"{name}_rear", front)


def axle_tyres(car: Car, mu: SX, rear_mu: SX | None = None) -> tuple[Tyre, Tyre]:
    """The front and the rear one, on a road of this friction. It may differ under the rear."""
    return tyre_on(car, "front", mu), tyre_on(car, "rear", mu if rear_mu is None else rear_mu)


def tyre_on(car: Car, axle: str, mu: SX) -> Tyre:
    """On a road of this friction."""
    return Tyre(car, axle, mu * car.grip_rear if axle == "rear" else mu)


@dataclass(frozen=True, eq=False)
class Wheel:
    """`ahead` and `left` of the centre of mass, steered by the angle of this cosine and sine."""

    body: Body
    tyre: Tyre
    ahead: SX
    left: Scalar = 0.0
    cos: Scalar = 1.0
    sin: Scalar = 0.0

    @property
    def side(self) -> Side:
        return None if SX(self.left).is_zero() else ca.sign(self.left)

    def file_tyre(self, law: TyreModel) -> FileTyre | None:
        """If the law gives just the forces of the car's file."""
        return self.tyre.file if self.tyre.file and self.tyre.is_pacejka(law) else None

    @cached_property
    def rolling_speed(self) -> SX:
        car = self.tyre.car
        return self._velocity(car.cg_height - car.radius + car.effective_radius)[0]

    @cached_property
    def slip_angle(self) -> SX:
        car = self.tyre.car
        return ca.atan(-self._velocity(car.cg_height)[1] / car.rolling(self.rolling_speed))

    @cached_property
    def phase(self) -> SX:
        return self.tyre.lateral_phase(self.slip_angle)

    def force(self, law: TyreModel, load: SX, slip_ratio: SX) -> tuple[SX, SX]:
        return self.tyre.force(law, load, slip_ratio, self.slip_angle, self.side)

    def to_body(self, along: Scalar, across: Scalar) -> SX:
        cos, sin = self.cos, self.sin
        return ca.vertcat(cos * along - sin * across, sin * along + cos * across)

    def _velocity(self, depth: SX) -> tuple[SX, SX]:
        """Along and across the wheel, at `depth` below the centre of mass."""
        body, (roll_rate, pitch_rate) = self.body.velocity, self.body.tilt_rates
        forward = body.forward - pitch_rate * depth - body.yaw_rate * self.left
        lateral = body.lateral + roll_rate * depth + body.yaw_rate * self.ahead
        return self.cos * forward + self.sin * lateral, self.cos * lateral - self.sin * forward


def _magic(b: SX, c: SX, e: SX, slip: SX) -> SX:
    stretched = b * slip
    return c * ca.atan(stretched - e * (stretched - ca.atan(stretched)))
