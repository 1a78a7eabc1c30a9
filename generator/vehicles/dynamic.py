"""The dynamic bicycle: lateral tyres on a static weight split (Fork et al., section 2.6)."""

import casadi as ca
from casadi import SX

from generator.vehicles import axles, chassis
from generator.vehicles.model import Model
from generator.vehicles.tyre import Tyre, Wheel, limit_to_ellipse


def define(model: Model) -> None:
    car = model.car
    velocity = chassis.sliding_velocity(model)
    accel = chassis.accel_input(model)
    steer = chassis.steering_input(model)
    body = chassis.place_on_road(model, velocity)

    wheels = Wheel(car.lf, 0, ca.cos(steer), ca.sin(steer)), Wheel(-car.lr)
    tyres = Tyre.front(model), Tyre.rear(model)
    loads = axles.bicycle_loads(model, body, accel)
    peaks = [tyre.axle_peak(load) for tyre, load in zip(tyres, loads, strict=True)]
    phases = [
        tyre.lateral_phase(wheel.slip_angle(car, body.motion))
        for wheel, tyre in zip(wheels, tyres, strict=True)
    ]
    forces = [wheel.to_body(0, peaks[i] * ca.sin(phases[i])) for i, wheel in enumerate(wheels)]

    if model.has("driveline"):
        along = axles.longitudinal_forces(model, body, accel)
        for i, axle in enumerate(("front", "rear")):
            held = limit_to_ellipse(model, axle, along[i], peaks[i], phases[i])
            forces[i] = held * (forces[i] + wheels[i].to_body(along[i], SX(0)))
            chassis.limit_load(model, f"load_{axle}", loads[i], car.load_max)
        force = forces[0] + forces[1]
        power = along[0] * wheels[0].rolling_speed(car, body.motion) + along[1] * velocity.forward
    else:
        grip = car.grip_long * (peaks[0] + peaks[1]) / car.mass
        model.limit("traction", (grip - accel) / car.gravity, lower=0)
        model.limit("braking", (grip + accel) / car.gravity, lower=0)
        force = ca.vertcat(car.mass * accel, 0) + forces[0] + forces[1]
        power = car.mass * accel * velocity.forward

    yaw_moment = wheels[0].yaw_moment(forces[0]) + wheels[1].yaw_moment(forces[1])
    chassis.newton_euler(model, body, force, yaw_moment)
    chassis.limit_load(model, "load", body.load, car.load_max)
    chassis.limit_power(model, power)
