"""What the models share: velocities, inputs, Newton's and Euler's laws, and power."""

from collections.abc import Sequence
from math import inf

import casadi as ca
from casadi import SX

from generator.vehicles.body import BodyVelocity
from generator.vehicles.model import Model
from generator.vehicles.parameters import FAR_SPEED_MPS
from generator.vehicles.tyre import Tyre, Wheel, axle_tyres

# Were the forward speed's bound to bind along with the true speed's, the iterations would double.
_SPEED_SLACK = 1.001


def sliding_velocity(model: Model) -> BodyVelocity:
    """The three velocity states of a car whose tyres slip."""
    car, cruise = model.car, model.cruise
    capped = car.speed_max != FAR_SPEED_MPS
    slack = 1.0 if model.may_stop else ca.if_else(capped, _SPEED_SLACK, 1)
    scale, turning = 0.2 * car.typical_speed, cruise.curvature * cruise.speed
    velocity = BodyVelocity(
        model.speed("v_long_mps", slack * car.speed_max),
        model.state(
            "v_lat_mps",
            scale=scale,
            guess=car.lr * cruise.curvature * cruise.speed,
            cautious=0.37 * car.typical_speed,
            start="lateral_speed",
        ),
        model.state("yaw_rate_radps", scale=scale / car.wheelbase, guess=turning, start="yaw_rate"),
    )
    if not model.may_stop:
        # Or a car at its most forward speed would gain by drifting. A controller has no such urge.
        most = ca.if_else(capped, 1, inf)
        model.limit("speed", ca.sumsqr(velocity.in_plane) / car.speed_max**2, upper=most)
    return velocity


def newton_euler(model: Model, force: SX, wheels: Sequence[Wheel], forces: Sequence[SX]) -> None:
    """Sets the velocities' rates from the whole force and each wheel's (Fork et al., 2.3)."""
    car, body = model.car, model.body
    yaw_moment = sum(w.ahead * f[1] - w.left * f[0] for w, f in zip(wheels, forces, strict=True))
    roll_rate, pitch_rate = body.tilt_rates
    accel = body.coasting_accel + force / car.mass
    gyroscopic = (car.inertia_pitch - car.inertia_roll) * roll_rate * pitch_rate
    model.set_rate(body.velocity.forward, accel[0])
    model.set_rate(body.velocity.lateral, accel[1])
    model.set_rate(body.velocity.yaw_rate, (yaw_moment - gyroscopic) / car.inertia_yaw)


def bicycle_tyres(model: Model) -> tuple[Tyre, Tyre]:
    """The front and the rear one, each with the friction under the middle of its axle."""
    car = model.car
    return axle_tyres(car, model.mu_under("front", car.lf), model.mu_under("rear", -car.lr))


def steering_input(model: Model) -> SX:
    car = model.car
    return model.input(
        "steer_rad",
        car.steer_max,
        rate_limit=car.steer_rate_max,
        scale=0.2,
        guess=ca.atan(car.wheelbase * model.cruise.curvature),
        start="steer",
    )


def accel_input(model: Model) -> SX:
    car = model.car
    return model.input(
        "accel_mps2",
        car.accel_max,
        rate_limit=car.accel_rate_max,
        scale=car.mu * car.gravity,
        guess=model.cruise.accel,
        lower=-ca.fmin(car.accel_max, car.brake_force_max / car.mass)
        if model.has("chassis")
        else None,
        upper=ca.fmin(car.accel_max, car.drive_force_max / car.mass) if model.has("race") else None,
        # In m/s², weights that keep a race car's steering smooth would hold back its pedal.
        cost_unit=car.gravity if model.has("driveline") else 1.0,
    )


def limit_power(model: Model, power: SX) -> None:
    if model.features:
        model.output("power_w", power)
    unit = model.car.weight * model.car.typical_speed
    model.limit("power", power / unit, upper=model.car.power_max / unit)
