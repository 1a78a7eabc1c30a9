"""Drag, downforce and balance, which a table may give by speed."""

from typing import NamedTuple

import casadi as ca
from casadi import SX

from generator.vehicles.car import Car, Scalar, has_table, look_up
from generator.vehicles.tables import AERO_MAP, NO_BALANCE


class Air(NamedTuple):
    """The forces over the square of the forward speed."""

    drag: SX
    downforce: SX


def air_at(car: Car, speed: Scalar) -> Air:
    if not has_table(car, AERO_MAP):
        return Air(car.drag, car.downforce)
    drag, downforce, _ = look_up(car, AERO_MAP, speed)
    return Air(car.drag_factor * drag, car.downforce_factor * downforce)


def balance_at(car: Car, speed: SX, otherwise: SX) -> SX:
    """The front axle's share of the downforce."""
    constant = car.either("downforce_front", otherwise)
    if not has_table(car, AERO_MAP):
        return constant
    *_, front = look_up(car, AERO_MAP, speed)
    return ca.if_else(front > NO_BALANCE / 2, front, constant)
