"""The smaller and the larger of two values, which are NaN if either is. CasADi's own drop a NaN."""

import casadi as ca
from casadi import SX

from generator.vehicles.car import Scalar


def smaller(a: Scalar, b: Scalar) -> SX:
    a, b = SX(a), SX(b)
    return ca.if_else(a <= b, a, ca.if_else(b < a, b, a + b))


def larger(a: Scalar, b: Scalar) -> SX:
    return -smaller(-SX(a), -SX(b))
