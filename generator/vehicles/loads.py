"""The loads on four tyres: the paper's balance g_c = 0 (Fork et al., section 2.5)."""

from collections.abc import Callable

import casadi as ca
from casadi import SX

from generator.vehicles import axles, chassis
from generator.vehicles.body import Body
from generator.vehicles.model import Model

_NEWTON_STEPS = 3


def tyre_loads(model: Model, body: Body, force_at: Callable[[SX], SX], *, checked: bool) -> SX:
    """`force_at` gives the four tyres' force on the body from their loads.

    The unknowns are the roll and the pitch moment. Unless `checked`, Newton's method is trusted.
    """
    car = model.car
    front, rear = axles.static_loads(model, body)
    static = ca.vertcat(front, front, rear, rear) / 2
    roll_front = car.either("roll_front", car.tf**2 / (car.tf**2 + car.tr**2))
    on_front, on_rear = roll_front / (2 * car.tf), (1 - roll_front) / (2 * car.tr)
    per_moment = ca.horzcat(
        ca.vertcat(-on_front, on_front, -on_rear, on_rear),
        ca.vertcat(-1, -1, 1, 1) / (2 * car.wheelbase),
    )

    roll_rate, pitch_rate = body.tilt_rates
    gyroscopic = body.motion.velocity.yaw_rate * ca.vertcat(
        (car.inertia_yaw - car.inertia_pitch) * pitch_rate,
        (car.inertia_roll - car.inertia_yaw) * roll_rate,
    )

    def lacking(*supplied: SX) -> SX:
        """To tilt the body with the road, against the tyres' force."""
        force = force_at(static + per_moment @ ca.vertcat(*supplied))
        roll, pitch = body.motion.tilt(chassis.coasting_accel(body) + force / car.mass)
        needed = ca.vertcat(
            car.inertia_roll * roll - car.cg_height * force[1],
            car.inertia_pitch * pitch + car.cg_height * force[0],
        )
        return ca.vertcat(*supplied) - (gyroscopic + needed)

    supplied = model.algebraic(
        {"roll_moment_nm": 0, "pitch_moment_nm": 0},
        lacking,
        scale=car.weight * car.wheelbase,
        steps=_NEWTON_STEPS,
        checked=checked,
    )
    return static + per_moment @ ca.vertcat(*supplied)
