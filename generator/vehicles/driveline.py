"""What a driveline needs of a tyre: its force at pure side slip, and its friction ellipse.

The pedal sets the force along the wheel, so the ellipse takes the place of combined slip. The
paper's tyre has its peaks in closed form. Those of any other are found from its curves.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import log
from typing import NamedTuple

import casadi as ca
from casadi import SX

from generator.vehicles.car import Scalar
from generator.vehicles.model import Model
from generator.vehicles.tyre import TyreModel, Wheel

_LEAST_PEAK = 1e-6  # Of the car's weight: what a lifted tyre's force is divided by.
_LEAST_SLIP, _MOST_SLIP = 0.005, 1.0  # A peak is sought between these.
_HALVINGS = 16
_ROUNDING = 0.01  # Of the ellipse's tip, as a share of its half length.
_ANGLE_PER_PHASE = 0.3  # Near the peak of a usual Magic Formula.
_TILT = 0.5  # A curve that levels off counts as falling there, so that the optimiser turns back.


class Ellipse(NamedTuple):
    """`driving` and `braking` are the peak forces along the wheel, over `grip_long`.

    `sine` is the lateral force over its peak. `cosine` is what that leaves of the other peaks, and
    is negative past the slip angle of the peak.
    """

    driving: SX
    braking: SX
    sine: SX
    cosine: SX


@dataclass(frozen=True, eq=False)
class MagicCurves:
    """Those of the paper's tyre."""

    wheel: Wheel

    def side_force(self, load: SX) -> SX:
        """On the body."""
        wheel, tyre = self.wheel, self.wheel.tyre
        return wheel.to_body(0, tyre.mu * ca.sin(wheel.phase)) * tyre.effective_load(load)

    def ellipse(self, load: SX) -> Ellipse:
        peak, phase = self.wheel.tyre.peak(load), self.wheel.phase
        return Ellipse(peak, peak, ca.sin(phase), ca.cos(phase))

    def slip_for(self, force: SX, load: SX) -> SX:
        """The least slip ratio that gives a force along the wheel, or nears it."""
        tyre = self.wheel.tyre
        most = ca.fmax(tyre.car.grip_long * tyre.peak(load), _LEAST_PEAK * tyre.car.weight)
        return ca.sign(force) * tyre.slip_for(ca.fabs(force) / most)


class _Curve:
    """A force by the load and one slip. The law runs once, and its expression serves each slip."""

    def __init__(self, force: Callable[[SX, SX], SX]) -> None:
        self._symbols = load, slip = SX.sym("load"), SX.sym("slip")
        self._force = force(load, slip)
        self._slope = ca.cse(ca.jacobian(self._force, slip))
        self.is_level = self._slope.is_zero()

    def __call__(self, load: SX, slip: SX) -> SX:
        return self._at(self._force, load, slip)

    def slope(self, load: SX, slip: SX) -> SX:
        return self._at(self._slope, load, slip)

    def peak_slip(self, load: SX) -> SX:
        """Its own derivatives are 0, which leaves those of the force right: that is level there."""
        span = log(_LEAST_SLIP), log(_MOST_SLIP)
        return ca.exp(bisect(lambda at: self.slope(load, ca.exp(at)), *span))

    def _at(self, value: SX, load: SX, slip: SX) -> SX:
        return ca.substitute(value, ca.vertcat(*self._symbols), ca.vertcat(load, slip))


class SearchedCurves:
    """Those of any tyre model. The calls are those of `MagicCurves`."""

    def __init__(self, wheel: Wheel, law: TyreModel) -> None:
        self._wheel = wheel
        self._along = _Curve(lambda load, slip: wheel.tyre.force(law, load, slip, SX(0))[0])
        self._across = _Curve(lambda load, slip: wheel.tyre.force(law, load, SX(0), slip)[1])

    def side_force(self, load: SX) -> SX:
        return self._wheel.to_body(0, self._across(load, self._wheel.slip_angle))

    def ellipse(self, load: SX) -> Ellipse:
        car, angle = self._wheel.tyre.car, self._wheel.slip_angle
        best, side = self._across.peak_slip(load), 2 * (angle >= 0) - 1
        peak = side * self._across(load, side * best)
        divisor = ca.fmax(peak, _LEAST_PEAK * car.weight)
        sine = self._across(load, angle) / divisor
        # √(1 − sine²), rounded where that is singular, and with the sign of the curve's slope.
        rise = _ANGLE_PER_PHASE * self._across.slope(load, angle) / divisor - _TILT * angle**2
        size = ca.sqrt(ca.fmax(1 - sine**2, -(_ROUNDING**2) / 2) + _ROUNDING**2)
        cosine = size * ca.tanh(rise / _ROUNDING)
        if self._along.is_level:  # As a law that was written for the dynamic bicycle may be.
            return Ellipse(peak, peak, sine, cosine)
        slip = self._along.peak_slip(load)
        driving, braking = (way * self._along(load, way * slip) / car.grip_long for way in (1, -1))
        return Ellipse(driving, braking, sine, cosine)

    def slip_for(self, force: SX, load: SX) -> SX:
        way, most = ca.sign(force), self._along.peak_slip(load)
        return way * bisect(lambda at: way * (force - self._along(load, way * at)), 0, most)


def curves_of(wheel: Wheel, law: TyreModel) -> MagicCurves | SearchedCurves:
    return MagicCurves(wheel) if wheel.tyre.is_pacejka(law) else SearchedCurves(wheel, law)


def limit_to_ellipse(model: Model, name: str, along: SX, ellipse: Ellipse, tyres: int) -> Scalar:
    """Keeps the force along so many equal tyres, and their lateral one, in the friction ellipse.

    As |along| ≤ peak · cosine this is nearly linear, and stops the slip angle at the peak.
    Returns the share of both forces that the tyres hold: below 1 only in time, past the limit.
    """
    car = model.car
    unit, demand = car.mu * car.weight / 2, along / car.grip_long
    driving, braking = tyres * ellipse.driving, tyres * ellipse.braking
    model.limit(f"traction_{name}", (driving * ellipse.cosine - demand) / unit, lower=0)
    model.limit(f"braking_{name}", (braking * ellipse.cosine + demand) / unit, lower=0)
    model.drive_demands[f"traction_{name}"] = -demand / unit
    model.brake_demands[f"braking_{name}"] = demand / unit
    if not model.may_stop:
        return 1.0
    same = ca.is_equal(ellipse.driving, ellipse.braking)
    peak = driving if same else ca.if_else(demand > 0, driving, braking)
    used = (demand / ca.fmax(peak, _LEAST_PEAK * car.weight)) ** 2 + ellipse.sine**2
    return 1 / ca.sqrt(ca.fmax(used, 1))


def bisect(falling: Callable[[SX], SX], low: Scalar, high: Scalar, halvings: int = _HALVINGS) -> SX:
    """Where a function stops being positive."""
    middle = SX((low + high) / 2)
    for halving in range(halvings):
        middle = middle + (high - low) / 2 ** (halving + 1) * ((falling(middle) > 0) - 0.5)
    return middle
