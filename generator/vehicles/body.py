"""A moving body on the road, and what gravity and air do to it."""

from dataclasses import dataclass

import casadi as ca
from casadi import SX

from generator.vehicles.car import Car
from generator.vehicles.motion import Motion


@dataclass(frozen=True, eq=False)
class Body:
    """`free_accel` is from gravity, air and rolling, along e₁ and e₂; `load` is the tyres' sum."""

    motion: Motion
    free_accel: SX
    load: SX

    @property
    def up(self) -> SX:
        """The world's, in the body frame."""
        return self.motion.up

    @property
    def tilt_rates(self) -> tuple[SX, SX]:
        """The roll and the pitch rate that keep the body tangent."""
        return self.motion.tilt(self.motion.velocity.in_plane)


def body_in(motion: Motion, car: Car) -> Body:
    forward, lateral = motion.velocity.forward, motion.velocity.lateral
    drag = ca.vertcat(
        car.drag * forward * ca.fabs(forward), car.side_drag * lateral * ca.fabs(lateral)
    )
    load = (
        car.mass * motion.normal_acceleration
        + car.weight * motion.up[2]
        + car.downforce * forward**2
    )
    # The quotient is 1, but for a car that comes to rest or rolls back.
    drag[0] += car.rolling_resistance * load * (forward / car.rolling(forward))
    return Body(motion, -car.gravity * motion.up[:2] - drag / car.mass, load)
