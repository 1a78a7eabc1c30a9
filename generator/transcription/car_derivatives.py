"""A point's functions differentiated by the car's parameters, for `runtime/lap/sensitivity.c`."""

from functools import cached_property

import casadi as ca
from casadi import SX, Function

from generator.transcription.point import PointFunctions, function

_FAR = 1e30  # Stands for a parameter that is not set, as infinity times 0 is NaN.


class CarDerivatives:
    def __init__(self, point: PointFunctions) -> None:
        self._point = point
        self._arguments = point.values.sx_in()
        self._pace = point.in_scaled(1 / point.model.progress)

    @cached_property
    def pace_derivatives(self) -> Function:
        """By the variables."""
        gradient = ca.gradient(self._pace, self._arguments[0])
        return function("pace_derivatives", self._arguments, [ca.densify(gradient)])

    @cached_property
    def value_derivatives(self) -> Function:
        """Of a weighted sum of the values and then the pace."""
        values = ca.cse(ca.vertcat(*self._point.values.call(self._arguments), self._pace))
        weights = SX.sym("weights", values.numel())
        gradient = ca.gradient(ca.dot(weights, values), self._arguments[2])
        return function("value_derivatives", [*self._arguments, weights], [ca.densify(gradient)])

    @cached_property
    def bound_derivatives(self) -> Function:
        return _weighted_derivatives("bound_derivatives", self._point.bounds, 1)

    @cached_property
    def constant_derivatives(self) -> Function:
        return _weighted_derivatives("constant_derivatives", self._point.constants, 0)


def _weighted_derivatives(name: str, of: Function, car_argument: int) -> Function:
    """Takes a weight for each result. One of 0 leaves that result out, though it be infinite."""
    arguments = of.sx_in()
    car, results = arguments[car_argument], ca.vertcat(*of.call(arguments))
    weights, total = SX.sym("weights", results.numel()), SX.zeros(car.numel())
    for i in range(results.numel()):
        total += ca.if_else(weights[i] != 0, weights[i] * ca.gradient(results[i], car), 0)
    return function(name, [*arguments, weights], [ca.substitute(total, car, ca.fmin(car, _FAR))])
