"""The dynamic bicycle: lateral tyres on a static weight split (Fork et al., section 2.6)."""

import casadi as ca
from casadi import SX

from generator.vehicles import axles, chassis
from generator.vehicles.model import Model
from generator.vehicles.traits import DYNAMIC
from generator.vehicles.tyre import (
    AXLES,
    Tyre,
    TyreModel,
    Wheel,
    limit_to_ellipse,
    pacejka,
    tyre_force,
)


def define(model: Model, tyre: TyreModel = pacejka) -> None:
    """The dynamic bicycle. Each axle has two of `tyre`, at a slip ratio of 0."""
    model.adopt(DYNAMIC)
    car = model.car
    velocity = chassis.sliding_velocity(model)
    accel = chassis.accel_input(model)
    steer = chassis.steering_input(model)
    body = model.move(velocity.forward, velocity.lateral, velocity.yaw_rate)

    wheels = Wheel(car.lf, 0, ca.cos(steer), ca.sin(steer)), Wheel(-car.lr)
    tyres, loads = Tyre.by_axle(model), axles.bicycle_loads(model, body, accel)
    peaks = [own.axle_peak(load) for own, load in zip(tyres, loads, strict=True)]
    angles = [wheel.slip_angle(car, body.motion) for wheel in wheels]
    forces = [
        wheels[i].to_body(0, 2 * tyre_force(tyre, model, axle, loads[i] / 2, (SX(0), angles[i]))[1])
        for i, axle in enumerate(AXLES)
    ]

    if model.has("driveline") and tyre is pacejka:
        along = axles.longitudinal_forces(model, body, accel)
        for i, axle in enumerate(AXLES):
            phase = tyres[i].lateral_phase(angles[i])
            held = limit_to_ellipse(model, axle, along[i], peaks[i], phase)
            forces[i] = held * (forces[i] + wheels[i].to_body(along[i], SX(0)))
            model.limit_load(f"load_{axle}", loads[i], car.load_max)
        force = forces[0] + forces[1]
        power = along[0] * wheels[0].rolling_speed(car, body.motion) + along[1] * velocity.forward
    else:
        # Sliding costs no braking force, so it pays; and each corner can be slid in several ways.
        model.has_local_optima = True
        grip = car.grip_long * (peaks[0] + peaks[1]) / car.mass
        model.limit("traction", (grip - accel) / car.gravity, lower=0)
        model.limit("braking", (grip + accel) / car.gravity, lower=0)
        force = ca.vertcat(car.mass * accel, 0) + forces[0] + forces[1]
        power = car.mass * accel * velocity.forward

    yaw_moment = wheels[0].yaw_moment(forces[0]) + wheels[1].yaw_moment(forces[1])
    chassis.newton_euler(model, body, force, yaw_moment)
    model.limit_load("load", body.load, car.load_max)
    chassis.limit_power(model, power)
