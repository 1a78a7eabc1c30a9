"""A combined-slip Pacejka tyre, linear in load (Fork et al., section 2.4)."""

from dataclasses import dataclass

import casadi as ca
from casadi import SX

from generator.vehicles.model import Car, Scalar
from generator.vehicles.motion import Motion


@dataclass(frozen=True, eq=False)
class Wheel:
    """`ahead` and `left` of the centre of mass, steered by the angle of this cosine and sine."""

    ahead: SX
    left: Scalar = 0.0
    cos: Scalar = 1.0
    sin: Scalar = 0.0

    def to_body(self, along: Scalar, across: SX) -> SX:
        return ca.vertcat(
            self.cos * along - self.sin * across, self.sin * along + self.cos * across
        )

    def yaw_moment(self, force: SX) -> SX:
        return self.ahead * force[1] - self.left * force[0]

    def velocity(self, motion: Motion, depth: SX) -> tuple[SX, SX]:
        """Along and across the wheel, at `depth` below the centre of mass."""
        body = motion.velocity
        roll_rate, pitch_rate = motion.tilt(body.in_plane)
        forward = body.forward - pitch_rate * depth - body.yaw_rate * self.left
        lateral = body.lateral + roll_rate * depth + body.yaw_rate * self.ahead
        return self.cos * forward + self.sin * lateral, self.cos * lateral - self.sin * forward

    def rolling_speed(self, car: Car, motion: Motion) -> SX:
        return self.velocity(motion, car.cg_height - car.radius + car.effective_radius)[0]

    def slip_angle(self, car: Car, motion: Motion) -> SX:
        across = self.velocity(motion, car.cg_height)[1]
        return ca.atan(-across / car.rolling(self.rolling_speed(car, motion)))


def lateral_grip(car: Car, slip_angle: SX) -> SX:
    """Lateral force over μ times the load, at zero slip ratio."""
    return ca.sin(_magic(car.By, car.Cy, car.Ey, slip_angle))


def combined_grip(car: Car, slip: SX, slip_angle: SX) -> tuple[SX, SX]:
    """Longitudinal and lateral force over μ times the load."""
    # cos(atan(x)) is 1 / √(1 + x²), which is much cheaper to differentiate twice.
    b_xa = car.rBx1 / ca.sqrt(1 + (car.rBx2 * slip) ** 2)
    b_ys = car.rBy1 / ca.sqrt(1 + (car.rBy2 * slip_angle) ** 2)
    longitudinal = ca.sin(_magic(car.Bx, car.Cx, car.Ex, slip))
    return (
        longitudinal * ca.cos(_magic(b_xa, car.Cxa, car.Exa, slip_angle)),
        lateral_grip(car, slip_angle) * ca.cos(_magic(b_ys, car.Cys, car.Eys, slip)),
    )


def _magic(b: SX, c: SX, e: SX, slip: SX) -> SX:
    stretched = b * slip
    return c * ca.atan(stretched - e * (stretched - ca.atan(stretched)))
