"""The hardest that a car can brake in a steady bend, for the planner that keeps it from obstacles.

A point mass would promise too much. A driveline shares the force out in fixed parts, so the wheel
that braking and cornering unload the most sets the limit for all.
"""

import casadi as ca
from casadi import SX

from generator.vehicles.driveline import bisect
from generator.vehicles.loads import front_roll_share, lever_rule
from generator.vehicles.model import Model
from generator.vehicles.tyre import axle_tyres

_HALVINGS = 8
_HEADROOM = 1.25  # A tyre that is sensitive to its load may give more than μ times that.


def most_braking(model: Model, friction: SX, load: SX, cornering: SX) -> SX:
    """The tyres' force. Like the load and the lateral force, it is for each unit of mass."""
    car, height = model.car, model.car.cg_height if model.has("driveline") else 0.0
    roll_moment = car.mass * ca.fabs(cornering) * height * (model.traits.tracks == 2)
    front_roll = front_roll_share(car)
    unloading = roll_moment * front_roll / car.tf, roll_moment * (1 - front_roll) / car.tr

    def holds(braking: SX) -> SX:
        front, rear = lever_rule(car, car.mass * load)
        transfer = car.mass * braking * height / car.wheelbase
        loads = front + transfer, rear - transfer
        bias = car.either("brake_front", loads[0] / (front + rear))
        held = SX(1)
        for i, tyre in enumerate(axle_tyres(car, friction)):
            inner = loads[i] - unloading[i]  # As if the axle had two inner wheels.
            along = car.mass * braking * (1 - bias if i else bias) / car.grip_long
            across = lever_rule(car, car.mass * cornering)[i] * inner / loads[i]
            held *= ca.if_else(inner > 0, along**2 + across**2 < tyre.axle_peak(inner) ** 2, 0)
        return held

    return ca.cse(bisect(holds, 0, _HEADROOM * friction * car.grip_long * load, _HALVINGS))
