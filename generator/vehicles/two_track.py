"""The two-track model with weight distribution (Fork et al., sections 2.4 and 2.5).

The paper's car chooses each wheel's slip ratio. A car with a driveline has one pedal, whose force
is shared between the axles and then equally between left and right, unless a differential
moves some of it.
"""

from collections.abc import Callable

import casadi as ca
from casadi import SX

from generator.vehicles import chassis, differential, sliding
from generator.vehicles.body import BodyVelocity
from generator.vehicles.driveline import limit_to_ellipse
from generator.vehicles.file_curves import curves_at
from generator.vehicles.file_wheels import (
    file_forces,
    limit_slip_angle,
    limit_tyre_load,
    steady_loads,
)
from generator.vehicles.loads import longitudinal_forces, tyre_loads
from generator.vehicles.model import Model
from generator.vehicles.slip_circle import slip_circle
from generator.vehicles.tyre import Tyre, TyreModel, Wheel, pacejka, tyre_on
from generator.vehicles.wheel_speeds import WheelSpeeds
from generator.vehicles.wheel_spin import FreeWheels, can_spin

CORNERS = ("fr", "fl", "rr", "rl")


def define(model: Model, tyre: TyreModel = pacejka) -> None:
    """The two-track model, on four of `tyre`."""
    model.declare(tracks=2, slips=True)
    velocity = chassis.sliding_velocity(model)
    if model.has("driveline"):
        _with_pedal(model, velocity, tyre)
    else:
        _with_slips(model, velocity, tyre)


def _with_slips(model: Model, velocity: BodyVelocity, tyre: TyreModel) -> None:
    car = model.car
    slips = [_slip_input(model, corner) for corner in CORNERS]
    wheels = _steer_and_move(model, velocity)
    loads, forces, along = _at_slips(model, wheels, tyre, lambda _: slips)
    drive = sum(along) / car.mass
    _limit_tyres(model, wheels, loads)
    model.output("tyre_accel_mps2", drive)
    _apply(model, wheels, forces, along, slips)
    if model.has("race") or model.has("chassis"):
        bounds = -car.brake_force_max / car.weight, car.drive_force_max / car.weight
        model.limit("drive_force", drive / car.gravity, *bounds)


def _with_pedal(model: Model, velocity: BodyVelocity, tyre: TyreModel) -> None:
    accel = chassis.accel_input(model)
    wheels = _steer_and_move(model, velocity)
    front, rear = longitudinal_forces(model, accel)
    along = [front / 2, front / 2, rear / 2, rear / 2]
    if can_spin(model, wheels[0], tyre):
        _with_free_wheels(model, wheels, tyre, along)
        return
    if model.has("wheel_speeds") and not model.may_stop:
        _with_wheel_speeds(model, wheels, tyre, along)
        return
    given = [wheel.to_body(force, 0) for wheel, force in zip(wheels, along, strict=True)]
    steady = steady_loads(model, front + rear)
    curves = [curves_at(steady[i], wheel, tyre) for i, wheel in enumerate(wheels)]

    def on_body(loads: SX) -> list[SX]:
        return [given[i] + each.side_force(loads[i]) for i, each in enumerate(curves)]

    loads = tyre_loads(model, lambda at: sum(on_body(at), SX(0)), checked=_is_own(wheels, tyre))
    forces, slips = on_body(loads), []
    for i, corner in enumerate(CORNERS):
        ellipse = curves[i].ellipse(loads[i])
        forces[i] *= limit_to_ellipse(model, corner, along[i], ellipse, 1)
        slips.append(sliding.slip_in_ellipse(model, along[i], ellipse))
        model.output(f"slip_{corner}", curves[i].slip_for(along[i], loads[i]))
    _limit_tyres(model, wheels, loads)
    _apply(model, wheels, forces, along, slips)


def _with_wheel_speeds(
    model: Model, wheels: list[Wheel], tyre: TyreModel, demands: list[SX]
) -> None:
    speeds = WheelSpeeds(model, CORNERS, wheels, _law(model, tyre))
    loads, forces, along = _at_slips(model, wheels, tyre, speeds.slips, pull=sum(demands, SX(0)))
    slips = speeds.slips(loads)
    for corner, slip in zip(CORNERS, slips, strict=True):
        model.output(f"slip_{corner}", slip)
    _limit_tyres(model, wheels, loads)
    # The drive also pays for the slip, the differentials' heat and the wheels' inertia.
    driving = [demand * (1 + slip) for demand, slip in zip(demands, slips, strict=True)]
    _apply(model, wheels, forces, driving, slips)
    speeds.balance(loads, demands, along)


def _with_free_wheels(
    model: Model, wheels: list[Wheel], tyre: TyreModel, demands: list[SX]
) -> None:
    free = FreeWheels(model, wheels)
    loads, forces, along = _at_slips(model, wheels, tyre, lambda _: free.slips)
    free.turn(differential.shared_out(model.car, demands, free.treads), along)
    for corner, slip in zip(CORNERS, free.slips, strict=True):
        model.output(f"slip_{corner}", slip)
    _limit_tyres(model, wheels, loads)
    _apply(model, wheels, forces, along, free.slips)


def _at_slips(
    model: Model,
    wheels: list[Wheel],
    tyre: TyreModel,
    slips_at: Callable[[SX], list[SX]],
    *,
    pull: SX | None = None,
) -> tuple[SX, list[SX], list[SX]]:
    """The tyres' loads, their forces on the body, and the parts of those along each wheel.

    `pull` is the sum of those parts, if it is known beforehand.
    """
    law = _law(model, tyre)

    def on_wheels(loads: SX) -> list[tuple[SX, SX]]:
        slips = slips_at(loads)
        if all(wheel.file_tyre(law) for wheel in wheels):
            return file_forces(model, wheels, slips, loads, pull)
        return [wheel.force(law, loads[i], slips[i]) for i, wheel in enumerate(wheels)]

    def on_body(loads: SX) -> list[SX]:
        return [w.to_body(*force) for w, force in zip(wheels, on_wheels(loads), strict=True)]

    exact = model.has("wheel_speeds") and not model.may_stop
    checked = not exact and _is_own(wheels, tyre)
    loads = tyre_loads(model, lambda at: sum(on_body(at), SX(0)), checked=checked, exact=exact)
    return loads, on_body(loads), [along for along, _ in on_wheels(loads)]


def _law(model: Model, tyre: TyreModel) -> TyreModel:
    """For a tyre that is given both its slips."""
    return slip_circle if tyre is pacejka and model.has("slip_circle") else tyre


def _is_own(wheels: list[Wheel], tyre: TyreModel) -> bool:
    """Only of the car's own tyres is it known that Newton's method finds the loads."""
    return not all(wheel.tyre.is_pacejka(tyre) for wheel in wheels)


def _slip_input(model: Model, corner: str) -> SX:
    car = model.car
    stiffness, lower, upper = car.Bx * car.Cx, -car.slip_max, car.slip_max
    if file := tyre_on(car, "front" if corner[0] == "f" else "rear", car.mu).file:
        lower, upper = ca.fmax(lower, file.slip_range[0]), ca.fmin(upper, file.slip_range[1])
    return model.input(
        f"slip_{corner}",
        lower=lower,
        upper=upper,
        rate_name=f"slip_rate_{corner}_ps",
        rate_limit=car.slip_rate_max,
        scale=2 / stiffness,
        guess=model.cruise.accel / (car.mu * car.gravity * stiffness),
        cautious=3 / stiffness,
    )


def _steer_and_move(model: Model, velocity: BodyVelocity) -> list[Wheel]:
    """The wheels, in the order of `CORNERS`."""
    car, steer = model.car, chassis.steering_input(model)
    body = model.move(*velocity)
    places = (car.lf, -car.tf), (car.lf, car.tf), (-car.lr, -car.tr), (-car.lr, car.tr)
    fr, fl, rr, rl = (
        tyre_on(car, "front" if corner[0] == "f" else "rear", model.mu_under(corner, *place))
        for corner, place in zip(CORNERS, places, strict=True)
    )

    def ackermann(tyre: Tyre, left: SX) -> Wheel:
        """Both front wheels turn about the point where the mean one meets the rear axle's line."""
        across = car.wheelbase * ca.sin(steer)
        along = car.wheelbase * ca.cos(steer) - car.ackermann * left * ca.sin(steer)
        length = ca.sqrt(along**2 + across**2)
        return Wheel(body, tyre, car.lf, left, along / length, across / length)

    behind = Wheel(body, rr, -car.lr, -car.tr), Wheel(body, rl, -car.lr, car.tr)
    return [ackermann(fr, -car.tf), ackermann(fl, car.tf), *behind]


def _limit_tyres(model: Model, wheels: list[Wheel], loads: SX) -> None:
    for i, (corner, wheel) in enumerate(zip(CORNERS, wheels, strict=True)):
        limit_tyre_load(model, corner, wheel.tyre, loads[i], 1)
        limit_slip_angle(model, corner, wheel)


def _apply(
    model: Model, wheels: list[Wheel], forces: list[SX], along: list[SX], slips: list[SX]
) -> None:
    """`forces` are on the body. `along`, times each wheel's speed, make up the power."""
    for corner, wheel, force, slip in zip(CORNERS, wheels, forces, slips, strict=True):
        sliding.count(model, corner, wheel, force, slip)
    chassis.newton_euler(model, sum(forces, SX(0)), wheels, forces)
    speeds = ca.vertcat(*(wheel.rolling_speed for wheel in wheels))
    chassis.limit_power(model, ca.dot(ca.vertcat(*along), speeds))
