"""Trigonometry that spares the kernels a call."""

import casadi as ca
from casadi import SX


def tangent(angle: SX) -> SX:
    return angle.dep(0) if angle.is_op(ca.OP_ATAN) else ca.tan(angle)
