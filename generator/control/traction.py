"""How much of the tyres' grip along the road a plan may use.

A wheel that is asked for more than it has spins or locks, and keeps little grip until it rolls
again. The models know nothing of that, so a plan keeps most of its reference's reserve.
"""

import casadi as ca
from casadi import SX

from generator.vehicles.car import Scalar
from generator.vehicles.model import Model

# Of the grip that the reference leaves: what a plan may add to catch up, and to slow down.
_MORE_DRIVE, _MORE_BRAKING = 0.1, 0.35
# At a crawl the least excess is a large slip ratio, so a start keeps below a sliding tyre's grip.
_LAUNCH_SHARE, _LAUNCH_SPEED = 0.35, 0.3  # Speeds are in their scale.
_LEAST_SHARE = 0.1
_MOST_PUSH = 0.08  # Of the grip.
_FAST, _FAR_TOO_FAST = 0.15, 0.3


def drive_share(model: Model, grip_share: SX, cornering: SX) -> SX:
    """`cornering` is the reference's lateral acceleration."""
    car = model.car
    pace = model.body.velocity.forward / (_LAUNCH_SPEED * car.typical_speed)
    share = ca.fmin(grip_share + _MORE_DRIVE * (1 - grip_share), _LAUNCH_SHARE + pace**2)
    if model.traits.tracks == 1:
        # A bicycle cannot see that the inner wheel is unloaded, and gets as much torque.
        moment, half_track = car.mass * ca.fabs(cornering) * car.cg_height, (car.tf + car.tr) / 2
        load = ca.fmax(model.body.load, _LEAST_SHARE * car.weight)
        share = ca.fmin(share, 1 - moment / (half_track * load))
    return ca.fmax(share, _LEAST_SHARE)


def braking_share(model: Model, grip_share: SX, push: SX, excess_speed: SX) -> SX:
    """Brakes that give less than they are asked for, by the learnt `push`, may be asked for more.
    A car that is far too fast for its reference has nothing to gain from a reserve."""
    car = model.car
    weakness = _within(push / (car.mu * car.grip_long * car.gravity), -_MOST_PUSH, _MOST_PUSH)
    share = grip_share + _MORE_BRAKING * (1 - grip_share) + weakness
    urgency = (excess_speed / car.typical_speed - _FAST) / (_FAR_TOO_FAST - _FAST)
    return _within(share + (1 - share) * _within(urgency, 0, 1), _LEAST_SHARE, 1)


def _within(value: SX, lowest: Scalar, highest: Scalar) -> SX:
    return ca.fmin(ca.fmax(value, lowest), highest)
