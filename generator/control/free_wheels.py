"""The simulator's kernel for a car whose wheels may spin and lock."""

from casadi import SX, Function

from generator.control.horizon import car_motion, stage_functions
from generator.tracing.tracer import trace
from generator.transcription.point import PointFunctions, function, stack
from generator.vehicles.equations import Equations
from generator.vehicles.wheel_spin import slip_acceleration


def free_wheel_count(equations: Equations) -> int:
    """0 for a model whose tyres do not slip, or whose inputs are their slips."""
    return len(trace(equations, True, frees_wheels=True).free_wheels)


def free_wheels(equations: Equations) -> Function:
    """Variables, slip speeds, profiles, car and a wheel's inertia → the rates of s, the states and
    the slip speeds; the loads of `motion`; the slip ratios; and the columns of `report`."""
    model, inertia = trace(equations, True, frees_wheels=True), SX.sym("inertia")
    point, wheels, geometry = PointFunctions(model), model.free_wheels, model.geometry
    if not wheels:
        return function("wheel_spin", [inertia], [inertia])
    rates, loads = car_motion(model)
    results = [
        stack([rates, *(slip_acceleration(model.car, wheel, inertia) for wheel in wheels)]),
        loads,
        stack(wheel.slip_ratio for wheel in wheels),
        stack(point.columns[name] for name in stage_functions(equations).columns),
    ]
    variables = stack(variable.symbol for variable in point.variables)
    given = [variables, stack(wheel.slip_speed for wheel in wheels)]
    given += [geometry.station.profiles, model.car.vector, inertia]
    of_sample = Function("of_sample", [*given, geometry.sample], results)
    return function("wheel_spin", given, of_sample.call([*given, geometry.sample_of_profiles]))


def keys_of_free_wheels(equations: Equations) -> list[int]:
    """The places of the car's keys that its motion depends on."""
    kernel = free_wheels(equations)
    return list(kernel.jac_sparsity(0, 3).get_col()) if free_wheel_count(equations) else []
