"""The steady forces of Magic Formula 5.2, 6.1 and 6.2, in numbers or in symbols.

Pacejka, *Tire and Vehicle Dynamics*, 3rd edition, equations 4.E1 to 4.E67. Slips, camber and forces
have the file's own signs and side. A version lacks some terms, whose coefficients are then 0.
"""

from collections.abc import Callable, Mapping
from types import ModuleType, SimpleNamespace
from typing import Any, NamedTuple

Value = Any  # A number, an array or a symbol.

_FIRST_WITH_CAMBER_STIFFNESS = 60  # A FITTYP.
_LEAST_LOAD = 1e-3  # Of the nominal one: what the cornering stiffness is divided by at no load.
_TINY = 1e-12  # Keeps a file that lacks a whole curve from dividing by 0.


class Curve(NamedTuple):
    """One of pure slip at some load, in Pacejka's letters. D and S_V are over that load.

    E is the curvature factor for a sign of the shifted slip.
    """

    B: Value
    C: Value
    D: Value
    E: Callable[[Value], Value]
    S_H: Value
    S_V: Value


class Weighting(NamedTuple):
    """What one slip leaves of the other's force."""

    B: Value
    C: Value
    E: Value
    S: Value


class MagicFormula:
    """A tyre at a pressure and a camber. `maths` is NumPy or CasADi.

    `grip` has factors on LMUX and LMUY, and `stiffer` is one on LKY. No E may exceed 1, and
    `rounding` is the width of that cap's corner.
    """

    def __init__(
        self,
        coefficients: Mapping[str, Value],
        maths: ModuleType,
        *,
        pressure: Value,
        camber: Value,
        grip: tuple[Value, Value] = (1.0, 1.0),
        stiffer: Value = 1.0,
        rounding: float = 0.0,
    ) -> None:
        c = self._c = SimpleNamespace(**coefficients)
        self._maths, self._grip, self._stiffer, self._rounding = maths, grip, stiffer, rounding
        self._nominal = c.FNOMIN * c.LFZO
        self._excess_pressure = pressure / c.NOMPRES - 1
        self._is_six = c.FITTYP >= _FIRST_WITH_CAMBER_STIFFNESS
        self._camber_x = camber * c.LGAX
        self._camber = camber + self._is_six * (maths.sin(camber) - camber)

    def frictions(self, load: Value, slip_ratio: Value, tangent: Value) -> tuple[Value, Value]:
        """F_x and F_y over the load. `tangent` is that of the slip angle."""
        c, maths, across = self._c, self._maths, self.across(load)
        induced = across.D * self._by_load(load, c.RVY1 + c.RVY3 * self._camber, c.RVY2, c.LVYKA)
        induced = self._cos_atan(induced, c.RVY4 * tangent)
        induced = induced * maths.sin(c.RVY5 * maths.arctan(c.RVY6 * slip_ratio))
        along_kept = self._kept(self.along_weighting(load, slip_ratio), tangent)
        across_kept = self._kept(self.across_weighting(load, tangent), slip_ratio)
        return (
            along_kept * self._pure(self.along(load), slip_ratio),
            across_kept * self._pure(across, tangent) + induced,
        )

    def along(self, load: Value) -> Curve:
        c, grip, shape = self._c, self._grip[0], self._c.PCX1 * self._c.LCX
        factor = self._by_pressure(c.PPX3, c.PPX4) * (1 - c.PDX3 * self._camber_x**2) * c.LMUX
        friction = grip * self._by_load(load, c.PDX1, c.PDX2, factor)
        stiffness = self._by_load(load, c.PKX1, c.PKX2, self._by_pressure(c.PPX1, c.PPX2) * c.LKX)
        stiffness = stiffness * self._maths.exp(self._by_load(load, 0, c.PKX3))
        extra = self._by_load(load, 0, 1)
        curvature = c.PEX1 + extra * (c.PEX2 + extra * c.PEX3)
        return Curve(
            stiffness / (shape * friction + _TINY),
            shape,
            friction,
            lambda sign: self._capped(curvature * (c.LEX - c.LEX * c.PEX4 * sign)),
            self._by_load(load, c.PHX1, c.PHX2, c.LHX),
            grip * self._by_load(load, c.PVX1, c.PVX2, c.LVX * c.LMUX),
        )

    def across(self, load: Value) -> Curve:
        c, grip, shape = self._c, self._grip[1], self._c.PCY1 * self._c.LCY
        camber, stiffness = self._camber * c.LGAY, self.cornering_coefficient(load)
        factor = self._by_pressure(c.PPY3, c.PPY4) * (1 - c.PDY3 * camber**2) * c.LMUY
        friction = grip * self._by_load(load, c.PDY1, c.PDY2, factor)
        leaning = camber * c.LKYC
        lift = grip * self._by_load(load, c.PVY3, c.PVY4, leaning * c.LMUY)
        thrust = self._by_load(load, c.PKY6, c.PKY7, leaning * self._by_pressure(c.PPY5, 0))
        shift = self._by_load(load, c.PHY1 * c.LHY + c.PHY3 * leaning, c.PHY2 * c.LHY)
        curvature = self._by_load(load, c.PEY1, c.PEY2, c.LEY)
        even, odd = 1 + c.PEY5 * camber**2, c.PEY3 + c.PEY4 * camber
        return Curve(
            stiffness / (shape * friction + _TINY),
            shape,
            friction,
            lambda sign: self._capped(curvature * (even - odd * sign)),
            shift + self._is_six * (thrust - lift) / (stiffness + _TINY),
            grip * self._by_load(load, c.PVY1, c.PVY2, c.LVY * c.LMUY) + lift,
        )

    def cornering_coefficient(self, load: Value) -> Value:
        """The cornering stiffness over the load."""
        c, maths, camber = self._c, self._maths, self._camber * self._c.LGAY
        most = c.PKY1 * self._by_pressure(c.PPY1, 0) * (1 - c.PKY3 * maths.fabs(camber)) * c.LKY
        knee = (c.PKY2 + c.PKY5 * camber**2) * self._by_pressure(c.PPY2, 0) + _TINY
        share = maths.sqrt((load / self._nominal) ** 2 + _LEAST_LOAD**2)
        return self._stiffer * most * maths.sin(c.PKY4 * maths.arctan(share / knee)) / share

    def along_weighting(self, load: Value, slip_ratio: Value) -> Weighting:
        c = self._c
        return Weighting(
            self._cos_atan((c.RBX1 + c.RBX3 * self._camber**2) * c.LXAL, c.RBX2 * slip_ratio),
            c.RCX1,
            self._capped(self._by_load(load, c.REX1, c.REX2)),
            c.RHX1,
        )

    def across_weighting(self, load: Value, tangent: Value) -> Weighting:
        c = self._c
        factor = (c.RBY1 + c.RBY4 * self._camber**2) * c.LYKA
        return Weighting(
            self._cos_atan(factor, c.RBY2 * (tangent - c.RBY3)),
            c.RCY1,
            self._capped(self._by_load(load, c.REY1, c.REY2)),
            self._by_load(load, c.RHY1, c.RHY2),
        )

    def phase_at(self, curve: Curve, slip: Value) -> Value:
        """D times its sine is the force over the load, less S_V."""
        shifted = slip + curve.S_H
        return self.phase(curve.C, curve.E(self._maths.sign(shifted)), curve.B * shifted)

    def cosine(self, weighting: Weighting, slip: Value) -> Value:
        return self._maths.cos(self.phase(weighting.C, weighting.E, weighting.B * slip))

    def phase(self, shape: Value, curvature: Value, stretched: Value) -> Value:
        arctan = self._maths.arctan
        return shape * arctan(stretched - curvature * (stretched - arctan(stretched)))

    def _pure(self, curve: Curve, slip: Value) -> Value:
        return curve.D * self._maths.sin(self.phase_at(curve, slip)) + curve.S_V

    def _kept(self, weighting: Weighting, slip: Value) -> Value:
        return self.cosine(weighting, slip + weighting.S) / self.cosine(weighting, weighting.S)

    def _by_load(self, load: Value, nominal: Value, slope: Value, factor: Value = 1.0) -> Value:
        """In this order, all but one product and one sum depend on the tyre alone."""
        return factor * (nominal - slope) + factor * slope / self._nominal * load

    def _by_pressure(self, linear: Value, square: Value) -> Value:
        return 1 + self._excess_pressure * (linear + square * self._excess_pressure)

    def _cos_atan(self, factor: Value, tangent: Value) -> Value:
        return factor / self._maths.sqrt(1 + tangent**2)

    def _capped(self, curvature: Value) -> Value:
        return (curvature + 1 - self._maths.sqrt((curvature - 1) ** 2 + self._rounding**2)) / 2
