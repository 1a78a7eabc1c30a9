"""The Tait-Bryan surface with an arc cross-section, symbolically (Fork et al., section 3).

It is written in the centreline's moving frame. All that depends on s alone is then a *road sample*
of thirteen numbers, worked out once for each station, and a patch needs no trigonometry.
"""

import casadi as ca
from casadi import SX

from generator.roads.patch import SurfacePatch
from generator.roads.road import CENTRE, CHANNELS, DERIVATIVES, SHAPE

UP = 8  # Where a sample has the share of the world's up that is normal to the road.
GRIP = 12  # Its place in a sample, after the four triples of geometry.
SAMPLE_SIZE = GRIP + 1


class Station:
    """Named access to what `Road.profiles_at` gives for one station."""

    def __init__(self, profiles: SX) -> None:
        self.profiles = profiles
        self.s, self.travelled, self.past_end = ca.vertsplit(profiles[-3:])

    def __call__(self, channel: str, derivative: int = 0) -> SX:
        return self.profiles[CHANNELS.index(channel) * DERIVATIVES + derivative]

    def sample(self, *, flat: bool = False) -> SX:
        """Turn rates, their derivatives, the world's up, κ, κ′, κ″, and the grip."""
        # A row for each of heading, slope, bank and cross curvature; a column for each derivative.
        shape = ca.reshape(self.profiles[: len(SHAPE) * DERIVATIVES], DERIVATIVES, len(SHAPE)).T
        if flat:
            shape[1:, :] = 0
        value, first, second = ca.horzsplit(shape[:3, :])
        angles, rates = SX.sym("angles", 3), SX.sym("rates", 3)
        up, turn = _frame_motion(angles, rates)
        both = ca.vertcat(angles, rates)
        turn_change = ca.jtimes(turn, both, ca.vertcat(rates, second))
        sample = ca.vertcat(turn, turn_change, up, shape[3, :].T, self("grip"))
        return ca.substitute(sample, both, ca.vertcat(value, first))

    def pose(self, offset: SX, heading: SX) -> tuple[SX, SX]:
        """The road's point under a tangent body, and its body-to-world quaternion (w, x, y, z)."""
        unbanked = multiply(about(2, self("heading")), about(1, -self("slope")))
        frame = multiply(unbanked, about(0, self("bank")))
        across = ca.vertcat(0, offset, _rise(self("cross_curvature"), offset))
        centre = ca.vertcat(*(self(axis) for axis in CENTRE))
        position = centre + rotated(across, frame)
        aligned = _small_quaternion(patch(self.sample(), offset).body_axes(SX(0)))
        return position, multiply(multiply(frame, aligned), about(2, heading))


def patch(sample: SX, offset: SX) -> SurfacePatch:
    """The surface at one offset from the station that `sample` describes."""
    turn, turn_change, up, curvature = ca.vertsplit(sample[:GRIP], 3)
    kappa, kappa_s, kappa_ss = ca.vertsplit(curvature)

    # Derivatives of the rise, in forms that stay regular on a flat cross-section.
    cosine = ca.sqrt(1 - (kappa * offset) ** 2)
    rise_y = kappa * offset / cosine
    rise_yy = kappa / cosine**3
    rise_k = offset**2 / (cosine * (1 + cosine))
    rise_ky = offset / cosine**3
    rise_kk = kappa * rise_k**2 * (1 + 2 * cosine) / cosine

    across = ca.vertcat(0, offset, _rise(kappa, offset))
    across_s = ca.vertcat(0, 0, rise_k * kappa_s)
    across_ss = ca.vertcat(0, 0, rise_kk * kappa_s**2 + rise_k * kappa_ss)
    x_s = ca.vertcat(1, 0, 0) + ca.cross(turn, across) + across_s
    x_y = ca.vertcat(SX(0), 1, rise_y)
    x_ss = ca.cross(turn, x_s + across_s) + ca.cross(turn_change, across) + across_ss
    x_sy = ca.cross(turn, x_y) + ca.vertcat(0, 0, rise_ky * kappa_s)
    x_yy = ca.vertcat(0, 0, rise_yy)
    return SurfacePatch(x_s, x_y, x_ss, x_sy, x_yy, up)


def flatten(sample: SX) -> SX:
    """Writes out the constants of a flat sample, so that their terms drop out of the kernels."""
    return ca.vertcat(0, 0, sample[2], 0, 0, sample[5], 0, 0, 1, 0, 0, 0, sample[GRIP])


def _rise(curvature: SX, offset: SX) -> SX:
    return curvature * offset**2 / (1 + ca.sqrt(1 - (curvature * offset) ** 2))


def _frame_motion(angles: SX, rates: SX) -> tuple[SX, SX]:
    """The world's up and the frame's turn rates, both seen from the frame."""
    slope, bank = angles[1], angles[2]
    up = ca.vertcat(ca.sin(slope), ca.cos(slope) * ca.sin(bank), ca.cos(slope) * ca.cos(bank))
    pitch_axis = ca.vertcat(0, ca.cos(bank), -ca.sin(bank))
    return up, rates[0] * up - rates[1] * pitch_axis + ca.vertcat(rates[2], 0, 0)


def about(axis: int, angle: SX) -> SX:
    vector = (ca.sin(angle / 2) if i == axis else SX(0) for i in range(3))
    return ca.vertcat(ca.cos(angle / 2), *vector)


def multiply(p: SX, q: SX) -> SX:
    return ca.vertcat(
        p[0] * q[0] - ca.dot(p[1:], q[1:]), p[0] * q[1:] + q[0] * p[1:] + ca.cross(p[1:], q[1:])
    )


def rotated(vector: SX, by: SX) -> SX:
    return multiply(multiply(by, ca.vertcat(0, vector)), ca.vertcat(by[0], -by[1:]))[1:]


def quaternion(rotation: SX) -> SX:
    """Of any rotation, with w ≥ 0. Each column of 4qqᵀ is a multiple of q: take the longest."""
    trace, skew = ca.trace(rotation), rotation - rotation.T
    axis = ca.vertcat(skew[2, 1], skew[0, 2], skew[1, 0])
    inner = rotation + rotation.T + (1 - trace) * SX.eye(3)
    best, *others = ca.horzsplit(ca.vertcat(ca.horzcat(1 + trace, axis.T), ca.horzcat(axis, inner)))
    for column in others:
        best = ca.if_else(ca.sumsqr(column) > ca.sumsqr(best), column, best)
    return ca.if_else(best[0] < 0, -best, best) / ca.norm_2(best)


def _small_quaternion(rotation: SX) -> SX:
    """Holds for less than half a turn, as between the centreline's frame and the surface."""
    w = ca.sqrt(1 + ca.trace(rotation)) / 2
    skew = rotation - rotation.T
    return ca.vertcat(w, ca.vertcat(skew[2, 1], skew[0, 2], skew[1, 0]) / (4 * w))
