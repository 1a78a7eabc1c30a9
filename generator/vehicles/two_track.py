"""The two-track model with weight distribution (Fork et al., sections 2.4 and 2.5).

The paper's car chooses each wheel's slip ratio. A car with a driveline has one pedal, whose force
is shared between the axles and then equally between left and right.
"""

from collections.abc import Sequence

import casadi as ca
from casadi import SX

from generator.vehicles import axles, chassis
from generator.vehicles.body import Body
from generator.vehicles.car import Car
from generator.vehicles.loads import tyre_loads
from generator.vehicles.model import Model
from generator.vehicles.motion import BodyVelocity
from generator.vehicles.traits import TWO_TRACK
from generator.vehicles.tyre import (
    AXLES,
    Tyre,
    TyreModel,
    Wheel,
    limit_to_ellipse,
    pacejka,
    tyre_force,
)

CORNERS = ("fr", "fl", "rr", "rl")


def define(model: Model, tyre: TyreModel = pacejka) -> None:
    """The two-track model. Any other tyre than `pacejka` is driven by its slip ratio."""
    model.adopt(TWO_TRACK)
    velocity = chassis.sliding_velocity(model)
    if model.has("driveline") and tyre is pacejka:
        _with_pedal(model, velocity)
    else:
        _with_slips(model, velocity, tyre)


def _with_slips(model: Model, velocity: BodyVelocity, tyre: TyreModel) -> None:
    car = model.car
    slips = [_slip_input(model, corner) for corner in CORNERS]
    wheels = _wheels(car, chassis.steering_input(model))
    body = model.move(velocity.forward, velocity.lateral, velocity.yaw_rate)
    angles = [wheel.slip_angle(car, body.motion) for wheel in wheels]

    def tyre_forces(loads: SX) -> list[tuple[SX, SX]]:
        return [
            tyre_force(tyre, model, AXLES[i // 2], loads[i], (slips[i], angles[i]))
            for i in range(4)
        ]

    def on_body(loads: SX) -> list[SX]:
        return [w.to_body(*own) for w, own in zip(wheels, tyre_forces(loads), strict=True)]

    loads = tyre_loads(model, body, lambda at: _total(on_body(at)), checked=tyre is not pacejka)
    forces, along = on_body(loads), [own[0] for own in tyre_forces(loads)]
    yaw_moment = _total([w.yaw_moment(force) for w, force in zip(wheels, forces, strict=True)])
    drive = _total(along) / car.mass
    _limit_loads(model, loads)
    model.output("tyre_accel_mps2", drive)
    chassis.newton_euler(model, body, _total(forces), yaw_moment)
    _limit_power(model, body, wheels, along)
    if model.has("race"):
        model.limit("drive_force", drive / car.gravity, upper=car.drive_force_max / car.weight)


def _with_pedal(model: Model, velocity: BodyVelocity) -> None:
    car = model.car
    accel = chassis.accel_input(model)
    wheels, tyres = _wheels(car, chassis.steering_input(model)), _tyres(model)
    body = model.move(velocity.forward, velocity.lateral, velocity.yaw_rate)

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

    def force_at(loads: SX) -> SX:
        effective = (tyre.effective_load(loads[i]) for i, tyre in enumerate(tyres))
        return _total(given) + per_load @ ca.vertcat(*effective)

    loads = tyre_loads(model, body, force_at, checked=False)

    force, yaw_moment = SX(2, 1), SX(0)
    for i, (corner, wheel, tyre) in enumerate(zip(CORNERS, wheels, tyres, strict=True)):
        effective = tyre.effective_load(loads[i])
        peak = tyre.mu * effective
        held = limit_to_ellipse(model, corner, along[i], peak, phases[i])
        own = held * (given[i] + per_load[:, i] * effective)
        force += own
        yaw_moment += wheel.yaw_moment(own)
        model.output(f"slip_{corner}", tyre.slip_for(along[i], peak))
    _limit_loads(model, loads)
    chassis.newton_euler(model, body, force, yaw_moment)
    _limit_power(model, body, wheels, along)


def _slip_input(model: Model, corner: str) -> SX:
    car = model.car
    stiffness = car.Bx * car.Cx
    return model.input(
        f"slip_{corner}",
        car.slip_max,
        rate_name=f"slip_rate_{corner}_ps",
        rate_limit=car.slip_rate_max,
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
    front, rear = Tyre.by_axle(model)
    return [front, front, rear, rear]


def _total(terms: Sequence[SX]) -> SX:
    return sum(terms[1:], terms[0])


def _ackermann(car: Car, steer: SX, left: SX) -> Wheel:
    """Both front wheels turn about the point where the mean one meets the rear axle's line."""
    across = car.wheelbase * ca.sin(steer)
    along = car.wheelbase * ca.cos(steer) - left * ca.sin(steer)
    length = ca.sqrt(along**2 + across**2)
    return Wheel(car.lf, left, along / length, across / length)


def _limit_loads(model: Model, loads: SX) -> None:
    for i, corner in enumerate(CORNERS):
        model.output(f"load_{corner}_n", loads[i])
        model.limit_load(f"load_{corner}", loads[i], model.car.load_max / 2)


def _limit_power(model: Model, body: Body, wheels: Sequence[Wheel], along: Sequence[SX]) -> None:
    speeds = [wheel.rolling_speed(model.car, body.motion) for wheel in wheels]
    chassis.limit_power(model, ca.dot(ca.vertcat(*along), ca.vertcat(*speeds)))
