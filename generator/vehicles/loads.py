"""How the car's load, and its driving and braking force, are shared among its axles and tyres."""

from collections.abc import Callable

import casadi as ca
from casadi import SX

from generator.vehicles.air import air_at, balance_at
from generator.vehicles.body import air_resistance
from generator.vehicles.car import Car, Scalar
from generator.vehicles.model import Model

_PEDAL_BLEND = 0.02  # The change from brake bias to drive share takes so much of μg.
_NEWTON_STEPS = 3


def lever_rule(car: Car, total: Scalar = 1.0) -> tuple[SX, SX]:
    """The front and the rear axle's parts of what acts at the centre of mass."""
    return total * car.lr / car.wheelbase, total * car.lf / car.wheelbase


def front_roll_share(car: Car) -> SX:
    return car.either("roll_front", car.tf**2 / (car.tf**2 + car.tr**2))


def bicycle_loads(model: Model, accel: SX) -> tuple[SX, SX]:
    """The axles' loads. Only a car with a driveline moves load as it speeds up and slows down."""
    front, rear = _static_loads(model)
    transfer = _transfer(model, accel)
    return front - transfer, rear + transfer


def longitudinal_forces(model: Model, accel: SX) -> tuple[SX, SX]:
    """Of the front and the rear axle. A share that is not set follows the loads of a level road."""
    car, forward = model.car, model.body.velocity.forward
    level_load = car.weight + ca.fabs(air_at(car, forward).downforce) * forward**2
    by_load = lever_rule(car)[0] + (_downforce_shift(model) - _transfer(model, accel)) / level_load
    driving, braking = car.either("drive_front", by_load), car.either("brake_front", by_load)
    pedal = accel / ca.sqrt(accel**2 + (_PEDAL_BLEND * car.mu * car.gravity) ** 2)
    front = braking + (driving - braking) * (1 + pedal) / 2
    return car.mass * accel * front, car.mass * accel * (1 - front)


def tyre_loads(
    model: Model, force_at: Callable[[SX], SX], *, checked: bool, exact: bool = False
) -> SX:
    """The loads on four tyres, from the paper's balance g_c = 0 (Fork et al., section 2.5).

    `force_at` gives the tyres' force on the body from their loads. The unknowns are the roll and
    the pitch moment. Unless `checked`, Newton's method is trusted. If `exact`, a lap's NLP finds
    them instead.
    """
    car, body = model.car, model.body
    front, rear = _static_loads(model)
    static = ca.vertcat(front, front, rear, rear) / 2
    roll_front = front_roll_share(car)
    on_front, on_rear = roll_front / (2 * car.tf), (1 - roll_front) / (2 * car.tr)
    per_moment = ca.horzcat(
        ca.vertcat(-on_front, on_front, -on_rear, on_rear),
        ca.vertcat(-1, -1, 1, 1) / (2 * car.wheelbase),
    )

    roll_rate, pitch_rate = body.tilt_rates
    gyroscopic = body.velocity.yaw_rate * ca.vertcat(
        (car.inertia_yaw - car.inertia_pitch) * pitch_rate,
        (car.inertia_roll - car.inertia_yaw) * roll_rate,
    )

    of_side_drag = ca.vertcat(_drag_moments(model)[1], 0)

    def residual(*moments: SX) -> SX:
        """Less those that tilt the body with the road, against the tyres' force."""
        force = force_at(static + per_moment @ ca.vertcat(*moments))
        roll, pitch = body.tilt(body.coasting_accel + force / car.mass)
        needed = ca.vertcat(
            car.inertia_roll * roll - car.cg_height * force[1],
            car.inertia_pitch * pitch + car.cg_height * force[0],
        )
        return ca.vertcat(*moments) - (gyroscopic + needed - of_side_drag)

    guesses: dict[str, Scalar] = {"roll_moment_nm": 0, "pitch_moment_nm": 0}
    scale = car.weight * car.wheelbase
    if exact:
        cruise, lever = model.cruise, car.mass * car.cg_height
        steady = -lever * cruise.curvature * cruise.speed**2, lever * cruise.accel
        guesses = dict(zip(guesses, steady, strict=True))
    steps = None if exact else _NEWTON_STEPS
    moments = model.algebraic(guesses, residual, scale=scale, steps=steps, checked=checked)
    return static + per_moment @ ca.vertcat(*moments)


def _static_loads(model: Model) -> tuple[SX, SX]:
    """The front and the rear axle's loads if the tyres gave no force."""
    front, rear = lever_rule(model.car, model.body.load)
    shift = _downforce_shift(model) - _drag_moments(model)[0] / model.car.wheelbase
    return front + shift, rear - shift


def _downforce_shift(model: Model) -> SX:
    """What the front axle gains over a downforce that acts at the centre of mass."""
    car, neutral = model.car, lever_rule(model.car)[0]
    forward = model.body.velocity.forward
    downforce = air_at(car, forward).downforce * forward**2
    return downforce * (balance_at(car, forward, neutral) - neutral)


def _drag_moments(model: Model) -> SX:
    """The air's resistance along e₁ and e₂, times its height above the centre of mass."""
    car, (forward, lateral, _) = model.car, model.body.velocity
    above = car.either("drag_height", car.cg_height) - car.cg_height
    return above * air_resistance(car, forward, lateral)


def _transfer(model: Model, accel: SX) -> Scalar:
    car = model.car
    return car.mass * accel * car.cg_height / car.wheelbase if model.has("driveline") else 0.0
