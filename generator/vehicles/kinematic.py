"""The kinematic bicycle with a friction cone (Fork et al., section 2.6 and appendix B)."""

import casadi as ca

from generator.vehicles import chassis
from generator.vehicles.model import Model
from generator.vehicles.motion import BodyVelocity


def define(model: Model) -> None:
    car = model.car
    speed = model.speed("speed_mps")
    accel = chassis.accel_input(model)
    steer = chassis.steering_input(model)

    tan_sideslip = car.lr * ca.tan(steer) / car.wheelbase
    cos_sideslip = 1 / ca.sqrt(1 + tan_sideslip**2)
    sin_sideslip = tan_sideslip * cos_sideslip
    forward = speed * cos_sideslip
    yaw_rate = forward * ca.tan(steer) / car.wheelbase
    body = chassis.place_on_road(model, BodyVelocity(forward, speed * sin_sideslip, yaw_rate))
    model.set_rate(speed, accel + ca.dot(body.free_accel, ca.vertcat(cos_sideslip, sin_sideslip)))

    up = body.motion.up
    cornering = speed**2 * steer / car.wheelbase
    against_gravity = car.gravity * (up[1] * cos_sideslip - up[0] * sin_sideslip)
    demand = accel**2 + (cornering + against_gravity) ** 2
    grip = model.mu * body.load / car.mass
    # The paper divides by the grip, which is singular where the car goes light over a crest.
    model.limit("friction", (demand - grip**2) / (car.mu * car.gravity) ** 2, upper=0, curved=True)
    model.outputs["friction_cone"] = demand / grip**2
    chassis.limit_load(model, "load", body.load, car.load_max)
    chassis.limit_power(model, car.mass * accel * speed)
