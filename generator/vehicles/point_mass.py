"""A point mass on the 3D road, within a car's friction circle or a g-g table.

Its inputs are the shares of the limits that it uses along and across its path. So nothing is
divided by a limit, which falls to 0 where the car goes light.
"""

from dataclasses import replace
from typing import NamedTuple

import casadi as ca
from casadi import SX

from generator.vehicles import chassis
from generator.vehicles.body import Body, BodyVelocity, tangent_body
from generator.vehicles.car import Scalar, look_up
from generator.vehicles.file_wheels import limit_tyre_load
from generator.vehicles.loads import lever_rule
from generator.vehicles.model import Model
from generator.vehicles.tables import GG, GGV, MACHINES
from generator.vehicles.tyre import axle_tyres

# Factors on the costs of the shares' rates and of the shares. They save iterations, and the costs
# then take about 0.1 % of a lap.
_CALMING, _SETTLING = 1.4, 8
_LEAST = 1e-6  # Of gravity: what a limit of 0 is taken for in a guess.
_ROUNDING = 0.05  # Of a share, in its power. That moves the outline by at most 0.3 %.


class Limits(NamedTuple):
    """Accelerations. Those of a friction circle have no `exponent`."""

    along: SX
    across: SX
    exponent: SX | None = None
    driving: SX | None = None


def define(model: Model) -> None:
    """A point mass, whose path may bend as sharply as its grip allows."""
    model.declare(tracks=0, slips=False)
    car, cruise, speed = model.car, model.cruise, model.speed()
    # What the road does to the car does not depend on how it turns.
    unturned = BodyVelocity(speed, SX(0), SX(0))
    body = tangent_body(model.geometry.patch(), car, model.heading, unturned)
    limits, usual = _limits(model, body), _limits(model, _on_the_level(body, cruise.speed))
    along = _share(model, "share_along", cruise.accel, usual.along)
    across = _share(model, "share_across", cruise.curvature * cruise.speed**2, usual.across)

    accel, lateral = along * limits.along, across * limits.across
    has_air = not model.has(GG.name)  # Those tables have it in their limits.
    free = body.free_accel if has_air else -car.gravity * body.up[:2]
    model.move(speed, 0, (lateral + free[1]) / speed)
    model.set_rate(speed, accel + free[0])
    jerk = model["share_along_rate"] * limits.along, model["share_across_rate"] * limits.across
    model.cost(car.gg_smoothing * ca.sumsqr(ca.vertcat(*jerk)) / speed)

    model.output("accel_mps2", accel)
    model.output("lateral_accel_mps2", lateral)
    model.output("apparent_gravity_mps2", body.apparent_gravity)
    model.output("friction_cone", _limit_shares(model, along, across, limits.exponent))
    if limits.exponent is None:
        model.limit_load("load", body.load, car.load_max)
        for tyre, load in zip(axle_tyres(car, model.mu), lever_rule(car, body.load), strict=True):
            if tyre.file:
                limit_tyre_load(model, tyre.axle, tyre, load, 2)
        most = ca.fmin(car.accel_max, car.drive_force_max / car.mass) / car.gravity
        least = -ca.fmin(car.accel_max, car.brake_force_max / car.mass) / car.gravity
        model.limit("acceleration", accel / car.gravity, least, most)
    else:
        model.limit_load("load", body.load if has_air else car.mass * body.apparent_gravity)
    if limits.driving is not None:
        model.limit("drive", (accel - limits.driving) / car.gravity, upper=0)
    if has_air:
        chassis.limit_power(model, car.mass * accel * speed)


def _share(model: Model, name: str, wanted: SX, limit: SX) -> SX:
    car = model.car
    guess = wanted / ca.fmax(ca.fmax(limit, ca.fabs(wanted)), _LEAST * car.gravity)
    unit = car.gravity / (_CALMING * car.typical_speed)
    share = model.input(name, scale=1.0, guess=guess, cost_unit=unit)
    model.cost(_SETTLING * car.input_weight * share**2)
    return share


def _limits(model: Model, body: Body) -> Limits:
    car, speed, kept = model.car, body.velocity.forward, 1 - model.car.gg_margin
    grip = kept * model.mu / car.mu
    if model.has(GG.name):
        driving, braking, across, exponent = look_up(car, GG, speed, body.apparent_gravity)
        return Limits(-grip * braking, grip * across, exponent, kept * driving)
    if model.has(GGV.name):
        grip *= body.load / _on_the_level(body, speed).load
        along, across = look_up(car, GGV, speed)
        motors = kept * look_up(car, MACHINES, speed)[0] if model.has(MACHINES.name) else None
        return Limits(grip * along, grip * across, car.gg_exponent, motors)
    axles = zip(axle_tyres(car, model.mu), lever_rule(car, body.load), strict=True)
    peaks = [(tyre.axle_peak(load) / car.mass, tyre.long_share(load / 2)) for tyre, load in axles]
    (front, front_share), (rear, rear_share) = peaks
    return Limits(front * front_share + rear * rear_share, front + rear)


def _on_the_level(body: Body, speed: SX) -> Body:
    """The same car on a level straight, as far as its forces go."""
    velocity = BodyVelocity(speed, SX(0), SX(0))
    return replace(body, velocity=velocity, curvature=SX.zeros(2, 2), up=SX([0, 0, 1]))


def _limit_shares(model: Model, along: SX, across: SX, exponent: SX | None) -> SX:
    """Keeps |along|ᵉ + |across|ᵉ ≤ 1, and returns the square of the share of the grip in use."""
    if exponent is None:
        model.limit("friction", used := along**2 + across**2, upper=1, curved=True)
        return used
    # With the shares' own signs, the sum and the difference have no corner, even for a diamond.
    x, y = (_signed_power(share, exponent) for share in (along, across))
    model.limit("friction_left", x + y, -1, 1)
    model.limit("friction_right", x - y, -1, 1)
    return (ca.fabs(x) + ca.fabs(y)) ** (2 / exponent)


def _signed_power(share: SX, exponent: Scalar) -> SX:
    squared = (share**2 + _ROUNDING**2) / (1 + _ROUNDING**2)
    return share * ca.exp((exponent - 1) / 2 * ca.log(squared))
