"""The Tait-Bryan surface with an arc cross-section, symbolically (Fork et al., section 3).

It is written in the centreline's moving frame. All that depends on s alone is then a *road sample*
of thirteen numbers, worked out once for each station, and a patch needs no trigonometry.
"""

from dataclasses import dataclass

import casadi as ca
from casadi import SX

from generator.roads.patch import SurfacePatch
from generator.roads.road import CENTRE, CHANNELS, DERIVATIVES

_GRIP = 12  # Its place in a sample, after the four triples of geometry.
SAMPLE_SIZE = _GRIP + 1


@dataclass(frozen=True, eq=False)
class Station:
    """Named access to one row of `Road.profiles_at`."""

    profiles: SX

    def __call__(self, channel: str, derivative: int = 0) -> SX:
        return self.profiles[CHANNELS.index(channel) * DERIVATIVES + derivative]

    @property
    def s(self) -> SX:
        return self.profiles[-3]

    @property
    def travelled(self) -> SX:
        return self.profiles[-2]

    @property
    def past_end(self) -> SX:
        return self.profiles[-1]

    def sample(self, *, flat: bool = False) -> SX:
        """Turn rates, their derivatives, the world's up, κ, κ′, κ″, and the grip."""
        keep = 0 if flat else 1
        heading, slope, bank, curvature = (
            factor * ca.vertcat(*(self(name, order) for order in range(DERIVATIVES)))
            for name, factor in [
                ("heading", 1),
                ("slope", keep),
                ("bank", keep),
                ("cross_curvature", keep),
            ]
        )
        angles, rates = SX.sym("angles", 3), SX.sym("rates", 3)
        up, turn = _frame_motion(angles, rates)
        value, first, second = (ca.vertcat(heading[i], slope[i], bank[i]) for i in range(3))
        both = ca.vertcat(angles, rates)
        turn_change = ca.jtimes(turn, both, ca.vertcat(rates, second))
        sample = ca.vertcat(turn, turn_change, up, curvature, self("grip"))
        return ca.substitute(sample, both, ca.vertcat(value, first))

    def pose(self, offset: SX, heading: SX) -> tuple[SX, SX]:
        """The road's point under a tangent body, and its body-to-world quaternion (w, x, y, z)."""
        frame = multiply(
            multiply(about(2, self("heading")), about(1, -self("slope"))),
            about(0, self("bank")),
        )
        across = ca.vertcat(0, 0, offset, _rise(self("cross_curvature"), offset))
        inverse = ca.vertcat(frame[0], -frame[1:])
        centre = ca.vertcat(*(self(axis) for axis in CENTRE))
        position = centre + multiply(multiply(frame, across), inverse)[1:]
        aligned = _quaternion(patch(self.sample(), offset).body_axes(SX(0)))
        return position, multiply(multiply(frame, aligned), about(2, heading))


def patch(sample: SX, offset: SX) -> SurfacePatch:
    """The surface at one offset from the station that `sample` describes."""
    turn, turn_change, up, curvature = (sample[i : i + 3] for i in range(0, _GRIP, 3))
    kappa, kappa_s, kappa_ss = curvature[0], curvature[1], curvature[2]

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
    return SurfacePatch(
        x_s=x_s,
        x_y=x_y,
        x_ss=ca.cross(turn, x_s + across_s) + ca.cross(turn_change, across) + across_ss,
        x_sy=ca.cross(turn, x_y) + ca.vertcat(0, 0, rise_ky * kappa_s),
        x_yy=ca.vertcat(0, 0, rise_yy),
        up=up,
    )


def grip(sample: SX) -> SX:
    """The factor on the car's friction coefficient at the sample's station."""
    return sample[_GRIP]


def flatten(sample: SX) -> SX:
    """Writes out the constants of a flat sample, so that their terms drop out of the kernels."""
    return ca.vertcat(0, 0, sample[2], 0, 0, sample[5], 0, 0, 1, 0, 0, 0, grip(sample))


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


def _quaternion(rotation: SX) -> SX:
    """Holds for less than half a turn, as between the centreline's frame and the surface."""
    w = ca.sqrt(1 + ca.trace(rotation)) / 2
    skew = rotation - rotation.T
    return ca.vertcat(w, ca.vertcat(skew[2, 1], skew[0, 2], skew[1, 0]) / (4 * w))
