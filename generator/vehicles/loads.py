"""The loads on four tyres: the paper's balance g_c = 0 (Fork et al., section 2.5)."""

from collections.abc import Sequence

import casadi as ca
from casadi import SX

from generator.vehicles import axles, chassis
from generator.vehicles.model import Model
from generator.vehicles.motion import inverse
from generator.vehicles.tyre import Tyre

_NEWTON_STEPS = 3


def tyre_loads(
    model: Model, body: chassis.Chassis, tyres: Sequence[Tyre], per_load: SX, given: SX
) -> SX:
    """The tyres' force is `given` plus `per_load` times their effective loads.

    The unknowns are the roll and the pitch moment. Newton's first step finds them exactly unless
    the tyres are sensitive to load.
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

    def moments(accel: SX, force: SX) -> SX:
        """What the loads must supply to tilt the body with the road, against the tyres' force."""
        roll, pitch = body.motion.tilt(accel + force / car.mass)
        return ca.vertcat(
            car.inertia_roll * roll - car.cg_height * force[1],
            car.inertia_pitch * pitch + car.cg_height * force[0],
        )

    velocity = body.motion.velocity
    roll_rate, pitch_rate = body.motion.tilt(velocity.in_plane)
    gyroscopic = velocity.yaw_rate * ca.vertcat(
        (car.inertia_yaw - car.inertia_pitch) * pitch_rate,
        (car.inertia_roll - car.inertia_yaw) * roll_rate,
    )
    supplied, loads = SX(2, 1), static
    for _ in range(_NEWTON_STEPS if model.has("race") else 1):
        effective = ca.vertcat(*(tyre.effective_load(loads[i]) for i, tyre in enumerate(tyres)))
        gains = ca.vertcat(*(tyre.load_gain(loads[i]) for i, tyre in enumerate(tyres)))
        needed = gyroscopic + moments(chassis.coasting_accel(body), given + per_load @ effective)
        feedback = ca.horzcat(
            *(moments(SX(2, 1), per_load @ (gains * per_moment[:, i])) for i in (0, 1))
        )
        supplied += inverse(SX.eye(2) - feedback) @ (needed - supplied)
        loads = static + per_moment @ supplied
    return loads
