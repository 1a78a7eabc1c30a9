"""The dynamic bicycle: lateral tyres on a static weight split (Fork et al., section 2.6)."""

import casadi as ca
from casadi import SX

from generator.vehicles import chassis, sliding
from generator.vehicles.driveline import limit_to_ellipse
from generator.vehicles.file_curves import curves_at
from generator.vehicles.file_wheels import limit_slip_angle, limit_tyre_load
from generator.vehicles.loads import bicycle_loads, longitudinal_forces
from generator.vehicles.model import Model
from generator.vehicles.tyre import TyreModel, Wheel, pacejka
from generator.vehicles.wheel_spin import FreeWheels, can_spin


def define(model: Model, tyre: TyreModel = pacejka) -> None:
    """The dynamic bicycle. Each axle has two of `tyre`, at a slip ratio of 0."""
    # With no combined slip, its fastest lap brakes by steering to full lock, and no controller
    # holds that. Less grip does not tame it.
    model.declare(tracks=1, slips=True, drifts=True)
    car = model.car
    velocity = chassis.sliding_velocity(model)
    accel = chassis.accel_input(model)
    steer = chassis.steering_input(model)
    body = model.move(*velocity)

    front, rear = chassis.bicycle_tyres(model)
    wheels = Wheel(body, front, car.lf, 0, ca.cos(steer), ca.sin(steer)), Wheel(body, rear, -car.lr)
    loads = bicycle_loads(model, accel)
    forces = [
        wheel.to_body(0, 2 * wheel.force(tyre, load / 2, SX(0))[1])
        for wheel, load in zip(wheels, loads, strict=True)
    ]

    slips = [SX(0), SX(0)]
    if can_spin(model, wheels[0], tyre):
        free = FreeWheels(model, wheels)
        each = [w.force(tyre, loads[i] / 2, free.slips[i]) for i, w in enumerate(wheels)]
        free.turn([axle / 2 for axle in longitudinal_forces(model, accel)], [f[0] for f in each])
        forces = [2 * wheel.to_body(*f) for wheel, f in zip(wheels, each, strict=True)]
        for wheel, load in zip(wheels, loads, strict=True) if model.has("driveline") else ():
            _limit_axle(model, wheel, load)
        force = forces[0] + forces[1]
        power = 2 * (each[0][0] * wheels[0].rolling_speed + each[1][0] * velocity.forward)
    elif model.has("driveline"):
        along = longitudinal_forces(model, accel)
        for i, wheel in enumerate(wheels):
            ellipse = curves_at(loads[i] / 2, wheel, tyre).ellipse(loads[i] / 2)
            held = limit_to_ellipse(model, wheel.tyre.axle, along[i], ellipse, 2)
            forces[i] = held * (forces[i] + wheel.to_body(along[i], 0))
            slips[i] = sliding.slip_in_ellipse(model, along[i] / 2, ellipse)
            _limit_axle(model, wheel, loads[i])
        force = forces[0] + forces[1]
        power = along[0] * wheels[0].rolling_speed + along[1] * velocity.forward
    else:
        # Sliding costs no braking force, so it pays; and each corner can be slid in several ways.
        model.has_local_optima = True
        grip = car.grip_long * (front.axle_peak(loads[0]) + rear.axle_peak(loads[1])) / car.mass
        if front.file and rear.file:
            grip = SX(0)
            for wheel, file, load in zip(wheels, (front.file, rear.file), loads, strict=True):
                grip += file.friction_along(load / 2) * load / car.mass
                _limit_axle(model, wheel, load)
        model.limit("traction", (grip - accel) / car.gravity, lower=0)
        model.limit("braking", (grip + accel) / car.gravity, lower=0)
        force = ca.vertcat(car.mass * accel, 0) + forces[0] + forces[1]
        power = car.mass * accel * velocity.forward

    for wheel, of_axle, slip in zip(wheels, forces, slips, strict=True):
        sliding.count(model, wheel.tyre.axle, wheel, of_axle / 2, slip)
    chassis.newton_euler(model, force, wheels, forces)
    model.limit_load("load", body.load, car.load_max)
    chassis.limit_power(model, power)


def _limit_axle(model: Model, wheel: Wheel, load: SX) -> None:
    limit_tyre_load(model, wheel.tyre.axle, wheel.tyre, load, 2)
    limit_slip_angle(model, wheel.tyre.axle, wheel)
