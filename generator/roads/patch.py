"""All that a vehicle knows of the road: the local geometry of the surface under it."""

from dataclasses import dataclass
from functools import cached_property

import casadi as ca
from casadi import SX


@dataclass(frozen=True, eq=False)
class SurfacePatch:
    """Partial derivatives of the surface x(s, y), and the world's up, in one orthonormal frame."""

    x_s: SX
    x_y: SX
    x_ss: SX
    x_sy: SX
    x_yy: SX
    up: SX

    @cached_property
    def normal(self) -> SX:
        across = ca.cross(self.x_s, self.x_y)
        return across / ca.norm_2(across)

    @cached_property
    def tangents(self) -> SX:
        """Orthonormal columns: along x_s, and to the left of it."""
        along = self.x_s / ca.norm_2(self.x_s)
        return ca.horzcat(along, ca.cross(self.normal, along))

    @cached_property
    def first_form(self) -> SX:
        return _symmetric(
            ca.dot(self.x_s, self.x_s), ca.dot(self.x_s, self.x_y), ca.dot(self.x_y, self.x_y)
        )

    @cached_property
    def second_form(self) -> SX:
        return _symmetric(*(ca.dot(x, self.normal) for x in (self.x_ss, self.x_sy, self.x_yy)))

    @cached_property
    def aligned_jacobian(self) -> SX:
        """The paper's J at a heading of 0. Its lower left entry is what θᵖ stands for there."""
        return ca.vertcat(ca.horzcat(ca.norm_2(self.x_s), 0), self.x_y.T @ self.tangents)

    @cached_property
    def drift(self) -> SX:
        """The heading that a body which does not yaw gains per unit of s and of y."""
        left = self.tangents[:, 1]
        return -ca.vertcat(ca.dot(self.x_ss, left), ca.dot(self.x_sy, left)) / ca.norm_2(self.x_s)

    def body_axes(self, heading: SX) -> SX:
        """Columns e₁, e₂, e₃ of a tangent body (Fork et al., appendix C)."""
        return ca.horzcat(self.tangents @ planar_rotation(heading), self.normal)


def planar_rotation(angle: SX) -> SX:
    cos, sin = ca.cos(angle), ca.sin(angle)
    return ca.vertcat(ca.horzcat(cos, -sin), ca.horzcat(sin, cos))


def _symmetric(first: SX, mixed: SX, second: SX) -> SX:
    return ca.vertcat(ca.horzcat(first, mixed), ca.horzcat(mixed, second))
