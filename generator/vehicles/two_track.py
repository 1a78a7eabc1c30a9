"""The two-track model with weight distribution (Fork et al., sections 2.4 and 2.5).

The paper's car chooses each wheel's slip ratio. A car with a driveline has one pedal, whose force
is shared between the axles and then equally between left and right.
"""

from collections.abc import Sequence

import casadi as ca
from casadi import SX

from generator.vehicles import axles, chassis
from generator.vehicles.loads import tyre_loads
from generator.vehicles.model import Car, Model
from generator.vehicles.motion import BodyVelocity
from generator.vehicles.tyre import Tyre, Wheel, limit_to_ellipse

CORNERS = ("fr", "fl", "rr", "rl")


def define(model: Model) -> None:
    velocity = chassis.sliding_velocity(model)
    (_with_pedal if model.has("driveline") else _with_slips)(model, velocity)


def _with_slips(model: Model, velocity: BodyVelocity) -> None:
    car = model.car
    slips = [_slip_input(model, corner) for corner in CORNERS]
    wheels, tyres = _wheels(car, chassis.steering_input(model)), _tyres(model)
    body = chassis.place_on_road(model, velocity)

    grips = [
        tyre.combined_grip(slip, wheel.slip_angle(car, body.motion))
        for wheel, tyre, slip in zip(wheels, tyres, slips, strict=True)
    ]
    per_load = ca.horzcat(*(w.to_body(*grip) for w, grip in zip(wheels, grips, strict=True)))
    loads = tyre_loads(model, body, tyres, per_load, SX(2, 1))
    effective = ca.vertcat(*(tyre.effective_load(loads[i]) for i, tyre in enumerate(tyres)))

    along = [effective[i] * grip[0] for i, grip in enumerate(grips)]
    yaw_moment = sum(effective[i] * w.yaw_moment(per_load[:, i]) for i, w in enumerate(wheels))
    model.drive = sum(along, SX(0)) / car.mass
    _limit_loads(model, loads)
    model.outputs["tyre_accel_mps2"] = model.drive
    chassis.newton_euler(model, body, per_load @ effective, SX(yaw_moment))
    _limit_power(model, body, wheels, along)
    if model.has("race"):
        model.limit(
            "drive_force", model.drive / car.gravity, upper=car.drive_force_max / car.weight
        )


def _with_pedal(model: Model, velocity: BodyVelocity) -> None:
    car = model.car
    accel = chassis.accel_input(model)
    wheels, tyres = _wheels(car, chassis.steering_input(model)), _tyres(model)
    body = chassis.place_on_road(model, velocity)

    front, rear = axles.longitudinal_forces(model, body, accel)
    along = [front / 2, front / 2, rear / 2, rear / 2]
    phases = [
        tyre.lateral_phase(wheel.slip_angle(car, body.motion))
        for wheel, tyre in zip(wheels, tyres, strict=True)
    ]
    per_load = ca.horzcat(
        *(wheel.to_body(0, tyres[i].mu * ca.sin(phases[i])) for i, wheel in enumerate(wheels))
    )
    given = [wheel.to_body(force, SX(0)) for wheel, force in zip(wheels, along, strict=True)]
    loads = tyre_loads(model, body, tyres, per_load, sum(given, SX(2, 1)))

    force, yaw_moment = SX(2, 1), SX(0)
    for i, (corner, wheel, tyre) in enumerate(zip(CORNERS, wheels, tyres, strict=True)):
        effective = tyre.effective_load(loads[i])
        peak = tyre.mu * effective
        held = limit_to_ellipse(model, corner, along[i], peak, phases[i])
        own = held * (given[i] + per_load[:, i] * effective)
        force += own
        yaw_moment += wheel.yaw_moment(own)
        model.outputs[f"slip_{corner}"] = tyre.slip_for(along[i], peak)
    _limit_loads(model, loads)
    chassis.newton_euler(model, body, force, yaw_moment)
    _limit_power(model, body, wheels, along)


def _slip_input(model: Model, corner: str) -> SX:
    car = model.car
    stiffness = car.Bx * car.Cx
    return model.input(
        f"slip_{corner}",
        car.slip_max,
        f"slip_rate_{corner}_ps",
        car.slip_rate_max,
        scale=2 / stiffness,
        guess=model.cruise.accel / (car.mu * car.gravity * stiffness),
        cautious=3 / stiffness,
    )


def _wheels(car: Car, steer: SX) -> list[Wheel]:
    return [
        _ackermann(car, steer, -car.tf),
        _ackermann(car, steer, car.tf),
        Wheel(-car.lr, -car.tr),
        Wheel(-car.lr, car.tr),
    ]


def _tyres(model: Model) -> list[Tyre]:
    return 2 * [Tyre.front(model)] + 2 * [Tyre.rear(model)]


def _ackermann(car: Car, steer: SX, left: SX) -> Wheel:
    """Both front wheels turn about the point where the mean one meets the rear axle's line."""
    across = car.wheelbase * ca.sin(steer)
    along = car.wheelbase * ca.cos(steer) - left * ca.sin(steer)
    length = ca.sqrt(along**2 + across**2)
    return Wheel(car.lf, left, along / length, across / length)


def _limit_loads(model: Model, loads: SX) -> None:
    for i, corner in enumerate(CORNERS):
        model.outputs[f"load_{corner}_n"] = loads[i]
        chassis.limit_load(model, f"load_{corner}", loads[i], model.car.load_max / 2)


def _limit_power(
    model: Model, body: chassis.Chassis, wheels: Sequence[Wheel], along: Sequence[SX]
) -> None:
    speeds = [wheel.rolling_speed(model.car, body.motion) for wheel in wheels]
    chassis.limit_power(model, ca.dot(ca.vertcat(*along), ca.vertcat(*speeds)))
