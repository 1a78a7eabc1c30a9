"""A Magic Formula file's tyre on a car: in racegen's signs, on either side, and within its ranges.

A wheel's `side` is 1 on the left and −1 on the right. A bicycle's is None, for the mean of both.
"""

from collections.abc import Callable
from functools import cached_property, reduce
from math import pi
from typing import NamedTuple

import casadi as ca
from casadi import SX

from generator.vehicles.angles import tangent
from generator.vehicles.car import Car, Scalar
from generator.vehicles.magic_formula import Curve, MagicFormula
from generator.vehicles.tyre_keys import COEFFICIENTS

Side = Scalar | None

_CAP_ROUNDING = 0.01  # A corner in the load would stall the optimiser.
_WIDEST_ANGLE = 1.5
_WIDEST_PHASE = 1.45  # For a curve that has no peak.
_WIDEST_SLIP = 0.5  # Likewise.
_INVERSION_STEPS = 5
_USUAL_LOADS = (0.3, 1.0, 2.0)  # Over a tyre's load at rest.


class Peak(NamedTuple):
    """A curve's peak, or the end of its range: its slip times B, its phase, and that one's sine."""

    stretched: SX
    phase: SX
    share: SX


class FileTyre:
    """One axle's, where the friction is `mu`. What has no load among its arguments depends on the
    car alone, and so costs a solve nothing. `usual` is the `formula` on a road of no other grip.
    """

    def __init__(self, car: Car, axle: str, mu: SX) -> None:
        self._car, self._axle = car, axle
        c: dict[str, SX] = {name: getattr(car, f"{axle}_{name}") for name in COEFFICIENTS}
        self._c = c
        self.rest_load = car.weight * (car.lr if axle == "front" else car.lf) / car.wheelbase / 2
        self.load_range = ca.fmax(c["FZMIN"], 0), c["FZMAX"]
        self.slip_range = c["KPUMIN"], c["KPUMAX"]
        self.most_tangent = ca.tan(ca.fmin(ca.fmin(-c["ALPMIN"], c["ALPMAX"]), _WIDEST_ANGLE))
        self.has_combined_slip = c["RBX1"] * c["RCX1"] * c["RBY1"] * c["RCY1"] != 0
        # In ISO's axes a positive slip angle gives a negative force. Some files have it reversed.
        self._hand = ca.sign(c["PKY1"] * c["PKY2"] * c["LKY"])
        own = self._formula(car.mu, 1.0).cornering_coefficient(self.rest_load)
        own = 2 * self._hand * own * self.rest_load
        stiffer = car.either(f"cornering_stiffness_{axle}", SX(1), per=own)
        self.cornering_stiffness = stiffer * own
        self.formula = self._formula(mu, stiffer)
        self.usual = self._formula(car.mu * (1 if axle == "front" else car.grip_rear), 1.0)

    def frictions(self, side: Side, load: SX, slip_ratio: SX, slip_angle: SX) -> tuple[SX, SX]:
        """The forces along the wheel and to its left, over the load."""
        mirrors, along, across = self.mirrors(side), SX(0), SX(0)
        for mirror in mirrors:
            force = self.formula.frictions(load, slip_ratio, self.own_tangent(mirror, slip_angle))
            along, across = along + force[0], across + mirror * force[1]
        return along / len(mirrors), across / len(mirrors)

    def rough_pull(self, slip_ratio: SX, slip_angle: SX) -> SX:
        """A cheap estimate of the force along the wheel, over the load."""
        along, across = self.usual.along(self.rest_load), self.usual.across(self.rest_load)
        x, y = along.B * along.C * slip_ratio, across.B * across.C * tangent(slip_angle)
        peak = self.formula.along(self.rest_load).D
        return SX(peak * x / ca.sqrt(ca.sqrt(1 + (x**2 + y**2) ** 2)))

    def mirrors(self, side: Side) -> list[SX]:
        """For each tyre that a wheel stands for: 1 if it is on the file's side, and else −1."""
        return [SX(1), SX(-1)] if side is None else [side * self._c["TYRESIDE"]]

    def own_tangent(self, mirror: SX, slip_angle: SX) -> SX:
        """Of the slip angle in the file's signs."""
        return SX(mirror * self._hand * tangent(slip_angle))

    def friction_along(self, load: SX) -> SX:
        """The mean of driving and braking."""
        shares = (peak.share for peak in self.along_peaks)
        return SX(self.along_sign * sum(shares) / 2 * self.formula.along(load).D)

    def friction_across(self, load: SX) -> SX:
        """The mean of a left and a right tyre, in which their shifts cancel."""
        shares = (peak.share for peak in self.across_peaks)
        return SX(ca.sign(self._c["PDY1"]) * sum(shares) / 2 * self.formula.across(load).D)

    @cached_property
    def along_sign(self) -> SX:
        """That of D, which a fit may leave negative, along with B."""
        return ca.sign(self._c["PDX1"])

    @cached_property
    def along_peaks(self) -> list[Peak]:
        """Driving and braking. No limit holds the slip ratio, so its range must at any load."""
        softest = self._softest(self.usual.along)
        return self._peaks(self.usual.along(self.rest_load), softest, self.slip_range)

    @cached_property
    def across_peaks(self) -> list[Peak]:
        curve = self.usual.across(self.rest_load)
        return self._peaks(curve, ca.fabs(curve.B), (-self.most_tangent, self.most_tangent))

    @cached_property
    def peak_tangent(self) -> SX:
        """Of the widest slip angle at which the tyre has its peak under a usual load."""
        stretched = ca.fmax(self.across_peaks[0].stretched, self.across_peaks[1].stretched)
        return ca.fmin(stretched / self._softest(self.usual.across), self.most_tangent)

    def _softest(self, curve_at: Callable[[SX], Curve]) -> SX:
        """The least B under the usual loads."""
        loads = (ca.fmin(share * self.rest_load, self._c["FZMAX"]) for share in _USUAL_LOADS)
        return SX(reduce(ca.fmin, (ca.fabs(curve_at(load).B) for load in loads)))

    def _peaks(self, curve: Curve, stiffness_factor: Scalar, ends: tuple[SX, SX]) -> list[Peak]:
        """For a positive and then a negative slip."""
        peaks = []
        for sign, end in [(1, ends[1]), (-1, ends[0])]:
            reach = ca.fmin(sign * (end + curve.S_H), _WIDEST_SLIP) * stiffness_factor
            stretched = stretched_for(pi / 2, curve.C, curve.E(sign), reach)
            phase: SX = self.usual.phase(ca.fabs(curve.C), curve.E(sign), stretched)
            peaks.append(Peak(stretched, phase, ca.sin(phase)))
        return peaks

    def _formula(self, mu: SX, stiffer: Scalar) -> MagicFormula:
        car, c = self._car, self._c
        grip = car.tyre_grip / car.tyre_mu * mu
        pressure = car.either(f"pressure_{self._axle}", c["NOMPRES"])
        inclination = -c["TYRESIDE"] * getattr(car, f"camber_{self._axle}")
        return MagicFormula(
            c,
            ca,
            pressure=_within(pressure, c["PRESMIN"], c["PRESMAX"]),
            camber=_within(inclination, c["CAMMIN"], c["CAMMAX"]),
            grip=(grip * car.grip_long, grip),
            stiffer=stiffer,
            rounding=_CAP_ROUNDING,
        )


def stretched_for(phase: Scalar, shape: SX, curvature: SX, most: SX) -> SX:
    """The slip times B at which a curve has this phase, up to `most`. By Newton's method."""
    wanted = ca.tan(ca.fmin(phase / ca.fabs(shape), _WIDEST_PHASE))
    stretched = ca.fmin(wanted, most)
    for _ in range(_INVERSION_STEPS):
        excess = stretched - curvature * (stretched - ca.atan(stretched)) - wanted
        slope = 1 - curvature * stretched**2 / (1 + stretched**2)
        stretched = ca.fmin(stretched - excess / slope, most)
    return stretched


def _within(value: SX, lowest: SX, highest: SX) -> SX:
    return ca.if_else(value < lowest, lowest, ca.if_else(value > highest, highest, value))
