"""A rigid body that stays tangent to the road, and what gravity and air do to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import casadi as ca
from casadi import SX

from generator.roads.patch import SurfacePatch, planar_rotation
from generator.vehicles.air import air_at
from generator.vehicles.car import Car
from generator.vehicles.newton import inverse


class BodyVelocity(NamedTuple):
    """v₁, v₂ and ω₃."""

    forward: SX
    lateral: SX
    yaw_rate: SX

    @property
    def in_plane(self) -> SX:
        return ca.vertcat(self.forward, self.lateral)


@dataclass(frozen=True, eq=False)
class Body:
    """`curvature` maps (v₁, v₂) to (−ω₂, ω₁). `up` is the world's, in the body frame."""

    car: Car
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

    @cached_property
    def tilt_rates(self) -> tuple[SX, SX]:
        """The roll and the pitch rate that keep the body tangent."""
        return self.tilt(self.velocity.in_plane)

    @cached_property
    def load(self) -> SX:
        """The sum of the tyres' loads."""
        car, (forward, lateral, _) = self.car, self.velocity
        roll_rate, pitch_rate = self.tilt_rates
        normal_accel = lateral * roll_rate - forward * pitch_rate
        downforce = air_at(car, forward).downforce * forward**2
        return car.mass * normal_accel + car.weight * self.up[2] + downforce

    @cached_property
    def apparent_gravity(self) -> SX:
        """What presses the car on the road, per unit of its mass and but for the air."""
        (forward, lateral, _), (roll_rate, pitch_rate) = self.velocity, self.tilt_rates
        return lateral * roll_rate - forward * pitch_rate + self.car.gravity * self.up[2]

    @cached_property
    def free_accel(self) -> SX:
        """From gravity, air and rolling, along e₁ and e₂."""
        car, (forward, lateral, _) = self.car, self.velocity
        return -car.gravity * self.up[:2] - resistance(car, forward, lateral, self.load) / car.mass

    @property
    def coasting_accel(self) -> SX:
        """The rates of v₁ and v₂ if the tyres gave no force."""
        forward, lateral, yaw_rate = self.velocity
        return self.free_accel + yaw_rate * ca.vertcat(lateral, -forward)


def tangent_body(patch: SurfacePatch, car: Car, heading: SX, velocity: BodyVelocity) -> Body:
    """The rates of the pose of the car's centre of mass (Fork et al., section 2.2)."""
    # J is the aligned Jacobian times a rotation, so all but the rotation depends on y alone.
    jacobian, rotation = patch.aligned_jacobian, planar_rotation(heading)
    to_parametric = inverse(patch.first_form - car.cg_height * patch.second_form) @ jacobian
    aligned_curvature = inverse(jacobian) @ patch.second_form @ to_parametric
    parametric = to_parametric @ (rotation @ velocity.in_plane)
    return Body(
        car=car,
        velocity=velocity,
        s_rate=parametric[0],
        offset_rate=parametric[1],
        heading_rate=velocity.yaw_rate + ca.dot(patch.drift, parametric),
        curvature=rotation.T @ aligned_curvature @ rotation,
        up=ca.vertcat(rotation.T @ (patch.tangents.T @ patch.up), ca.dot(patch.normal, patch.up)),
    )


def resistance(car: Car, forward: SX, lateral: SX, load: SX) -> SX:
    """The force of air and rolling against a velocity, along e₁ and e₂."""
    # The quotient is 1, but for a car that comes to rest or rolls back.
    rolling = car.rolling_resistance * load * (forward / car.rolling(forward))
    return air_resistance(car, forward, lateral) + ca.vertcat(rolling, 0)


def air_resistance(car: Car, forward: SX, lateral: SX) -> SX:
    across = (
        car.side_drag * lateral * ca.fabs(lateral) + car.cross_drag * ca.fabs(forward) * lateral
    )
    return ca.vertcat(air_at(car, forward).drag * forward * ca.fabs(forward), across)
