"""The most force that an engine or a motor gives at the wheels, by the road speed.

The car is always in its best gear. That force has a kink where two gears cross, and a step where
the rev limit forces a shift. Each is blended evenly to both sides, so that what the car gains on
one side it loses on the other.
"""

from functools import reduce
from typing import NamedTuple

import casadi as ca
from casadi import SX

from generator.vehicles.car import Car, Scalar, gearings, has_table, look_up
from generator.vehicles.tables import POWER_CURVE, TORQUE_CURVE

# Half the widths of the blends. That of a forced shift is a share of its speed, and at low speeds,
# which the car passes quickly, a share of the typical speed.
_SHIFT_BLEND, _LEAST_SHIFT_BLEND = 0.04, 0.1
_CROSSING_BLEND = 0.05  # Of the force.
_CLUTCH_BLEND = 0.02  # Of the rev limit.
_LEAST_REVS = 0.01  # Likewise: what a power is divided by at rest.
_LEAST_FORCE = 0.01  # Of the weight.
_PEAK_SAMPLES = (0.2, 0.4, 0.6, 0.8, 0.95)  # Of the rev limit.


class Pull(NamedTuple):
    """`gearing` is the engine's speed over the road speed."""

    force: SX
    gearing: SX


def most_pull(car: Car, speed: SX) -> Pull:
    """With two continuous derivatives. The top gear needs no blend, as it ends at the top speed."""
    *lower, best = (_in_gear(car, gearing, speed) for gearing in gearings(car))
    for gear in reversed(lower):
        last_speed = car.rev_limit / gear.gearing
        span = _SHIFT_BLEND * last_speed + _LEAST_SHIFT_BLEND * car.typical_speed
        size = ca.sqrt(best.force**2 + (_LEAST_FORCE * car.weight) ** 2)
        lead = (gear.force - best.force) / (car.shift_smoothing * _CROSSING_BLEND * size)
        share = _step(lead) * _step((last_speed - speed) / (car.shift_smoothing * span))
        best = Pull(*(old + share * (own - old) for old, own in zip(best, gear, strict=True)))
    return best


def best_gear(car: Car, speed: SX) -> tuple[SX, SX]:
    """Its number and the engine's speed, with no blend. Of two equal gears it is the higher."""
    *lower, best = (_in_gear(car, gearing, speed) for gearing in gearings(car))
    number = SX(len(lower) + 1)
    for rank, gear in reversed(list(enumerate(lower, 1))):
        wins = (gear.force > (1 + 1e-9) * best.force) * (gear.gearing * speed <= car.rev_limit)
        best = Pull(*(ca.if_else(wins, own, old) for old, own in zip(best, gear, strict=True)))
        number = ca.if_else(wins, rank, number)
    return number, ca.fmax(best.gearing * speed, car.clutch_speed)


def peak_power(car: Car) -> SX:
    """At the wheels, and only roughly."""
    speeds = (share * car.rev_limit for share in _PEAK_SAMPLES)
    return car.driveline_efficiency * reduce(ca.fmax, (at * _torque(car, at) for at in speeds))


def typical_force(car: Car, speed: SX) -> SX:
    """About the most force, with none of its kinks: that of the peak power, or of first gear."""
    first_speed = car.rev_limit / gearings(car)[0]
    return peak_power(car) / (speed**4 + (0.6 * first_speed) ** 4) ** 0.25


def _in_gear(car: Car, gearing: SX, speed: SX) -> Pull:
    least = car.clutch_speed
    if has_table(car, POWER_CURVE):
        least = ca.fmax(least, _LEAST_REVS * car.rev_limit)
    lead = gearing * speed - least
    revs = least + lead * _step(lead / (_CLUTCH_BLEND * car.rev_limit))
    return Pull(car.driveline_efficiency * gearing * _torque(car, revs), gearing)


def _torque(car: Car, revs: Scalar) -> SX:
    if has_table(car, TORQUE_CURVE):
        return look_up(car, TORQUE_CURVE, revs)[0]
    return look_up(car, POWER_CURVE, revs)[0] / revs


def _step(x: SX) -> SX:
    """From 0 at −1 to 1 at 1."""
    x = ca.fmin(ca.fmax(x, -1), 1)
    return 0.5 + x * (15 / 16 + x**2 * (3 / 16 * x**2 - 10 / 16))
