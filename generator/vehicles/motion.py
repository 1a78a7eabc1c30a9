"""The motion of a rigid body that stays tangent to the road (Fork et al., section 2.2)."""

from dataclasses import dataclass

import casadi as ca
from casadi import SX

from generator.roads.patch import SurfacePatch, planar_rotation


@dataclass(frozen=True, eq=False)
class BodyVelocity:
    """v₁, v₂ and ω₃."""

    forward: SX
    lateral: SX
    yaw_rate: SX

    @property
    def in_plane(self) -> SX:
        return ca.vertcat(self.forward, self.lateral)


@dataclass(frozen=True, eq=False)
class Motion:
    """`curvature` maps (v₁, v₂) to (−ω₂, ω₁). `up` is the world's, in the body frame."""

    velocity: BodyVelocity
    s_rate: SX
    offset_rate: SX
    heading_rate: SX
    curvature: SX
    up: SX

    def tilt(self, in_plane: SX) -> tuple[SX, SX]:
        """Roll and pitch rates from a velocity, or nearly their changes from an acceleration."""
        turned = self.curvature @ in_plane
        return turned[1], -turned[0]

    @property
    def normal_acceleration(self) -> SX:
        roll_rate, pitch_rate = self.tilt(self.velocity.in_plane)
        return self.velocity.lateral * roll_rate - self.velocity.forward * pitch_rate


def tangent_motion(patch: SurfacePatch, height: SX, heading: SX, velocity: BodyVelocity) -> Motion:
    """Rates of the pose of a centre of mass that is `height` above the surface."""
    # J is the aligned Jacobian times a rotation, so all but the rotation depends on y alone.
    jacobian, rotation = patch.aligned_jacobian, planar_rotation(heading)
    to_parametric = inverse(patch.first_form - height * patch.second_form) @ jacobian
    aligned_curvature = inverse(jacobian) @ patch.second_form @ to_parametric
    parametric = to_parametric @ (rotation @ velocity.in_plane)
    return Motion(
        velocity=velocity,
        s_rate=parametric[0],
        offset_rate=parametric[1],
        heading_rate=velocity.yaw_rate + ca.dot(patch.drift, parametric),
        curvature=rotation.T @ aligned_curvature @ rotation,
        up=ca.vertcat(rotation.T @ (patch.tangents.T @ patch.up), ca.dot(patch.normal, patch.up)),
    )


def inverse(m: SX) -> SX:
    """Of a 2×2 matrix, with one division."""
    adjugate = ca.vertcat(ca.horzcat(m[1, 1], -m[0, 1]), ca.horzcat(-m[1, 0], m[0, 0]))
    return adjugate * (1 / (m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]))
