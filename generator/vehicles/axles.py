"""How the car's load and its driving and braking force are shared between its axles."""

import casadi as ca
from casadi import SX

from generator.vehicles.body import Body
from generator.vehicles.car import Scalar
from generator.vehicles.model import Model

_PEDAL_BLEND = 0.02  # The change from brake bias to drive share takes so much of μg.


def static_loads(model: Model, body: Body) -> tuple[SX, SX]:
    """The front and the rear axle's loads if the tyres gave no force."""
    car = model.car
    shift = _downforce_shift(model, body)
    return body.load * car.lr / car.wheelbase + shift, body.load * car.lf / car.wheelbase - shift


def bicycle_loads(model: Model, body: Body, accel: SX) -> tuple[SX, SX]:
    """The axles' loads. Only a car with a driveline moves load as it speeds up and slows down."""
    front, rear = static_loads(model, body)
    transfer = _transfer(model, accel)
    return front - transfer, rear + transfer


def longitudinal_forces(model: Model, body: Body, accel: SX) -> tuple[SX, SX]:
    """Of the front and the rear axle. A share that is not set follows the loads of a level road."""
    car = model.car
    level_load = car.weight + ca.fabs(car.downforce) * body.motion.velocity.forward**2
    moved = _downforce_shift(model, body) - _transfer(model, accel)
    by_load = car.lr / car.wheelbase + moved / level_load
    driving, braking = car.either("drive_front", by_load), car.either("brake_front", by_load)
    pedal = accel / ca.sqrt(accel**2 + (_PEDAL_BLEND * car.mu * car.gravity) ** 2)
    front = braking + (driving - braking) * (1 + pedal) / 2
    return car.mass * accel * front, car.mass * accel * (1 - front)


def _downforce_shift(model: Model, body: Body) -> SX:
    """What the front axle gains over a downforce that acts at the centre of mass."""
    car = model.car
    neutral = car.lr / car.wheelbase
    downforce = car.downforce * body.motion.velocity.forward**2
    return downforce * (car.either("downforce_front", neutral) - neutral)


def _transfer(model: Model, accel: SX) -> Scalar:
    car = model.car
    return car.mass * accel * car.cg_height / car.wheelbase if model.has("driveline") else 0.0
