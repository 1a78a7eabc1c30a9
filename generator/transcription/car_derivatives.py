"""A point's functions differentiated by the car's parameters, for `runtime/lap/sensitivity.c`."""

import casadi as ca
from casadi import SX, Function

from generator.transcription.point import PointFunctions, function

_FAR = 1e30  # Stands for a parameter that is not set, as infinity times 0 is NaN.


def car_derivatives(point: PointFunctions) -> list[Function]:
    """`runtime/common/model.h` says what each takes and gives."""
    variables, _, car = arguments = point.values.sx_in()
    pace = point.in_scaled(1 / point.model.progress)
    values = ca.cse(ca.vertcat(*point.values.call(arguments), pace))
    weights = SX.sym("weights", values.numel())
    of_values = ca.gradient(ca.dot(weights, values), car)
    return [
        function("pace_derivatives", arguments, [ca.densify(ca.gradient(pace, variables))]),
        function("value_derivatives", [*arguments, weights], [ca.densify(of_values)]),
        _weighted_derivatives("bound_derivatives", point.bounds, 1),
        _weighted_derivatives("constant_derivatives", point.constants, 0),
    ]


def _weighted_derivatives(name: str, of: Function, car_argument: int) -> Function:
    """Takes a weight for each result. One of 0 leaves that result out, though it be infinite."""
    arguments = of.sx_in()
    car, results = arguments[car_argument], ca.vertcat(*of.call(arguments))
    weights, total = SX.sym("weights", results.numel()), SX.zeros(car.numel())
    for i in range(results.numel()):
        total += ca.if_else(weights[i] != 0, weights[i] * ca.gradient(results[i], car), 0)
    return function(name, [*arguments, weights], [ca.substitute(total, car, ca.fmin(car, _FAR))])
