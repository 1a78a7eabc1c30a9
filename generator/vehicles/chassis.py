"""What the models share: velocities, inputs, Newton's and Euler's laws, and power."""

from math import inf

import casadi as ca
from casadi import SX

from generator.vehicles.body import Body
from generator.vehicles.model import Model
from generator.vehicles.motion import BodyVelocity
from generator.vehicles.parameters import FAR_SPEED_MPS

# Were the forward speed's bound to bind along with the true speed's, the iterations would double.
_SPEED_SLACK = 1.001


def sliding_velocity(model: Model) -> BodyVelocity:
    """The three velocity states of a car whose tyres slip."""
    car, cruise = model.car, model.cruise
    capped = car.speed_max != FAR_SPEED_MPS
    slack = 1.0 if model.may_stop else ca.if_else(capped, _SPEED_SLACK, 1)
    velocity = BodyVelocity(
        model.speed("v_long_mps", slack * car.speed_max),
        model.state(
            "v_lat_mps",
            -inf,
            inf,
            scale=0.2 * car.typical_speed,
            guess=car.lr * cruise.curvature * cruise.speed,
            cautious=0.37 * car.typical_speed,
            start="lateral_speed",
        ),
        model.state(
            "yaw_rate_radps",
            -inf,
            inf,
            scale=0.2 * car.typical_speed / car.wheelbase,
            guess=cruise.curvature * cruise.speed,
            start="yaw_rate",
        ),
    )
    if not model.may_stop:
        # Or a car at its most forward speed would gain by drifting. A controller has no such urge.
        most = ca.if_else(capped, 1, inf)
        model.limit("speed", ca.sumsqr(velocity.in_plane) / car.speed_max**2, upper=most)
    return velocity


def newton_euler(model: Model, body: Body, force: SX, yaw_moment: SX) -> None:
    """Sets the velocities' rates from the tyres' force and moment (Fork et al., section 2.3)."""
    car, velocity = model.car, body.motion.velocity
    roll_rate, pitch_rate = body.tilt_rates
    accel = coasting_accel(body) + force / car.mass
    gyroscopic = (car.inertia_pitch - car.inertia_roll) * roll_rate * pitch_rate
    model.set_rate(velocity.forward, accel[0])
    model.set_rate(velocity.lateral, accel[1])
    model.set_rate(velocity.yaw_rate, (yaw_moment - gyroscopic) / car.inertia_yaw)


def coasting_accel(body: Body) -> SX:
    """The rates of v₁ and v₂ if the tyres gave no force."""
    velocity = body.motion.velocity
    return body.free_accel + velocity.yaw_rate * ca.vertcat(velocity.lateral, -velocity.forward)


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
        upper=ca.fmin(car.accel_max, car.drive_force_max / car.mass) if model.has("race") else None,
        # In m/s², weights that keep a race car's steering smooth would hold back its pedal.
        cost_unit=car.gravity if model.has("driveline") else 1.0,
    )


def limit_power(model: Model, power: SX) -> None:
    if model.features:
        model.output("power_w", power)
    unit = model.car.weight * model.car.typical_speed
    model.limit("power", power / unit, upper=model.car.power_max / unit)
