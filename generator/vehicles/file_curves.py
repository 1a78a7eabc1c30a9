"""What a driveline needs of a file's tyre: its force at pure side slip, and its friction envelope.

The envelope takes the place of the ellipse. It has the file's peaks at each load, and between them
it is as full or as lean as the file's combined slip makes it.
"""

from functools import reduce
from math import pi

import casadi as ca
from casadi import SX

from generator.vehicles.driveline import Ellipse, MagicCurves, SearchedCurves, curves_of
from generator.vehicles.file_tyre import FileTyre, Peak, stretched_for
from generator.vehicles.magic_formula import Curve, MagicFormula
from generator.vehicles.tyre import TyreModel, Wheel

_TRIED_SHARES = (0.3, 0.45, 0.6, 0.8, 1.0)  # Of each peak's slip.
_LEANEST, _FULLEST = -0.8, 1.0  # Beyond these, the envelope is far from convex.
_LEAST_PEAK = 1e-6  # Of the load at rest: what a lifted tyre's force is divided by.


class FileCurves:
    """The calls are those of `MagicCurves`. The lateral curve has the shape of that at the load
    `shaped_at`, so that its force is quadratic in the true load, as the paper's tyre's is."""

    def __init__(self, wheel: Wheel, tyre: FileTyre, shaped_at: SX) -> None:
        self._wheel, self._tyre = wheel, tyre
        curve, self._mirrors = tyre.formula.across(shaped_at), tyre.mirrors(wheel.side)
        tangents = (tyre.own_tangent(mirror, wheel.slip_angle) for mirror in self._mirrors)
        self._phases = [tyre.formula.phase_at(curve, tangent) for tangent in tangents]

    def side_force(self, load: SX) -> SX:
        curve = self._tyre.formula.across(load)
        each = zip(self._mirrors, self._phases, strict=True)
        across = _mean([mirror * (curve.D * ca.sin(phase) + curve.S_V) for mirror, phase in each])
        return self._wheel.to_body(0, across) * load

    def ellipse(self, load: SX) -> Ellipse:
        tyre, (lean, full) = self._tyre, _envelope(self._tyre)
        # A curve whose range ends before its peak has all its force there.
        widest = _mean([peak.phase for peak in tyre.across_peaks])
        cosines = (ca.cos(pi / 2 / widest * phase) for phase in self._phases)
        left = _mean([c * (1 + (1 - c**2) * (lean + full * (1 - c**2))) for c in cosines])
        curve, load = tyre.formula.along(load), load / self._wheel.tyre.car.grip_long
        driving, braking = (tyre.along_sign * peak.share * curve.D for peak in tyre.along_peaks)
        peaks = load * (driving + curve.S_V), load * (braking - curve.S_V)
        return Ellipse(*peaks, ca.sqrt(1 - left**2), left)

    def slip_for(self, force: SX, load: SX) -> SX:
        """The least slip ratio that gives a force along the wheel, or nears it."""
        tyre, curve = self._tyre, self._tyre.formula.along(load)
        share = (force / ca.fmax(load, _LEAST_PEAK * tyre.rest_load) - curve.S_V) / curve.D
        way = tyre.along_sign * ca.sign(share)
        driving, braking = tyre.along_peaks
        most = ca.if_else(way > 0, driving.stretched, braking.stretched)
        stretched = stretched_for(ca.asin(ca.fmin(ca.fabs(share), 1)), curve.C, curve.E(way), most)
        slip: SX = way * stretched / ca.fabs(curve.B) - curve.S_H
        return ca.fmin(ca.fmax(slip, tyre.slip_range[0]), tyre.slip_range[1])


def curves_at(load: SX, wheel: Wheel, law: TyreModel) -> FileCurves | MagicCurves | SearchedCurves:
    """Those of any tyre. `load` need only be near the true one."""
    file = wheel.file_tyre(law)
    return FileCurves(wheel, file, load) if file else curves_of(wheel, law)


def _envelope(tyre: FileTyre) -> tuple[SX, SX]:
    """a ≤ 0 and b ≥ 0 of x = √(1 − y²) (1 + a y² + b y⁴), in the forces over their peaks.

    It passes through x = y where their sum is the most that any slips up to the peaks' give at
    rest. Near y = 0 it is no flatter than the ellipse, or a car would brake harder by weaving. A
    file that lacks either force's combined slip gets the ellipse.
    """
    formula, load = tyre.usual, tyre.rest_load
    ratios = _up_to_peak(formula, formula.along(load), tyre.along_peaks)
    tangents = _up_to_peak(formula, formula.across(load), tyre.across_peaks)
    sums = (
        x * formula.cosine(formula.along_weighting(load, ratio), tangent)
        + y * formula.cosine(formula.across_weighting(load, tangent), ratio)
        for ratio, x in ratios
        for tangent, y in tangents
    )
    both = ca.fmin(reduce(ca.fmax, sums) / 2, 0.99)
    excess: SX = tyre.has_combined_slip * (both / ca.sqrt(1 - both**2) - 1)
    lean = ca.fmax(ca.fmin(excess, 0) / both**2, _LEANEST)
    return lean, ca.fmin(ca.fmax(excess, 0) / both**4, _FULLEST)


def _up_to_peak(formula: MagicFormula, curve: Curve, peaks: list[Peak]) -> list[tuple[SX, SX]]:
    """Slips, each with its force over the last one's, on the mean of a curve's two halves."""
    curvature, most = curve.E(0), _mean([peak.stretched for peak in peaks])
    sines = [ca.sin(SX(formula.phase(curve.C, curvature, x * most))) for x in _TRIED_SHARES]
    slips = (share * most / ca.fabs(curve.B) for share in _TRIED_SHARES)
    return [(slip, sine / sines[-1]) for slip, sine in zip(slips, sines, strict=True)]


def _mean(values: list[SX]) -> SX:
    return sum(values, SX(0)) / len(values)
