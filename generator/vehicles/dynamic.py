"""The dynamic bicycle: lateral tyres on a static weight split (Fork et al., section 2.6)."""

import casadi as ca
from casadi import SX

from generator.vehicles import chassis
from generator.vehicles.model import Model
from generator.vehicles.tyre import Wheel, lateral_grip


def define(model: Model) -> None:
    car = model.car
    velocity = chassis.sliding_velocity(model)
    accel = chassis.accel_input(model)
    steer = chassis.steering_input(model)
    body = chassis.place_on_road(model, velocity)

    force, yaw_moment = ca.vertcat(car.mass * accel, 0), SX(0)
    front, rear = Wheel(car.lf, 0, ca.cos(steer), ca.sin(steer)), Wheel(-car.lr)
    for wheel, lever in [(front, car.lr), (rear, car.lf)]:
        load = body.load * lever / car.wheelbase
        tyre = wheel.to_body(
            0, model.mu * load * lateral_grip(car, wheel.slip_angle(car, body.motion))
        )
        force += tyre
        yaw_moment += wheel.yaw_moment(tyre)
    chassis.newton_euler(model, body, force, yaw_moment)

    grip = model.mu * body.load / car.mass
    model.limit("traction", (grip - accel) / car.gravity, lower=0)
    model.limit("braking", (grip + accel) / car.gravity, lower=0)
    chassis.limit_load(model, "load", body.load, car.load_max)
    chassis.limit_power(model, car.mass * accel * velocity.forward)
